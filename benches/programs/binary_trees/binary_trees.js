// Builds, sums and drops complete binary trees of depths n, n - 4, ..., with about 2^(n + 4) nodes in
// all at each depth, while one tree of depth n stays alive. Prints the sum of all their labels.

"use strict";

function build(depth, label) {
  if (depth === 0) return null;
  return { left: build(depth - 1, label + 1), label, right: build(depth - 1, label + 2) };
}

function total(t) {
  return t === null ? 0 : total(t.left) + t.label + total(t.right);
}

function main(n) {
  const lasting = build(n, 0);
  let sum = 0;
  for (let depth = n; depth >= 4; depth -= 4) {
    for (let i = 1; i <= 1 << (n - depth + 4); i++) sum += total(build(depth, i % 100));
  }
  console.log(`${sum + total(lasting)}`);
}

main(Number(process.argv[2]));
