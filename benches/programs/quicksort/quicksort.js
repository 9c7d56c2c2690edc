// Quicksort, with Hoare's partition, of n random integers. Prints a checksum of the sorted array.

"use strict";

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function quicksort(a, low, high) {
  if (low >= high) return;
  const pivot = a[(low + high) >> 1];
  let i = low, j = high;
  while (i <= j) {
    while (a[i] < pivot) i++;
    while (a[j] > pivot) j--;
    if (i <= j) {
      const item = a[i];
      a[i++] = a[j];
      a[j--] = item;
    }
  }
  quicksort(a, low, j);
  quicksort(a, i, high);
}

function main(n) {
  const a = new Int32Array(n);
  let seed = 1, sum = 0;
  for (let i = 0; i < n; i++) a[i] = seed = next(seed);
  quicksort(a, 0, n - 1);
  for (let i = 0; i < n; i++) sum = next(sum + a[i]);
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
