// Round-robin scheduling: n jobs need from 1 to 100 turns each, and go to the back of the queue
// after every turn but their last.

"use strict";

const { mix, next, size } = require("./support.js");

// A ring that doubles when it is full, since `shift` takes linear time on a long array.
class Queue {
  constructor() {
    this.slots = new Array(4).fill(0);
    this.first = 0;
    this.length = 0;
  }

  push(item) {
    if (this.length === this.slots.length) this.slots = this.slots.concat(this.slots);
    this.slots[(this.first + this.length++) & (this.slots.length - 1)] = item;
  }

  shift() {
    const item = this.slots[this.first];
    this.first = (this.first + 1) & (this.slots.length - 1);
    this.length--;
    return item;
  }
}

function main(n) {
  const queue = new Queue();
  let x = 1;
  for (let i = 0; i < n; i++) {
    x = next(x);
    queue.push(1 + (x % 100));
  }
  let clock = 0;
  let sum = 0;
  while (queue.length > 0) {
    const turns = queue.shift();
    clock++;
    if (turns > 1) queue.push(turns - 1);
    else sum = mix(sum, clock);
  }
  console.log(`(${clock}, ${sum})`);
}

main(size);
