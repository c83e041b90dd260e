# A strict minimum on a curved row, but for a flat direction of u and v.
var x; var y; var u; var v;
minimize cost: sin(3*x) + x/2 - y + (u - 2*v - 1)^2;
subject to disc: x^2 + y^2 <= 4;
