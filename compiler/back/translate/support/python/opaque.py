# Collections and procedures, which are neither nodes nor constants. These definitions take the
# place of those of the same name, and know a collection only by its methods.

import types
import typing

from arrays import is_in as is_in_node
from arrays import is_sequence as is_node_or_constant
from graph import arity as node_arity
from graph import copy as node_copy
from graph import d_replace as node_d_replace
from graph import is_finite as is_finite_node
from graph import replace as node_replace
from graph import same_node as same_node_or_constant
from graph import same_top as same_node_top
from graph import top as node_top
from graph import top_of
from order import NoOrder
from order import rank_of as node_rank
from printer import spell_name as spell_plain_name
from printer import write_term as write_nodes
from values import ERROR, Constant, Term, node_of, symbol
from values import put as node_put


class Collection:
    __slots__ = ()
    kind = ""  # The function that it prints as a call of.

    # The terms that it prints with. They are not to be changed.
    def parts(self) -> Term:
        return self

    # `self[i]`.
    def child(self, i: Term) -> Term:
        return ERROR

    # `self[i] ← v`, and whether that does anything.
    def set_child(self, i: Term, v: Term) -> bool:
        return False

    # Puts f(x) in place of each x that it holds, apart from keys and priorities.
    def change_each(self, f: typing.Callable[[Term], Term]) -> None:
        pass

    # The pairs of terms that must be equal if it is to equal another of its kind and size.
    def paired_with(self, other: Term, assumed: Term) -> Term:
        return zip(self.parts(), other.parts())


OPAQUE_TYPES: Term = (Collection, types.FunctionType)


# The symbol that a collection prints with. No source or data can spell its backquote.
def kind_symbol(kind: str) -> Term:
    return symbol("`" + kind, 1)


def spell_name(name: str) -> str:
    return name[1:] if name[:1] == "`" else spell_plain_name(name)


# A procedure that `eq` can compare: `make` stands for its place in the source.
def closure(make: Term, *held: Term) -> Term:
    f = make(*held)
    f.make, f.held = make, held
    return f


def length_of(t: Term) -> int:
    return len(t) if isinstance(t, list) and not isinstance(t, Collection) else 0


def is_constant(t: Term) -> bool:
    return not isinstance(t, OPAQUE_TYPES) and not (isinstance(t, list) and t)


def arity(t: Term) -> Term:
    return len(t) if is_collection(t) else node_arity(t)


def at(t: Term, i: Term) -> Term:
    if type(i) is int and isinstance(t, list) and 0 < i <= len(t):
        return t[i - 1]
    return t.child(i) if isinstance(t, Collection) else ERROR


def put(t: Term, i: Term, v: Term) -> None:
    if isinstance(t, Collection):
        t.set_child(i, v)
    else:
        node_put(t, i, v)


def top(t: Term) -> Term:
    if not isinstance(t, OPAQUE_TYPES):
        return node_top(t)
    return top_of(kind_symbol(getattr(t, "kind", "procedure")), 1)


def same_node(a: Term, b: Term) -> bool:
    return a is b or not isinstance(a, Collection) and same_node_or_constant(a, b)


def same_top(a: Term, b: Term) -> bool:
    return type(a) is type(b) if isinstance(a, OPAQUE_TYPES) else same_node_top(a, b)


def copy(t: Term) -> Term:
    return t.duplicate() if is_collection(t) else node_copy(t)


def d_replace(i: Term, u: Term, t: Term) -> Term:
    if isinstance(t, Collection):
        return t if t.set_child(i, u) else ERROR
    return node_d_replace(i, u, t)


def replace(i: Term, u: Term, t: Term) -> Term:
    return d_replace(i, u, copy(t)) if is_collection(t) else node_replace(i, u, t)


def is_collection(t: Term) -> bool:
    return isinstance(t, Collection)


def is_sequence(t: Term) -> bool:
    return t.kind == "list.of" if is_collection(t) else is_node_or_constant(t)


# A sort reads a node where it is, and a list through a copy.
def to_be_sorted(t: Term) -> Term:
    return list(t) if is_collection(t) else t


def is_iterable(t: Term) -> bool:
    if is_collection(t):
        return bool(t.kind != "heap.of")
    return type(t) is str or is_node_or_constant(t)


def is_in(x: Term, t: Term) -> Term:
    is_table = is_collection(t) and hasattr(t, "key_of")
    return t.key_of(x) in t if is_table else is_in_node(x, t)


def rank_of(t: Term) -> tuple[tuple[Term, ...], Term]:
    if not isinstance(t, OPAQUE_TYPES):
        return node_rank(t)
    if not is_sequence(t):
        raise NoOrder
    return (3, "array"), t


# A node's children, or the terms that a collection prints with.
def parts_of(t: Term) -> Term:
    if isinstance(t, Collection):
        return t.parts()
    return t if isinstance(t, list) else ()


# Each node, collection and procedure that a term leads to, once.
def reachable(t: Term) -> typing.Iterator[Term]:
    met, pending = {}, [t]
    while pending:
        t = pending.pop()
        if not is_constant(t) and id(t) not in met:
            met[id(t)] = t
            yield t
            pending.extend(parts_of(t))


# A graph with the same sharing. `twin` makes each node's copy, which has the old children at first.
def copied_graph(t: Term, twin: typing.Callable[[Term], Term]) -> Term:
    copies: dict[int, tuple[Term, Term]] = {}
    pending: list[Term] = []

    def copy_of(u: Term) -> Term:
        if is_constant(u):
            return u
        if id(u) not in copies:
            pending.append(twin(u))
            copies[id(u)] = u, pending[-1]
        return copies[id(u)][1]

    root = copy_of(t)
    while pending:
        u = pending.pop()
        if isinstance(u, Collection):
            u.change_each(copy_of)
        elif length_of(u):
            u[:] = map(copy_of, u[:])
    return root


# A term in nodes alone, which prints as it does.
def as_nodes(t: Term) -> Term:
    def twin(u: Term) -> Term:
        if isinstance(u, Collection):
            return kind_symbol(u.kind)(list(u.parts()))
        return node_of(type(u), u[:]) if length_of(u) else Constant("<procedure>")

    has_opaque = any(isinstance(u, OPAQUE_TYPES) for u in reachable(t))
    return copied_graph(t, twin) if has_opaque else t


def write_term(t: Term, write: typing.Callable[[str], object]) -> None:
    write_nodes(as_nodes(t), write)


def is_finite(t: Term) -> bool:
    return all(map(is_constant, parts_of(t))) or is_finite_node(as_nodes(t))


# A copy that no later replacement reaches, as a key or a priority is.
def frozen(t: Term) -> Term:
    def twin(u: Term) -> Term:
        return node_of(type(u), u[:]) if length_of(u) else copy(u)

    return t if is_constant(t) else copied_graph(t, twin)


# A copy of that which the program can have. Without a cache policy it is made alike.
def thawed(t: Term) -> Term:
    return frozen(t)
