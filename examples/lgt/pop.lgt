% The last cell is found from the free link at the end (Figure 3.18). What is left of one cell is a fusion.
let pop[_F] list[_Y, _X] =
  case {list[_Y, _X]} of {rest[Cons(last, _Y), _X]} -> {rest[_Y, _X]} | otherwise -> {list[_Y, _X]}
in
{pop[_F]} ({Log} ({pop[_F]} {Cons(1, Cons(2, _Y), _X)}))
% expect: {Cons(1, _Y, _X)}
% expect: {_X >< _Y}
