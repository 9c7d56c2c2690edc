# Maps and sets, and the `map.` and `set.` functions.

import collections
import itertools
import typing

from equality import UNEQUAL, eq, equal_assuming, term_hash, top_hash
from graph import cached
from opaque import Collection, frozen, is_constant, is_iterable, same_node, thawed
from values import ERROR, Constant, Term, Tuple, node_of, symbol

# These are keys as they are. Python would take 1.0 and True for 1, and cannot hash a node.
PLAIN_KEYS = frozenset({int, str, Constant})


# Any other key, unless it is a node with plain children. That is a tuple of its class and those.
class TermKey:
    __slots__ = ("code", "term")

    def __init__(self, term: Term) -> None:
        self.term, self.code = term, term_hash(term)

    def __hash__(self) -> int:
        return self.code

    def __eq__(self, other: object) -> bool:
        return type(other) is TermKey and eq(self.term, other.term)


# A key that is not plain, under `by_node`.
class NodeKey:
    __slots__ = ("term",)

    def __init__(self, term: Term) -> None:
        self.term = term

    def __hash__(self) -> int:
        return top_hash(self.term) if is_constant(self.term) else id(self.term)

    def __eq__(self, other: object) -> bool:
        return type(other) is NodeKey and same_node(self.term, other.term)


# The term of a key, which is not to be changed.
def term_in(key: Term) -> Term:
    if type(key) is tuple:
        return node_of(key[0], list(key[1:]))
    return key if type(key) in PLAIN_KEYS else key.term


# The term of a key, for the program.
def term_from(key: Term) -> Term:
    if type(key) is TermKey:
        return thawed(key.term)
    return cached(term_in(key)) if type(key) is tuple else term_in(key)


# A plain `dict` would take linear time to find its first key after many removals.
class Table(Collection, collections.OrderedDict[Term, Term]):
    loops: tuple[set[Term], ...] = ()  # The keys that each open loop has taken.

    def key_of(self, t: Term) -> Term:
        if type(t) in PLAIN_KEYS:
            return t
        is_node = isinstance(t, list) and not isinstance(t, Collection)
        if is_node and PLAIN_KEYS.issuperset(map(type, t)):
            return (type(t), *t)
        return TermKey(t)

    def enter(self, t: Term, value: Term) -> None:
        key = self.key_of(t)
        if type(key) is TermKey and key not in self:
            key.term = frozen(t)
        self[key] = value

    def remove(self, t: Term) -> bool:
        key = self.key_of(t)
        if key not in self:
            return False
        del self[key]
        for taken in self.loops:
            taken.discard(key)
        return True

    # Python's own loop would refuse a change meanwhile. This takes the keys in batches, from
    # the nearer end, and those that it has taken are always the first.
    def __iter__(self) -> typing.Iterator[Term]:
        taken: set[Term] = set()
        self.loops += (taken,)
        try:
            while left := len(self) - len(taken):
                if left <= len(taken):
                    batch = list(itertools.islice(reversed(self), left))[::-1]
                else:
                    end = 2 * len(taken) + 4
                    batch = list(itertools.islice(self.keys(), len(taken), end))
                taken.update(batch)
                for key in batch:
                    if key in taken:
                        yield key if type(key) in PLAIN_KEYS else term_from(key)
        finally:
            self.loops = tuple(other for other in self.loops if other is not taken)

    def duplicate(self) -> Term:
        return type(self)(self.items())

    def paired_with(self, other: Term, assumed: Term) -> Term:
        if not all(map(other.__contains__, self.keys())):
            return UNEQUAL
        return ((value, other[key]) for key, value in self.items())


class Map(Table):
    kind = "map.of"

    def __missing__(self, key: Term) -> Term:
        return ERROR

    def parts(self) -> Term:
        return [Tuple(term_in(key), value) for key, value in self.items()]

    def child(self, i: Term) -> Term:
        return self[self.key_of(i)]

    def set_child(self, i: Term, v: Term) -> bool:
        self.enter(i, v)
        return True

    def change_each(self, f: typing.Callable[[Term], Term]) -> None:
        self.update([(key, f(value)) for key, value in self.items()])


