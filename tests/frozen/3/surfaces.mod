# The sum is convex, and is least where all variables are equal.
var x0 >= 1, <= 4; var x1 >= 1, <= 4; var x2 >= 1, <= 4; var x3 >= 1, <= 4; var x4 >= 1, <= 4; var x5 >= 1, <= 4;
minimize total:
  log(exp(x0 - x1) + exp(x1 - x2)) + sqrt(x0^2 - x0*x1 + x1^2) + x0*log(x0) - x0*log(x1) +
  log(exp(x1 - x2) + exp(x2 - x3)) + sqrt(x1^2 - x1*x2 + x2^2) + x1*log(x1) - x1*log(x2) +
  log(exp(x2 - x3) + exp(x3 - x4)) + sqrt(x2^2 - x2*x3 + x3^2) + x2*log(x2) - x2*log(x3) +
  log(exp(x3 - x4) + exp(x4 - x5)) + sqrt(x3^2 - x3*x4 + x4^2) + x3*log(x3) - x3*log(x4) +
  log(exp(x4 - x5) + exp(x5 - x0)) + sqrt(x4^2 - x4*x5 + x5^2) + x4*log(x4) - x4*log(x5) +
  log(exp(x5 - x0) + exp(x0 - x1)) + sqrt(x5^2 - x5*x0 + x0^2) + x5*log(x5) - x5*log(x0);
s.t. mean: x0 + x1 + x2 + x3 + x4 + x5 = 12;
