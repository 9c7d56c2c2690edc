# Lists, and the `list.` functions.

import typing

from opaque import Collection, is_iterable
from values import ERROR, Term


# What a list does however its elements are stored.
class ListMethods(Collection):
    __slots__ = ()
    kind = "list.of"

    def child(self: Term, i: Term) -> Term:
        return self[i - 1] if type(i) is int and 0 < i <= len(self) else ERROR

    def set_child(self: Term, i: Term, v: Term) -> bool:
        is_there = type(i) is int and 0 < i <= len(self)
        if is_there:
            self[i - 1] = v
        return is_there

    def change_each(self: Term, f: typing.Callable[[Term], Term]) -> None:
        for i, x in enumerate(self):
            self[i] = f(x)

    def duplicate(self: Term) -> Term:
        return type(self)(self)


class List(ListMethods, list[Term]):
    __slots__ = ()

    def pop(self, i: typing.SupportsIndex = -1) -> Term:
        return super().pop(i) if self else ERROR


def list_of(t: Term) -> Term:
    return List(t) if is_iterable(t) else ERROR


def list_push(xs: Term, x: Term) -> Term:
    if type(xs) is not List:
        return ERROR
    xs.append(x)
    return xs


def list_pop(xs: Term) -> Term:
    return xs.pop() if type(xs) is List else ERROR