class Set(Table):
    kind = "set.of"

    def parts(self) -> Term:
        return list(map(term_in, self.keys()))

    # Says whether x was missing.
    def add(self, x: Term) -> bool:
        size = len(self)
        self.enter(x, True)
        return len(self) > size


class ByNode(Table):
    def key_of(self, t: Term) -> Term:
        return t if type(t) in PLAIN_KEYS else NodeKey(t)

    # Two are equal if their entries can be matched as terms.
    def paired_with(self, other: Term, assumed: Term) -> Term:
        is_shared = (k in other and same_node(v, other[k]) for k, v in self.items())
        if (id(self), id(other)) in assumed or all(is_shared):
            return ()
        assumed |= {(id(self), id(other))}
        unmatched = collections.defaultdict(list)
        for entry in other.parts():
            unmatched[term_hash(entry)].append(entry)
        for entry in self.parts():
            candidates = unmatched[term_hash(entry)]
            for i in reversed(range(len(candidates))):
                if equal_assuming(entry, candidates[i], assumed):
                    del candidates[i]
                    break
            else:
                return UNEQUAL
        return ()


class NodeMap(ByNode, Map):
    kind = "map.of_nodes"


class NodeSet(ByNode, Set):
    kind = "set.of_nodes"


def is_pair(t: Term) -> bool:
    return type(t) in (Tuple, list) and len(t) == 2


def with_pairs(table: Term, pairs: Term) -> Term:
    if not is_iterable(pairs):
        return ERROR
    for pair in pairs:
        if not is_pair(pair):
            return ERROR
        table.enter(*pair)
    return table


def map_of(pairs: Term) -> Term:
    return with_pairs(Map(), pairs)


def map_of_nodes(pairs: Term) -> Term:
    return with_pairs(NodeMap(), pairs)


def map_get(m: Term, k: Term, default: Term) -> Term:
    return m.get(m.key_of(k), default) if isinstance(m, Map) else ERROR


def map_remove(m: Term, k: Term) -> Term:
    return m.remove(k) if isinstance(m, Map) else ERROR


def map_values(m: Term) -> Term:
    return cached(list(m.values())) if isinstance(m, Map) else ERROR


def pairs_in(m: Term) -> list[Term]:
    return [cached(Tuple(term_from(key), value)) for key, value in m.items()]


def map_items(m: Term) -> Term:
    return cached(pairs_in(m)) if isinstance(m, Map) else ERROR


def map_object(m: Term) -> Term:
    return (
        cached(node_of(symbol("object"), pairs_in(m))) if isinstance(m, Map) else ERROR
    )


def with_elements(table: Term, t: Term) -> Term:
    if not is_iterable(t):
        return ERROR
    for x in t:
        table.enter(x, True)
    return table


def set_of(t: Term) -> Term:
    return with_elements(Set(), t)


def set_of_nodes(t: Term) -> Term:
    return with_elements(NodeSet(), t)


def set_add(s: Term, x: Term) -> Term:
    return s.add(x) if isinstance(s, Set) else ERROR


def set_remove(s: Term, x: Term) -> Term:
    return s.remove(x) if isinstance(s, Set) else ERROR


def set_union(s: Term, t: Term) -> Term:
    if not isinstance(s, Set) or not isinstance(t, Set):
        return ERROR
    return with_elements(s.duplicate(), t)


# The elements of s that are in t, or those that are not.
def selected(s: Term, t: Term, are_in: bool) -> Term:
    if not isinstance(s, Set) or not isinstance(t, Set):
        return ERROR
    return with_elements(type(s)(), [x for x in s if (t.key_of(x) in t) == are_in])


def set_intersection(s: Term, t: Term) -> Term:
    return selected(s, t, True)


def set_difference(s: Term, t: Term) -> Term:
    return selected(s, t, False)
