// Dijkstra's algorithm with a binary heap, on a random graph of n vertices with 8 edges out of each.
// Prints the sum of the distances from each of the first 10 vertices to all that it reaches.

"use strict";

const DEGREE = 8, SOURCES = 10, UNREACHED = 2147483647;

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

// The least key is at index 1.
class Heap {
  constructor(capacity) {
    this.size = 0;
    this.keys = new Int32Array(capacity + 1);
    this.items = new Int32Array(capacity + 1);
  }

  push(key, item) {
    const { keys, items } = this;
    let i = ++this.size;
    for (; i > 1 && keys[i >> 1] > key; i >>= 1) {
      keys[i] = keys[i >> 1];
      items[i] = items[i >> 1];
    }
    keys[i] = key;
    items[i] = item;
  }

  removeLeast() {
    const { keys, items } = this;
    const key = keys[this.size], item = items[this.size];
    const size = --this.size;
    let i = 1;
    while (2 * i <= size) {
      let child = 2 * i;
      if (child < size && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= key) break;
      keys[i] = keys[child];
      items[i] = items[child];
      i = child;
    }
    keys[i] = key;
    items[i] = item;
  }
}

function totalDistance(n, targets, weights, source) {
  const distance = new Int32Array(n).fill(UNREACHED);
  const heap = new Heap(DEGREE * n + 1);
  distance[source] = 0;
  heap.push(0, source);
  let total = 0;
  while (heap.size > 0) {
    const d = heap.keys[1], u = heap.items[1];
    heap.removeLeast();
    if (d !== distance[u]) continue;
    total += d;
    for (let e = DEGREE * u; e < DEGREE * (u + 1); e++) {
      const v = targets[e], through = d + weights[e];
      if (through < distance[v]) {
        distance[v] = through;
        heap.push(through, v);
      }
    }
  }
  return total;
}

function main(n) {
  const targets = new Int32Array(DEGREE * n), weights = new Int32Array(DEGREE * n);
  let seed = 1, sum = 0;
  for (let e = 0; e < DEGREE * n; e++) {
    seed = next(seed);
    targets[e] = seed % n;
    seed = next(seed);
    weights[e] = (seed % 1000) + 1;
  }
  for (let source = 0; source < Math.min(n, SOURCES); source++) {
    sum += totalDistance(n, targets, weights, source);
  }
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
