// Builds the binary decision diagram of the n queens problem, with one variable a square. Prints the
// number of solutions and the number of conjunctions that were not in the computed table.
// Each node carries a hash of its structure, which indexes that direct-mapped table.

"use strict";

const COMPUTED = 65536;

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function node(variable, low, high, hash, chain) {
  return { variable, low, high, hash, chain };
}

const zero = node(0, null, null, 1, null), one = node(0, null, null, 2, null);

// The unique table is chained, and doubles when full. Nodes are never freed.
let buckets = new Array(1024).fill(null), count = 0;

const lefts = new Array(COMPUTED).fill(null), rights = lefts.slice(), results = lefts.slice();
let misses = 0;

function grow() {
  const larger = new Array(2 * buckets.length).fill(null);
  for (let f of buckets) {
    while (f !== null) {
      const rest = f.chain, i = f.hash & (larger.length - 1);
      f.chain = larger[i];
      larger[i] = f;
      f = rest;
    }
  }
  buckets = larger;
}

function make(v, low, high) {
  if (low === high) return low;
  const hash = next(next(low.hash + v) + high.hash), i = hash & (buckets.length - 1);
  for (let f = buckets[i]; f !== null; f = f.chain) {
    if (f.variable === v && f.low === low && f.high === high) return f;
  }
  const f = node(v, low, high, hash, buckets[i]);
  buckets[i] = f;
  if (++count > buckets.length) grow();
  return f;
}

function conjoin(f, g) {
  if (f === zero || g === one || f === g) return f;
  if (g === zero || f === one) return g;
  const i = (next(f.hash) + g.hash) & (COMPUTED - 1);
  if (lefts[i] === f && rights[i] === g) return results[i];
  misses++;
  const v = Math.min(f.variable, g.variable);
  const low = conjoin(f.variable === v ? f.low : f, g.variable === v ? g.low : g);
  const high = conjoin(f.variable === v ? f.high : f, g.variable === v ? g.high : g);
  lefts[i] = f;
  rights[i] = g;
  return (results[i] = make(v, low, high));
}

// Some square of the row has a queen.
function occupied(n, row) {
  let f = zero;
  for (let column = n - 1; column >= 0; column--) f = make(row * n + column, f, one);
  return f;
}

// A queen on this square attacks none on a later square.
function peaceful(n, row, column) {
  let f = one;
  for (let v = n * n - 1; v > row * n + column; v--) {
    const down = Math.floor(v / n) - row, across = Math.abs((v % n) - column);
    if (down === 0 || across === 0 || down === across) f = make(v, f, zero);
  }
  return make(row * n + column, one, f);
}

function paths(f) {
  return f === zero ? 0 : f === one ? 1 : paths(f.low) + paths(f.high);
}

function main(n) {
  zero.variable = one.variable = n * n;
  let board = one;
  for (let row = 0; row < n; row++) {
    board = conjoin(board, occupied(n, row));
    for (let column = 0; column < n; column++) board = conjoin(board, peaceful(n, row, column));
  }
  console.log(`(${paths(board)}, ${misses})`);
}

main(Number(process.argv[2]));
