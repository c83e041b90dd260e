# The model of logic.lp.
var x >= 0, <= 4;
var y >= 0, <= 4;
var z >= 0, <= 4;
var m;
var b binary;
var w;
maximize gain: x + y + z + m - 5*b - w;
cap: b = 0 ==> x + z <= 2;
apart: x >= 0 complements z >= 0;
top: m = max(x, 1 + <<1; 0, 1>> y);
step: y <= 3 and w = 0 or y >= 3 and w = 1;
