// The number of ways to place n queens on an n by n board, by backtracking.

"use strict";

function place(row, n, columns, rising, falling) {
  if (row === n) return 1;
  let count = 0;
  for (let j = 0; j < n; j++) {
    const up = row + j, down = row - j + n;
    if (columns[j] || rising[up] || falling[down]) continue;
    columns[j] = rising[up] = falling[down] = 1;
    count += place(row + 1, n, columns, rising, falling);
    columns[j] = rising[up] = falling[down] = 0;
  }
  return count;
}

function main(n) {
  console.log(`${place(0, n, new Uint8Array(n), new Uint8Array(2 * n), new Uint8Array(2 * n))}`);
}

main(Number(process.argv[2]));
