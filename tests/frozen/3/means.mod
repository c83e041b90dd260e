# The inequality of the arithmetic and the geometric mean.
var a >= 0.01, <= 10; var b >= 0.01, <= 10; var c >= 0.01, <= 10; var d >= 0.01, <= 10; var e >= 0.01, <= 10;
minimize total: a + b + c + d + e;
s.t. mean: a^0.2 * b^0.2 * c^0.2 * d^0.2 * e^0.2 >= 2;
