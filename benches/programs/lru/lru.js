// A least-recently-used cache of 4096 entries: a circular doubly linked list, indexed by a chained hash
// table. Requests n random keys out of 8192, and prints the sum of the times at which the hits were stored.

"use strict";

const CAPACITY = 4096, BUCKETS = 4093, KEYS = 8192;

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function entry(key, value, chain) {
  return { key, value, newer: null, older: null, chain };
}

function unlink(e) {
  e.newer.older = e.older;
  e.older.newer = e.newer;
}

function linkNewest(head, e) {
  e.newer = head;
  e.older = head.older;
  head.older.newer = e;
  head.older = e;
}

function find(buckets, key) {
  let e = buckets[key % BUCKETS];
  while (e !== null && e.key !== key) e = e.chain;
  return e;
}

function evictOldest(head, buckets) {
  const e = head.newer, i = e.key % BUCKETS;
  unlink(e);
  let p = buckets[i];
  if (p === e) {
    buckets[i] = e.chain;
  } else {
    while (p.chain !== e) p = p.chain;
    p.chain = e.chain;
  }
}

function add(head, buckets, key, value) {
  const i = key % BUCKETS;
  buckets[i] = entry(key, value, buckets[i]);
  linkNewest(head, buckets[i]);
}

function main(n) {
  const head = entry(0, 0, null), buckets = new Array(BUCKETS).fill(null);
  head.newer = head.older = head;
  let size = 0, seed = 1, sum = 0;
  for (let time = 1; time <= n; time++) {
    seed = next(seed);
    const key = seed % KEYS, e = find(buckets, key);
    if (e !== null) {
      unlink(e);
      linkNewest(head, e);
      sum += e.value;
    } else {
      if (size === CAPACITY) evictOldest(head, buckets);
      else size++;
      add(head, buckets, key, time);
    }
  }
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
