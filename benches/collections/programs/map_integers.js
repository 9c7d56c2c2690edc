// Counts n random integers, of which about a quarter are distinct, and then looks up n more, of
// which half are missing.

"use strict";

const { next, size } = require("./support.js");

function main(n) {
  const counts = new Map();
  let x = 1;
  for (let i = 0; i < n; i++) {
    x = next(x);
    const key = x % Math.floor(n / 4);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  let found = 0;
  for (let i = 0; i < n; i++) {
    x = next(x);
    found += counts.get(x % Math.floor(n / 2)) ?? 0;
  }
  console.log(`(${counts.size}, ${found})`);
}

main(size);
