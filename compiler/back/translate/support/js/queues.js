// Lists, in a program that changes some list at its front.

import { KIND } from "./opaque.js";
import { ERROR, isInteger } from "./values.js";

// An array would take linear time for `shift`, and a loop over it would lose its place.
export class List {
  cells = [];
  start = 0; // How many cells are vacant before the first element.
  first = 0; // That element's position, by which a loop keeps its place.

  static from(elements) {
    return Object.assign(new List(), { cells: [...elements] });
  }

  get [KIND]() {
    return "list.of";
  }

  get size() {
    return this.cells.length - this.start;
  }

  *[Symbol.iterator]() {
    for (let p = this.first; p < this.first + this.size; p = Math.max(p + 1, this.first)) {
      yield this.cells[this.start + p - this.first];
    }
  }

  push(x) {
    this.cells.push(x);
  }

  pop() {
    return this.size ? this.cells.pop() : ERROR;
  }

  unshift(x) {
    if (this.start === 0) {
      this.start = (this.cells.length >> 1) + 4;
      this.cells = new Array(this.start).fill(0).concat(this.cells);
    }
    this.cells[--this.start] = x;
    this.first--;
  }

  shift() {
    if (this.size === 0) return ERROR;
    const x = this.cells[this.start];
    this.cells[this.start++] = 0;
    this.first++;
    if (2 * this.start > this.cells.length + 16) [this.cells, this.start] = [this.parts(), 0];
    return x;
  }

  parts() {
    return this.cells.slice(this.start);
  }

  child(i) {
    return isInteger(i) && i > 0 && i <= this.size ? this.cells[this.start + Number(i) - 1] : ERROR;
  }

  setChild(i, v) {
    const isThere = isInteger(i) && i > 0 && i <= this.size;
    if (isThere) this.cells[this.start + Number(i) - 1] = v;
    return isThere;
  }

  changeEach(f) {
    this.cells = this.cells.map((x) => f(x));
  }

  duplicate() {
    return List.from(this.parts());
  }
}

export function listPushFront(xs, x) {
  if (!(xs instanceof List)) return ERROR;
  xs.unshift(x);
  return xs;
}

export function listPopFront(xs) {
  return xs instanceof List ? xs.shift() : ERROR;
}
