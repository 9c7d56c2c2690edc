// The product of two random n by n matrices of integers, stored by rows. Prints a checksum of it.

"use strict";

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function newMatrix(n) {
  return Array.from({ length: n }, () => new Int32Array(n));
}

function randomMatrix(n, seed) {
  const a = newMatrix(n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      seed = next(seed);
      a[i][j] = seed % 100;
    }
  }
  return a;
}

function multiply(a, b, n) {
  const c = newMatrix(n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += a[i][k] * b[k][j];
      c[i][j] = sum;
    }
  }
  return c;
}

function main(n) {
  const c = multiply(randomMatrix(n, 1), randomMatrix(n, 2), n);
  let sum = 0;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) sum = next(sum + c[i][j]);
  }
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
