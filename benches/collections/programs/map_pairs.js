// Drops n grains on random squares of a grid with about n / 4 squares, and adds up the grains that
// each finds on the square to its right.

"use strict";

const { next, size } = require("./support.js");

// A Map compares arrays by identity, so a pair is filed in a map of maps.
function main(n) {
  const grains = new Map();
  const side = Math.floor(Math.sqrt(n / 4));
  let x = 1;
  let found = 0;
  for (let i = 0; i < n; i++) {
    x = next(x);
    const row = x % side;
    const column = Math.floor(x / side) % side;
    let columns = grains.get(row);
    if (columns === undefined) {
      columns = new Map();
      grains.set(row, columns);
    }
    columns.set(column, (columns.get(column) ?? 0) + 1);
    found += columns.get(column + 1) ?? 0;
  }
  let squares = 0;
  for (const columns of grains.values()) squares += columns.size;
  console.log(`(${squares}, ${found})`);
}

main(size);
