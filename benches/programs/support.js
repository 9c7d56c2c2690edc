// What the JavaScript versions of the applications share: the random generator and the checksum.

"use strict";

// x mod m for a natural x, without `%`, which is slow beyond 32 bits.
function remainder(x, m) {
  return (x - Math.floor(x / m) * m) | 0;
}

class Random {
  constructor(seed) {
    this.seed = seed;
  }

  below(bound) {
    this.seed = remainder(this.seed * 48271, 2147483647);
    return this.seed % bound;
  }
}

// Adds a natural number to a checksum.
function mix(sum, x) {
  return remainder(sum * 31 + x, 1000000007);
}

module.exports = { Random, mix, remainder };
