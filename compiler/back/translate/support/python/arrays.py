# Going through the elements of a term, and the `array.` functions.

import typing

from graph import cached, eq, is_finite
from order import InOrder, NoOrder, order_key
from values import (
    ERROR,
    NONTERMINATION,
    UNDEFINED,
    Constant,
    Term,
    at,
    first_children,
    put,
)


# Whether t is a node or a named constant, whose elements can be put in another order.
def is_sequence(t: Term) -> bool:
    if type(t) is Constant:
        return not t.of and t not in (ERROR, UNDEFINED, NONTERMINATION)
    return isinstance(t, list)


# Whether `for` goes through t.
def is_iterable(t: Term) -> bool:
    return type(t) is str or is_sequence(t)


def elements_of(t: Term) -> Term:
    return t if is_iterable(t) else ()


# The first n children of each element.
def unpacked(t: Term, n: int) -> typing.Iterator[Term]:
    return (first_children(x, n) for x in elements_of(t))


# `x in t`.
def is_in(x: Term, t: Term) -> Term:
    if type(t) is str:
        return x in t if type(x) is str else ERROR
    return any(eq(x, y) for y in t) if is_iterable(t) else ERROR


def array_of(t: Term) -> Term:
    return cached(list(t)) if is_iterable(t) else ERROR


def array_slice(t: Term, i: Term, j: Term) -> Term:
    if type(i) is not int or type(j) is not int or not is_iterable(t):
        return ERROR
    if not is_sequence(t) and type(t) is not str:
        t = list(t)
    return cached([t[k] for k in range(max(i, 1) - 1, min(j, len(t)))])


def array_concat(s: Term, t: Term) -> Term:
    return cached([*s, *t]) if is_iterable(s) and is_iterable(t) else ERROR


# Whether f is a function that takes n arguments.
def is_procedure(f: Term, n: int) -> bool:
    return hasattr(f, "__code__") and f.__code__.co_argcount == n


# What calls the value f by `call`, or `error` if f is no procedure and no `@g`.
def calling(call: Term, f: Term) -> Term:
    if not hasattr(f, "__code__") and not (type(f) is Constant and f.of):
        return ERROR
    # `call(f, *arguments)` would take C's stack, of which deep recursion runs out.
    return lambda x, y=None: call(f, x) if y is None else call(f, x, y)


def array_map(t: Term, f: Term) -> Term:
    if f is ERROR or not is_iterable(t):
        return ERROR
    before = list(t)  # f may change t.
    return cached([f(x) for x in before])


def array_filter(t: Term, f: Term) -> Term:
    if f is ERROR or not is_iterable(t):
        return ERROR
    before, kept = list(t), []
    for x in before:
        is_kept = f(x)
        if type(is_kept) is not bool:
            return ERROR
        if is_kept:
            kept.append(x)
    return cached(kept)


def swap_children(t: Term, i: int, j: int) -> None:
    x = at(t, i)
    put(t, i, at(t, j))
    put(t, j, x)


def array_reverse(t: Term) -> Term:
    if not is_sequence(t):
        return ERROR
    for i in range(len(t) // 2):
        swap_children(t, i + 1, len(t) - i)
    return t


def rearranged(t: Term, children: list[Term]) -> Term:
    for i, child in enumerate(children, 1):
        put(t, i, child)
    return t


def array_sort(t: Term) -> Term:
    if not is_sequence(t):
        return ERROR
    if len(t) < 2 or set(map(type, t)) in ({int}, {str}):
        return rearranged(t, sorted(t))
    if not all(map(is_finite, t)):
        return ERROR
    # A key looks at parts that no comparison may reach, so the first failure is not final.
    for key in order_key, InOrder:
        try:
            return rearranged(t, sorted(t, key=key))
        except NoOrder:
            continue
    return ERROR


# A sort reads a node where it is, whatever a comparison does to it meanwhile.
def to_be_sorted(t: Term) -> Term:
    return t


# The translation of the library's own sort takes the place of this.
internal_sort: Term = None


# `before` gets the same calls as in every engine.
def array_sort_by(t: Term, before: Term) -> Term:
    if before is ERROR or not is_sequence(t):
        return ERROR
    in_order = internal_sort(to_be_sorted(t), len(t), before)
    return ERROR if in_order is ERROR else rearranged(t, in_order)
