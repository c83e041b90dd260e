# The first two terms are at most 1/4 together, and the others at most 0.
var x >= 0, <= 9; var u >= -9, <= 9; var v >= -9, <= 9;
s.t. reach: x/(x + 1) - x/4 + u/2 + v/2 - sqrt(u^2 + v^2) >= 0.3;
