% `itgl check` proves by induction that joining difference lists gives one (§4.3), and pop needs its annotations.
type nodes(_Y, _X) = _X >< _Y | Cons(int, nodes(_Y), _X);

let append[_F] (front[_Y, _X] : nodes) (back[_Y, _X] : nodes) : nodes(_Y, _X) = {front[back[_Y], _X]} in
let pop[_F] (list[_Y, _X] : nodes) =
  case {list[_Y, _X]} of {rest[Cons(last : int, _Y), _X] : nodes} -> {rest[_Y, _X]} | otherwise -> {list[_Y, _X]}
in
{pop[_F]} ({append[_F]} {Cons(1, _Y, _X)} {Cons(2, Cons(3, _Y), _X)})
% expect: {Cons(1, Cons(2, _Y), _X)}
