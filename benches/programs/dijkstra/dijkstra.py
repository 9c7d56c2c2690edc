"""Dijkstra's algorithm with a binary heap, on a random graph of n vertices with 8 edges out of each.

Prints the sum of the distances from each of the first 10 vertices to all that it reaches.
"""

import sys

DEGREE, SOURCES, UNREACHED = 8, 10, 2147483647


def next_random(x: int) -> int:
    return x * 48271 % 2147483647


class Heap:
    """The least key is at index 1."""

    def __init__(self, capacity: int) -> None:
        self.size = 0
        self.keys = [0] * (capacity + 1)
        self.items = [0] * (capacity + 1)

    def push(self, key: int, item: int) -> None:
        keys, items = self.keys, self.items
        i = self.size = self.size + 1
        while i > 1 and keys[i // 2] > key:
            parent = i // 2
            keys[i] = keys[parent]
            items[i] = items[parent]
            i = parent
        keys[i] = key
        items[i] = item

    def remove_least(self) -> None:
        keys, items = self.keys, self.items
        key, item = keys[self.size], items[self.size]
        size = self.size = self.size - 1
        i = 1
        while 2 * i <= size:
            child = 2 * i
            if child < size and keys[child + 1] < keys[child]:
                child += 1
            if keys[child] >= key:
                break
            keys[i] = keys[child]
            items[i] = items[child]
            i = child
        keys[i] = key
        items[i] = item


def total_distance(n: int, targets: list[int], weights: list[int], source: int) -> int:
    distance = [UNREACHED] * n
    heap = Heap(DEGREE * n + 1)
    distance[source] = 0
    heap.push(0, source)
    total = 0
    while heap.size > 0:
        d, u = heap.keys[1], heap.items[1]
        heap.remove_least()
        if d != distance[u]:
            continue
        total += d
        for e in range(DEGREE * u, DEGREE * (u + 1)):
            v, through = targets[e], d + weights[e]
            if through < distance[v]:
                distance[v] = through
                heap.push(through, v)
    return total


def main(n: int) -> None:
    targets, weights = [], []
    seed = 1
    for _ in range(DEGREE * n):
        seed = next_random(seed)
        targets.append(seed % n)
        seed = next_random(seed)
        weights.append(seed % 1000 + 1)
    sources = range(min(n, SOURCES))
    print(sum(total_distance(n, targets, weights, source) for source in sources))


if __name__ == "__main__":
    main(int(sys.argv[1]))
