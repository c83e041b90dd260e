* The model of logic.lp.
NAME logic
OBJSENSE
 MAX
ROWS
 N gain
 L cap
COLUMNS
 x gain 1 cap 1
 y gain 1
 z gain 1 cap 1
 m gain 1
 b gain -5
 w gain -1
RHS
 RHS cap 2
BOUNDS
 UP B x 4
 UP B y 4
 UP B z 4
 BV B b
SOS
 S2 set
  x 1
  y 2
  z 3
INDICATORS
 IF cap b 0
GENCONS
 MAX top
  m
  x
  y
  1
 PWL step
  y w
  0 0
  3 0
  3 1
  4 1
ENDATA
