# Each layer folds [0, 1] onto itself.
var h {0..3};
maximize peak: h[3] - h[0];
first: 0 <= h[0] <= 1;
fold {k in 1..3}: h[k] = 2 * max(h[k - 1], 0) - 4 * max(h[k - 1] - 0.5, 0);
