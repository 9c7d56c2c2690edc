"""The first n digits of pi, by a streaming spigot. Prints a checksum of the digits."""

import sys


def main(n: int) -> None:
    # What is left of pi is (q x + r) / t, where x, the series from term k on,
    # lies between 3 and 4.
    q, r, t, k = 1, 0, 1, 1
    checksum = 0
    while n > 0:
        q, r, t = q * k, (2 * q + r) * (2 * k + 1), t * (2 * k + 1)
        k += 1
        digit = (3 * q + r) // t
        if digit == (4 * q + r) // t:
            q, r = 10 * q, 10 * (r - digit * t)
            checksum = (checksum + digit) * 48271 % 2147483647
            n -= 1
    print(checksum)


if __name__ == "__main__":
    main(int(sys.argv[1]))
