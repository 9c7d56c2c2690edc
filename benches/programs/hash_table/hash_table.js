// A hash table with linear probing that grows when half full; key 0 marks an empty slot. Inserts n
// random keys, looks up those and 3n absent ones, and prints the sum of the values found.

"use strict";

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function findSlot(keys, key) {
  let i = key % keys.length;
  while (keys[i] !== 0 && keys[i] !== key) i = i + 1 === keys.length ? 0 : i + 1;
  return i;
}

class Table {
  constructor(capacity) {
    this.count = 0;
    this.keys = new Int32Array(capacity);
    this.values = new Int32Array(capacity);
  }

  grow() {
    const capacity = 2 * this.keys.length + 1;
    const keys = new Int32Array(capacity), values = new Int32Array(capacity);
    for (let i = 0; i < this.keys.length; i++) {
      if (this.keys[i] === 0) continue;
      const j = findSlot(keys, this.keys[i]);
      keys[j] = this.keys[i];
      values[j] = this.values[i];
    }
    this.keys = keys;
    this.values = values;
  }

  put(key, value) {
    if (2 * this.count >= this.keys.length) this.grow();
    const i = findSlot(this.keys, key);
    if (this.keys[i] === 0) {
      this.keys[i] = key;
      this.count++;
    }
    this.values[i] = value;
  }

  get(key) {
    const i = findSlot(this.keys, key);
    return this.keys[i] === key ? this.values[i] : 0;
  }
}

function main(n) {
  const table = new Table(7);
  let key = 1, sum = 0;
  for (let i = 1; i <= n; i++) {
    key = next(key);
    table.put(key, i);
  }
  key = 1;
  for (let i = 1; i <= 4 * n; i++) {
    key = next(key);
    sum += table.get(key);
  }
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
