# Terms. Numbers, strings and booleans are Python's own, and an `array` is a list.

import typing

Term = typing.Any


# A term of any symbol but `array`. Each symbol is a subclass.
class Node(list[Term]):
    __slots__ = ()
    name = ""
    fixed: Term = None  # The symbol's arity, or None if it is sized.

    def __init__(self, *children: Term) -> None:
        self.extend(children)

    def __repr__(self) -> str:
        return f"{self.name}({super().__repr__()[1:-1]})"

    def __eq__(self, other: object) -> bool:
        if type(other) is tuple and self.name == "tuple":
            return tuple(self) == other
        return type(other) is type(self) and super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    # Arithmetic and order give `error` on anything but numbers.
    def _error(self, other: Term = None, /) -> Term:
        return ERROR

    __add__ = __radd__ = __iadd__ = __sub__ = __rsub__ = __neg__ = _error
    __mul__ = __rmul__ = __imul__ = __mod__ = __rmod__ = _error
    __floordiv__ = __rfloordiv__ = __truediv__ = __rtruediv__ = _error
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _error
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _error
    __lt__ = __le__ = __gt__ = __ge__ = _error


# A named constant, which exists once. `@f` also has the symbol f, and f's arity.
class Constant(Node):
    def __init__(self, name: str, of: Term = None, fixed: int = 0) -> None:
        self.name, self.of, self.fixed = name, of, fixed

    def __repr__(self) -> str:
        return "@" + self.name if self.of else self.name

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__: typing.ClassVar[Term] = object.__hash__


ERROR: Term = Constant("error")

UNDEFINED: Term = Constant("undefined")

NONTERMINATION: Term = Constant("nontermination")

# By name, then by arity: None for a sized symbol, and 0 for a constant.
SYMBOLS: dict[str, dict[Term, Term]] = {"array": {None: list}}


# The class of the nodes `name(…)` with n children, or without n of all `name[n](…)`.
def symbol(name: str, n: Term = None) -> Term:
    known = SYMBOLS.setdefault(name, {})
    if n not in known:
        attributes = {"__slots__": (), "name": name, "fixed": n}
        known[n] = type(name.replace("\0", ""), (Node,), attributes)
    return known[n]


def constant(name: str) -> Term:
    return SYMBOLS.setdefault(name, {}).setdefault(0, Constant(name))


Tuple = symbol("tuple")


def symbol_name(f: Term) -> Term:
    return "array" if f is list else f.name


# The number of children, which is 0 for any constant.
def length_of(t: Term) -> int:
    return len(t) if isinstance(t, list) else 0


# `t[i]`, which counts from 1.
def at(t: Term, i: Term) -> Term:
    if type(i) is int and isinstance(t, list) and 0 < i <= len(t):
        return t[i - 1]
    return ERROR


# `t[i] ← v`, which does nothing if there is no such child.
def put(t: Term, i: Term, v: Term) -> None:
    if type(i) is int and isinstance(t, list) and 0 < i <= len(t):
        t[i - 1] = v


# `t[1]` to `t[n]`.
def first_children(t: Term, n: int) -> Term:
    return t if length_of(t) == n else [at(t, i + 1) for i in range(n)]


# A node of the symbol f, which may take the list for itself.
def node_of(f: Term, children: list[Term]) -> Term:
    if f is list:
        return children
    t = f()
    t.extend(children)
    return t


# Whether n is a natural number. No memory holds a node of 2³¹ children.
def is_arity(n: Term) -> bool:
    if type(n) is int and n >= 2**31:
        raise MemoryError
    return type(n) is int and n >= 0


# `f[n](v ...)`.
def filled(f: Term, n: Term, v: Term) -> Term:
    return node_of(f, [v] * n) if is_arity(n) else ERROR


# `f[n](make() ...)`.
def generated(f: Term, n: Term, make: typing.Callable[[], Term]) -> Term:
    return node_of(f, [make() for _ in range(n)]) if is_arity(n) else ERROR


# t, if n is its arity.
def sized(n: Term, t: Term) -> Term:
    return t if type(n) is int and n == length_of(t) else ERROR


def truth(t: Term) -> Term:
    return t if type(t) is bool else ERROR


def negation(t: Term) -> Term:
    return not t if type(t) is bool else ERROR


def is_integer(t: Term) -> bool:
    return type(t) is int


def is_float(t: Term) -> bool:
    return type(t) is float


def is_string(t: Term) -> bool:
    return type(t) is str


def is_constant(t: Term) -> bool:
    return length_of(t) == 0
