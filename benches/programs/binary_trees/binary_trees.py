"""Builds, sums and drops complete binary trees, while one of depth n stays alive."""

import sys
from typing import TypeAlias

Tree: TypeAlias = "tuple[Tree, int, Tree] | None"


def build(depth: int, label: int) -> Tree:
    if depth == 0:
        return None
    return build(depth - 1, label + 1), label, build(depth - 1, label + 2)


def total(t: Tree) -> int:
    return 0 if t is None else total(t[0]) + t[1] + total(t[2])


def main(n: int) -> None:
    lasting = build(n, 0)
    result = 0
    for depth in range(n, 3, -4):
        for i in range(1, (1 << (n - depth + 4)) + 1):
            result += total(build(depth, i % 100))
    print(result + total(lasting))


if __name__ == "__main__":
    main(int(sys.argv[1]))
