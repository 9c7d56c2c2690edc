// Sorts n random integers with a comparison.

"use strict";

const { mix, next, size } = require("./support.js");

function main(n) {
  const numbers = [];
  let x = 1;
  for (let i = 0; i < n; i++) {
    x = next(x);
    numbers.push(x % 1000000000);
  }
  numbers.sort((u, v) => u - v);
  let sum = 0;
  for (const number of numbers) sum = mix(sum, number);
  console.log(`${sum}`);
}

main(size);
