* arclp-fast: row names are escaped
NAME model
OBJSENSE
 MAX
ROWS
 N OBJ
 L cut%20ting
 L welding
 E painting
 L gr%C3%B6%C3%9Fe
COLUMNS
 doors cut%20ting 1.0
 doors painting 3.0
 doors gr%C3%B6%C3%9Fe 1.0
 windows welding 2.0
 windows painting 2.0
 windows gr%C3%B6%C3%9Fe 1.0
 idle OBJ 1.0
 idle painting 1.0
RHS
 RHS cut%20ting 4.0
 RHS welding 12.0
 RHS painting 18.0
 RHS gr%C3%B6%C3%9Fe 20.0
 RHS OBJ -7.0
BOUNDS
 MI BND windows
 UP BND windows 9.0
ENDATA
