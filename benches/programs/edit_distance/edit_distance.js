// The Levenshtein distance between two random words of n letters, keeping two rows of the table.

"use strict";

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function randomWord(n, seed) {
  const word = new Uint8Array(n);
  for (let i = 0; i < n; i++) {
    seed = next(seed);
    word[i] = seed % 4;
  }
  return word;
}

function distance(s, t) {
  const m = s.length, n = t.length;
  let above = new Int32Array(n + 1), row = new Int32Array(n + 1);
  for (let j = 0; j <= n; j++) above[j] = j;
  for (let i = 0; i < m; i++) {
    row[0] = i + 1;
    for (let j = 0; j < n; j++) {
      const cost = s[i] === t[j] ? 0 : 1;
      row[j + 1] = Math.min(above[j + 1] + 1, above[j] + cost, row[j] + 1);
    }
    [above, row] = [row, above];
  }
  return above[n];
}

function main(n) {
  console.log(`${distance(randomWord(n, 1), randomWord(n, 2))}`);
}

main(Number(process.argv[2]));
