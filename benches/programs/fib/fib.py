"""The n-th Fibonacci number, by double recursion."""

import sys


def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def main(n: int) -> None:
    print(fib(n))


if __name__ == "__main__":
    main(int(sys.argv[1]))
