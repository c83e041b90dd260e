\ One model with logical constraints. Its maximum is 9.
Maximize
 gain: x + y + z + m - 5 b - w
Subject To
 cap: b = 0 -> x + z <= 2
Bounds
 x <= 4
 y <= 4
 z <= 4
Binaries
 b
SOS
 set: S2:: x:1 y:2 z:3
General Constraints
 top: m = MAX ( x , y , 1 )
 step: w = PWL ( y ) : (0, 0) (3, 0) (3, 1) (4, 1)
End
