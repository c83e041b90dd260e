# The sum is convex, and no variable has a bound.
var x0; var x1; var x2; var x3; var x4; var x5; var x6; var x7;
minimize total:
  exp(3*x0 - x1 - x2) - x0 +
  exp(3*x1 - x2 - x3) - x1 +
  exp(3*x2 - x3 - x4) - x2 +
  exp(3*x3 - x4 - x5) - x3 +
  exp(3*x4 - x5 - x6) - x4 +
  exp(3*x5 - x6 - x7) - x5 +
  exp(3*x6 - x7 - x0) - x6 +
  exp(3*x7 - x0 - x1) - x7;
