% Two difference lists are joined by giving the end of one the start of the other (Figure 3.16).
let append[_F] = {<\front[_Y, _X] back[_Y, _X]. {front[back[_Y], _X]}>(_F)} in
{append[_F]} {Cons(1, _Y, _X)} {Cons(2, _Y, _X)}
% expect: {Cons(1, Cons(2, _Y), _X)}
