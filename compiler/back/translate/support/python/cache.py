# The cache table, by which a term in 𝒯 exists only once. These definitions take the
# place of those of the same name, and the program's policy that of the first three.

import math
import sys

from graph import same_node
from values import Constant, Term, length_of, node_of, symbol_name

CACHED_NAMES: Term = None

CACHED_DEPTH: float = math.inf

CACHED_ARITY: float = math.inf


# What the cache knows of one node.
class CacheRecord:
    __slots__ = ("code", "depth", "epoch", "node")

    def __init__(self, node: Term) -> None:
        self.node = node
        self.code: Term = None  # The hash that it is filed under, if it is filed.
        self.depth = 0  # The term's depth, or 0 outside 𝒯. It holds for one epoch.
        self.epoch = -1


class CacheTable:
    def __init__(self) -> None:
        self.records: dict[int, CacheRecord] = {}  # By the id of the node.
        self.filed: dict[int, list[CacheRecord]] = {}  # By hash.
        self.epoch = 0
        self.sweep_at = 0

    def record(self, t: Term) -> CacheRecord:
        if id(t) not in self.records:
            self.records[id(t)] = CacheRecord(t)
        return self.records[id(t)]

    # The record of the filed node with t's symbol and children, or None.
    def find(self, code: int, t: Term) -> Term:
        for record in self.filed.get(code, ()):
            u = record.node
            if type(u) is type(t) and len(u) == len(t) and all(map(same_node, u, t)):
                return record
        return None

    def file(self, record: CacheRecord, code: int) -> None:
        record.code = code
        self.filed.setdefault(code, []).append(record)

    def unfile(self, record: Term) -> None:
        if record and record.code is not None:
            self.filed[record.code].remove(record)
            if not self.filed[record.code]:
                del self.filed[record.code]
            record.code = None

    # Drops the nodes that only the table holds, since a list has no weak references.
    def sweep(self) -> None:
        probe, pending = CacheRecord([]), list(self.records)
        while pending:
            record = self.records.get(pending.pop())
            if record and sys.getrefcount(record.node) == sys.getrefcount(probe.node):
                self.unfile(self.records.pop(id(record.node)))
                pending += map(id, record.node)
        self.sweep_at = 2 * len(self.records) + 10_000


CACHE = CacheTable()


# Whether this node is in 𝒯 when its children allow.
def is_listed(t: Term) -> bool:
    if not 0 < length_of(t) <= CACHED_ARITY:
        return False
    return CACHED_NAMES is None or symbol_name(type(t)) in CACHED_NAMES


# Whether a node's term is in 𝒯 now. Its descendants remember their answers.
def is_cacheable(t: Term) -> bool:
    if not is_listed(t):
        return False
    if len(CACHE.records) > CACHE.sweep_at:
        CACHE.sweep()
    path, children, deepest = [], iter(t), 0
    while True:
        for child in children:
            if not length_of(child):
                continue
            if not is_listed(child):
                return False
            record = CACHE.record(child)
            if record.epoch != CACHE.epoch:
                # It is outside until its children show otherwise, which settles cycles.
                record.epoch, record.depth = CACHE.epoch, 0
                path.append((record, children, deepest))
                children, deepest = iter(child), 0
                break
            if not record.depth:
                return False
            deepest = max(deepest, record.depth)
        else:
            if deepest >= CACHED_DEPTH or not path:
                return deepest < CACHED_DEPTH
            record, children, earlier = path.pop()
            record.depth = deepest + 1
            deepest = max(earlier, record.depth)


# A child's share of its parent's hash. Shares are added, so that one can be exchanged.
def child_hash(i: int, child: Term) -> int:
    if isinstance(child, list):
        child = id(child) if child or type(child) is Constant else type(child)
    elif type(child) is float:
        child = child.hex()
    # Squared, because the hashes of tuples are nearly additive.
    return hash((i, child)) ** 2


# The node that building t yields, where t is new and outside the table.
def cached(t: Term) -> Term:
    if not is_cacheable(t):
        return t
    code = sum(map(child_hash, range(len(t)), t), hash(type(t)))
    found = CACHE.find(code, t)
    if found:
        return found.node
    CACHE.file(CACHE.record(t), code)
    return t


# `t[i] ← v`. A filed node is filed again, and ousts any that has the same children.
def put(t: Term, i: Term, v: Term) -> None:
    if type(i) is not int or not 0 < i <= length_of(t):
        return
    old, t[i - 1] = t[i - 1], v
    record = CACHE.records.get(id(t))
    if not record or same_node(old, v):
        return
    if record.code is not None:
        code = record.code - child_hash(i - 1, old) + child_hash(i - 1, v)
        CACHE.unfile(record)
        CACHE.unfile(CACHE.find(code, t))
        CACHE.file(record, code)
    if record.epoch == CACHE.epoch and (length_of(old) or length_of(v)):
        CACHE.epoch += 1  # Some ancestor may have entered or left 𝒯.


def copy(t: Term) -> Term:
    return node_of(type(t), t[:]) if length_of(t) and not is_cacheable(t) else t


# A graph that was built outside the table, with its finite parts as the policy has them.
def cached_throughout(t: Term) -> Term:
    root = [t]
    met: dict[int, tuple[Term, Term]] = {}  # Each node, and what stands for it.
    path = [(root, 0)]
    while path:
        parent, i = path.pop()
        if i == len(parent):
            if path:
                met[id(parent)] = parent, cached(parent)
        elif length_of(parent[i]) and id(parent[i]) not in met:
            met[id(parent[i])] = parent[i], parent[i]
            path += (parent, i), (parent[i], 0)
        else:
            if length_of(parent[i]):
                parent[i] = met[id(parent[i])][1]
            path.append((parent, i + 1))
    return root[0]
