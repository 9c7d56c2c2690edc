# The `random.` functions, which give the numbers that every engine gives.

import re
import sys

from arrays import is_sequence, swap_children
from reader import Refusal, from_decimal
from values import ERROR, Term


class SplitMix64:
    state = 0

    def word(self) -> int:
        z = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
        return z ^ (z >> 31)

    def bits(self, width: int) -> int:
        if width <= 64:
            return self.word() >> (64 - width)
        half = width // 2
        return self.bits(width - half) << half | self.bits(half)

    # An integer from 0 to n. A draw that would favour some of those is made again.
    def at_most(self, n: int) -> int:
        while n >= 2**62 - 1:
            if (draw := self.bits(n.bit_length())) <= n:
                return draw
        while True:
            draw = self.word() >> 2
            if draw - draw % (n + 1) < 2**62 - n:
                return draw % (n + 1)


GENERATOR = SplitMix64()


def random_seed(n: Term) -> Term:
    if type(n) is not int:
        return ERROR
    GENERATOR.state = n % 2**64
    return n


def random_int(i: Term, j: Term) -> Term:
    if type(i) is not int or type(j) is not int or i > j:
        return ERROR
    return i + GENERATOR.at_most(j - i)


def random_float() -> Term:
    return (GENERATOR.word() >> 11) / 2**53


def random_shuffle(t: Term) -> Term:
    if not is_sequence(t):
        return ERROR
    for i in range(len(t), 1, -1):
        swap_children(t, i, 1 + GENERATOR.at_most(i - 1))
    return t


# Takes `--seed N` out of the command line.
def read_seed(takes_inputs: bool) -> None:
    arguments, others = iter(sys.argv[1:]), []
    for argument in arguments:
        flag, attached, setting = argument.partition("=")
        if flag != "--seed":
            others.append(argument)
            continue
        seed = re.fullmatch(
            "([-+]?)([0-9]+)", setting if attached else next(arguments, "")
        )
        if not seed:
            raise Refusal("`--seed` needs an integer")
        random_seed(from_decimal(seed[2]) * (-1 if seed[1] == "-" else 1))
    if others and not takes_inputs:
        raise Refusal("this program takes no arguments but `--seed N`")
    sys.argv[1:] = others
