# Both cases of each step gain at least 1.
var t {0..4} >= 0;
minimize last: t[4];
step {i in 1..4}: t[i] >= t[i - 1] + 1 or t[i] >= 2 * t[i - 1] + 2;
