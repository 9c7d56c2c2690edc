// The `random.` functions, which give the numbers that every engine gives.

import { fromBigInt } from "./arithmetic.js";
import { isSequence, swapChildren } from "./arrays.js";
import { arity } from "./graph.js";
import { Refusal } from "./reader.js";
import { ERROR, float, isInteger } from "./values.js";

// SplitMix64, on BigInts.
export const GENERATOR = {
  state: 0n,

  word() {
    let z = (this.state = BigInt.asUintN(64, this.state + 0x9e3779b97f4a7c15n));
    z = BigInt.asUintN(64, (z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
    z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
    return z ^ (z >> 31n);
  },

  bits(width) {
    if (width <= 64n) return this.word() >> (64n - width);
    const half = width / 2n;
    return (this.bits(width - half) << half) | this.bits(half);
  },

  // An integer from 0 to n. A draw that would favour some of those is made again.
  atMost(n) {
    while (n >= 0x3fffffffffffffffn) {
      const draw = this.bits(BigInt(n.toString(2).length));
      if (draw <= n) return draw;
    }
    for (;;) {
      const draw = this.word() >> 2n;
      const rest = draw % (n + 1n);
      if (draw - rest <= 0x3fffffffffffffffn - n) return rest;
    }
  },
};

export function randomSeed(n) {
  if (!isInteger(n)) return ERROR;
  GENERATOR.state = BigInt.asUintN(64, BigInt(n));
  return n;
}

export function randomInt(i, j) {
  if (!isInteger(i) || !isInteger(j) || i > j) return ERROR;
  return fromBigInt(BigInt(i) + GENERATOR.atMost(BigInt(j) - BigInt(i)));
}

export function randomFloat() {
  return float(Number(GENERATOR.word() >> 11n) / 2 ** 53);
}

export function randomShuffle(t) {
  if (!isSequence(t)) return ERROR;
  for (let i = arity(t); i > 1; i--) swapChildren(t, i, randomInt(1, i));
  return t;
}

// Takes `--seed N` out of the command line.
export function readSeed(takesInputs) {
  const pending = process.argv.splice(2);
  while (pending.length) {
    const argument = pending.shift();
    if (!/^--seed(=|$)/.test(argument)) {
      if (!takesInputs) throw new Refusal("this program takes no arguments but `--seed N`");
      process.argv.push(argument);
      continue;
    }
    const seed = argument === "--seed" ? pending.shift() : argument.slice("--seed=".length);
    if (!/^[-+]?[0-9]+$/.test(seed)) throw new Refusal("`--seed` needs an integer");
    randomSeed(BigInt(seed));
  }
}
