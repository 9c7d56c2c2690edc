# Reads data terms that may hold collections.

import re

from heaps import Heap, with_entries
from lists import List
from opaque import kind_symbol, reachable
from reader import DataReader, Refusal, cached_throughout
from tables import (
    ByNode,
    Map,
    NodeMap,
    NodeSet,
    Set,
    is_pair,
    with_elements,
    with_pairs,
)
from values import ERROR, SYMBOLS, Term, length_of

COLLECTION_CLASSES = {f.kind: f for f in (List, Map, NodeMap, Set, NodeSet, Heap)}


# It reads a collection as a node of its kind's symbol, until the graph is complete.
class CollectionReader(DataReader):
    def __init__(self, text: str, origin: str, new_symbols: list[Term]) -> None:
        self.new_symbols = new_symbols
        self.has_collections = False
        super().__init__(text, origin)

    def word(self, text: str) -> None:
        name = re.sub(r"//.*", "", text)
        is_top = self.text[self.start - 1 : self.start] == "@"
        if name not in COLLECTION_CLASSES and not (is_top and name == "procedure"):
            return super().word(text)
        self.end = self.start + len(name)
        if self.text[self.end : self.end + 1] == "[":
            self.refuse(f"`{name}` takes one array")
        self.kind, self.value = "quoted", kind_symbol(name).name
        self.has_collections = True

    def fixed_symbol(self, name: str, n: int, place: int) -> Term:
        if not self.arities(name):
            self.new_symbols.append((name, n))
        return super().fixed_symbol(name, n, place)

    def whole(self) -> Term:
        root = [cached_throughout(self.read())]
        if self.has_collections:
            self.make_collections(root)
        return root[0]

    def make_collections(self, root: list[Term]) -> None:
        classes = {kind_symbol(kind): f for kind, f in COLLECTION_CLASSES.items()}
        nodes = children_first(root)
        made = {id(t): classes[type(t)]() for t in nodes if type(t) in classes}
        for t in nodes:
            t[:] = [made.get(id(child), child) for child in t]
        unfilled = set(map(id, made.values()))
        for t in nodes:
            if id(t) in made:
                self.fill(made[id(t)], t[0], unfilled)
                unfilled.remove(id(made[id(t)]))

    def fill(self, whole: Term, parts: Term, unfilled: set[int]) -> None:
        has_pairs = isinstance(whole, (Map, Heap))
        if type(parts) is not list or has_pairs and not all(map(is_pair, parts)):
            wanted = "an array of pairs" if has_pairs else "an array"
            raise Refusal(f"{self.origin}: `{whole.kind}` takes {wanted}")
        if type(whole) is List:
            for x in parts:
                whole.append(x)
            return
        # A key that leads to a collection which is not filled yet leads back to this one.
        keys = (
            []
            if isinstance(whole, ByNode)
            else [x[0] if has_pairs else x for x in parts]
        )
        if any(id(t) in unfilled for t in reachable(keys)):
            raise Refusal(
                f"{self.origin}: a key of `{whole.kind}` holds the collection itself"
            )
        if type(whole) is not Heap:
            (with_pairs if has_pairs else with_elements)(whole, parts)
        elif with_entries(whole, parts) is ERROR:
            raise Refusal(f"{self.origin}: a priority of a heap has no order")


# The nodes that one leads to, each after its children unless it is among those.
def children_first(t: Term) -> list[Term]:
    nodes, met, path = [], {id(t)}, [(t, iter(t))]
    while path:
        for child in path[-1][1]:
            if length_of(child) and id(child) not in met:
                met.add(id(child))
                path.append((child, iter(child)))
                break
        else:
            nodes.append(path.pop()[0])
    return nodes


# A text that is refused leaves no symbol behind, whose arity a later one might contradict.
def read_term(text: str, origin: str) -> Term:
    new_symbols: list[Term] = []
    try:
        return CollectionReader(text, origin, new_symbols).whole()
    except Refusal:
        for name, n in new_symbols:
            del SYMBOLS[name][n]
        raise


def string_term(s: Term) -> Term:
    try:
        return read_term(s, "") if type(s) is str else ERROR
    except Refusal:
        return ERROR
