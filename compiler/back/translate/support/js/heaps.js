// Heaps, and the `heap.` functions.

import { elementsOf } from "./arrays.js";
import { cached } from "./graph.js";
import { KIND, frozen, isIterable, thawed } from "./opaque.js";
import { compareFinite, termCompare } from "./order.js";
import { isPair } from "./tables.js";
import { ERROR, Tuple } from "./values.js";

// An entry's ticket says when it came, and decides between equal priorities.
export function compareEntries(a, b) {
  return compareFinite(a.priority, b.priority) || a.ticket - b.ticket;
}

// A binary heap.
export class Heap {
  entries = [];
  pushed = 0;

  get [KIND]() {
    return "heap.of";
  }

  get size() {
    return this.entries.length;
  }

  push(priority, item) {
    if (typeof priority !== "number" && termCompare(priority, priority) === ERROR) return ERROR;
    this.rise(this.entries.length, { priority: frozen(priority), ticket: this.pushed++, item });
    return this;
  }

  // Puts an entry in the hole at i, or above it.
  rise(i, entry) {
    const entries = this.entries;
    while (i > 0 && compareEntries(entry, entries[(i - 1) >> 1]) < 0) {
      entries[i] = entries[(i - 1) >> 1];
      i = (i - 1) >> 1;
    }
    entries[i] = entry;
  }

  peek() {
    const least = this.entries[0];
    return least ? cached(Tuple(thawed(least.priority), least.item)) : ERROR;
  }

  // The hole sinks to a leaf, and the last entry rises from there.
  pop() {
    const [least, entries] = [this.peek(), this.entries];
    const last = entries.pop();
    let hole = 0;
    for (let child = 1; child < entries.length; child = 2 * hole + 1) {
      if (child + 1 < entries.length && compareEntries(entries[child + 1], entries[child]) < 0) child++;
      entries[hole] = entries[child];
      hole = child;
    }
    if (entries.length) this.rise(hole, last);
    return least;
  }

  parts() {
    const inOrder = this.entries.slice().sort(compareEntries);
    return inOrder.map((entry) => Tuple(entry.priority, entry.item));
  }

  changeEach(f) {
    this.entries = this.entries.map((entry) => ({ ...entry, item: f(entry.item) }));
  }

  duplicate() {
    return Object.assign(new Heap(), { entries: this.entries.slice(), pushed: this.pushed });
  }
}

export function withEntries(heap, pairs) {
  for (const pair of elementsOf(pairs)) if (!isPair(pair) || heap.push(...pair) === ERROR) return ERROR;
  return isIterable(pairs) ? heap : ERROR;
}

export function heapOf(pairs) {
  return withEntries(new Heap(), pairs);
}

export function heapPush(heap, priority, x) {
  return heap instanceof Heap ? heap.push(priority, x) : ERROR;
}

export function heapPop(heap) {
  return heap instanceof Heap ? heap.pop() : ERROR;
}

export function heapPeek(heap) {
  return heap instanceof Heap ? heap.peek() : ERROR;
}
