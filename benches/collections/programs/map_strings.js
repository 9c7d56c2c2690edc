// Counts n random names, of which about a tenth are distinct, and then looks up n more, of which
// half are missing.

"use strict";

const { next, size } = require("./support.js");

function main(n) {
  const counts = new Map();
  let x = 1;
  for (let i = 0; i < n; i++) {
    x = next(x);
    const key = `user-${x % Math.floor(n / 10)}`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  let found = 0;
  for (let i = 0; i < n; i++) {
    x = next(x);
    found += counts.get(`user-${x % Math.floor(n / 5)}`) ?? 0;
  }
  console.log(`(${counts.size}, ${found})`);
}

main(size);
