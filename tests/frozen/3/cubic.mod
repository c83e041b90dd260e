# The objective follows a cubic, which has no bound.
var x; var t;
minimize height: t;
s.t. curve: t + x^3 - x = 0;
