# Heaps, and the `heap.` functions.

import heapq
import typing

from graph import cached
from opaque import Collection, frozen, is_iterable, thawed
from order import order_key, term_compare
from tables import is_pair
from values import ERROR, Term, Tuple


class Heap(Collection):
    kind = "heap.of"

    def __init__(self) -> None:
        # Each has its key, its ticket, which decides between equals, its priority and its item.
        self.entries: list[tuple[Term, int, Term, Term]] = []
        self.pushed = 0

    def __len__(self) -> int:
        return len(self.entries)

    def push(self, priority: Term, x: Term) -> Term:
        if type(priority) not in (int, float):
            if term_compare(priority, priority) is ERROR:
                return ERROR
            priority = frozen(priority)
        self.pushed += 1
        heapq.heappush(self.entries, (order_key(priority), self.pushed, priority, x))
        return self

    def peek(self) -> Term:
        if not self.entries:
            return ERROR
        _, _, priority, x = self.entries[0]
        return cached(Tuple(thawed(priority), x))

    def pop(self) -> Term:
        least = self.peek()
        if self.entries:
            heapq.heappop(self.entries)
        return least

    def parts(self) -> Term:
        return [Tuple(priority, x) for _, _, priority, x in sorted(self.entries)]

    def change_each(self, f: typing.Callable[[Term], Term]) -> None:
        self.entries = [
            (key, n, priority, f(x)) for key, n, priority, x in self.entries
        ]

    def duplicate(self) -> Term:
        twin = Heap()
        twin.entries, twin.pushed = self.entries[:], self.pushed
        return twin


def with_entries(heap: Term, pairs: Term) -> Term:
    if not is_iterable(pairs):
        return ERROR
    are_taken = (is_pair(pair) and heap.push(*pair) is heap for pair in pairs)
    return heap if all(are_taken) else ERROR


def heap_of(pairs: Term) -> Term:
    return with_entries(Heap(), pairs)


def heap_push(heap: Term, priority: Term, x: Term) -> Term:
    return heap.push(priority, x) if type(heap) is Heap else ERROR


def heap_pop(heap: Term) -> Term:
    return heap.pop() if type(heap) is Heap else ERROR


def heap_peek(heap: Term) -> Term:
    return heap.peek() if type(heap) is Heap else ERROR
