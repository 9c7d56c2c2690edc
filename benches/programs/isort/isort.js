// Insertion sort of n random integers. Prints a checksum of the sorted array.

"use strict";

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function isort(a) {
  for (let j = 1; j < a.length; j++) {
    const key = a[j];
    let i = j - 1;
    for (; i >= 0 && a[i] > key; i--) a[i + 1] = a[i];
    a[i + 1] = key;
  }
}

function main(n) {
  const a = new Int32Array(n);
  let seed = 1, sum = 0;
  for (let i = 0; i < n; i++) {
    seed = next(seed);
    a[i] = seed % 1000000;
  }
  isort(a);
  for (let i = 0; i < n; i++) sum = next(sum + a[i]);
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
