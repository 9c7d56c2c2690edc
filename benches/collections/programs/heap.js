// An event queue: n events are due at random times, and the first n to happen are each due once
// more, later. Events that are due together happen in the order in which they were scheduled.

"use strict";

const { mix, next, size } = require("./support.js");

function precedes(a, b) {
  return a.priority < b.priority || (a.priority === b.priority && a.ticket < b.ticket);
}

class Heap {
  constructor() {
    this.entries = [];
    this.pushed = 0;
  }

  push(priority, item) {
    const entries = this.entries;
    const entry = { priority, ticket: this.pushed++, item };
    let hole = entries.length;
    while (hole > 0 && precedes(entry, entries[(hole - 1) >> 1])) {
      entries[hole] = entries[(hole - 1) >> 1];
      hole = (hole - 1) >> 1;
    }
    entries[hole] = entry;
  }

  pop() {
    const entries = this.entries;
    const least = entries[0];
    const last = entries.pop();
    if (entries.length === 0) return least;
    let hole = 0;
    for (let child = 1; child < entries.length; child = 2 * hole + 1) {
      if (child + 1 < entries.length && precedes(entries[child + 1], entries[child])) child++;
      if (!precedes(entries[child], last)) break;
      entries[hole] = entries[child];
      hole = child;
    }
    entries[hole] = last;
    return least;
  }
}

function main(n) {
  const events = new Heap();
  let x = 1;
  for (let i = 1; i <= n; i++) {
    x = next(x);
    events.push(x % n, i);
  }
  let count = 0;
  let sum = 0;
  while (events.entries.length > 0) {
    const { priority, item } = events.pop();
    count++;
    sum = mix(sum, item);
    if (count <= n) {
      x = next(x);
      events.push(priority + (x % n), item);
    }
  }
  console.log(`(${count}, ${sum})`);
}

main(size);
