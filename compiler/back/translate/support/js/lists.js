// Lists, and the `list.` functions.

import { elementsOf } from "./arrays.js";
import { KIND, isIterable } from "./opaque.js";
import { ERROR, isInteger } from "./values.js";

export class List extends Array {
  static get [Symbol.species]() {
    return Array;
  }

  get [KIND]() {
    return "list.of";
  }

  // With this no pattern takes it for an `array`.
  get symbol() {
    return List;
  }

  get size() {
    return this.length;
  }

  pop() {
    return this.length ? super.pop() : ERROR;
  }

  parts() {
    return this;
  }

  setChild(i, v) {
    const isThere = isInteger(i) && i > 0 && i <= this.length;
    if (isThere) this[Number(i) - 1] = v;
    return isThere;
  }

  changeEach(f) {
    this.forEach((x, i) => (this[i] = f(x)));
  }

  duplicate() {
    return List.from(this);
  }
}

export function listOf(t) {
  return isIterable(t) ? List.from(elementsOf(t)) : ERROR;
}

export function listPush(xs, x) {
  if (!(xs instanceof List)) return ERROR;
  xs.push(x);
  return xs;
}

export function listPop(xs) {
  return xs instanceof List ? xs.pop() : ERROR;
}
