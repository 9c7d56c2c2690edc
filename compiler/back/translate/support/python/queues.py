# Lists, in a program that changes some list at its front.

import typing

from lists import ListMethods
from values import ERROR, Term


# A `deque` would take linear time to index, and refuse to change during a loop.
class List(ListMethods):
    __slots__ = ("cells", "first", "start")

    def __init__(self, elements: typing.Iterable[Term] = ()) -> None:
        self.cells = list(elements)
        self.start = 0  # How many cells are vacant before the first element.
        self.first = 0  # That element's position, by which a loop keeps its place.

    def __repr__(self) -> str:
        return repr(self.cells[self.start :])

    def __len__(self) -> int:
        return len(self.cells) - self.start

    def __getitem__(self, i: int) -> Term:
        return self.cells[i if i < 0 else self.start + i]

    def __setitem__(self, i: int, x: Term) -> None:
        self.cells[i if i < 0 else self.start + i] = x

    def __iter__(self) -> typing.Iterator[Term]:
        position = self.first
        while (cell := self.start + position - self.first) < len(self.cells):
            yield self.cells[cell]
            position = max(position + 1, self.first)

    def append(self, x: Term) -> None:
        self.cells.append(x)

    def pop(self) -> Term:
        return self.cells.pop() if len(self.cells) > self.start else ERROR

    def appendleft(self, x: Term) -> None:
        if self.start == 0:
            self.start = len(self.cells) // 2 + 4
            self.cells[:0] = [None] * self.start
        self.start -= 1
        self.first -= 1
        self.cells[self.start] = x

    def popleft(self) -> Term:
        if self.start == len(self.cells):
            return ERROR
        x, self.cells[self.start] = self.cells[self.start], None
        self.start += 1
        self.first += 1
        if 2 * self.start > len(self.cells) + 16:
            del self.cells[: self.start]
            self.start = 0
        return x


def list_push_front(xs: Term, x: Term) -> Term:
    if type(xs) is not List:
        return ERROR
    xs.appendleft(x)
    return xs


def list_pop_front(xs: Term) -> Term:
    return xs.popleft() if type(xs) is List else ERROR
