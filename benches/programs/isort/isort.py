"""Insertion sort of n random integers. Prints a checksum of the sorted array."""

import sys


def next_random(x: int) -> int:
    return x * 48271 % 2147483647


def isort(a: list[int]) -> None:
    for j in range(1, len(a)):
        key = a[j]
        i = j - 1
        while i >= 0 and a[i] > key:
            a[i + 1] = a[i]
            i -= 1
        a[i + 1] = key


def main(n: int) -> None:
    a = []
    seed = 1
    for _ in range(n):
        seed = next_random(seed)
        a.append(seed % 1000000)
    isort(a)
    checksum = 0
    for item in a:
        checksum = next_random(checksum + item)
    print(checksum)


if __name__ == "__main__":
    main(int(sys.argv[1]))
