// Going through the elements of a term, and the `array.` functions.

import { arity, cached, eq, isFinite } from "./graph.js";
import { compareFinite } from "./order.js";
import { stringSlice } from "./text.js";
import { Constant, ERROR, NONTERMINATION, at, isInteger, put } from "./values.js";

// Whether t is a node or a named constant, whose elements can be put in another order.
export function isSequence(t) {
  return t instanceof Constant ? !t.of && t !== ERROR && t !== NONTERMINATION : Array.isArray(t);
}

// Whether `for` goes through t.
export function isIterable(t) {
  return typeof t === "string" || isSequence(t);
}

export function elementsOf(t) {
  return isIterable(t) && !(t instanceof Constant) ? t : [];
}

// The first n children of each element.
export function* unpacked(t, n) {
  for (const x of elementsOf(t)) {
    const children = [];
    while (children.length < n) children.push(at(x, children.length + 1));
    yield children;
  }
}

// `x in t`.
export function isIn(x, t) {
  if (typeof t === "string") return typeof x === "string" ? t.includes(x) : ERROR;
  for (const y of elementsOf(t)) if (eq(x, y)) return true;
  return isIterable(t) ? false : ERROR;
}

export function arrayOf(t) {
  return isIterable(t) ? cached([...elementsOf(t)]) : ERROR;
}

export function arraySlice(t, i, j) {
  if (!isInteger(i) || !isInteger(j) || !isIterable(t)) return ERROR;
  if (typeof t === "string") return arrayOf(stringSlice(t, i, j));
  const [whole, part] = [isSequence(t) ? t : [...t], []];
  for (let k = Math.max(Number(i), 1); k <= j && k <= arity(whole); k++) part.push(at(whole, k));
  return cached(part);
}

export function arrayConcat(s, t) {
  return isIterable(s) && isIterable(t) ? cached([...elementsOf(s), ...elementsOf(t)]) : ERROR;
}

// Whether f is a function that takes n arguments.
export function isProcedure(f, n) {
  return typeof f === "function" && f.length === n;
}

// What calls the value f by `call`, or `error` if f is no procedure and no `@g`.
export function calling(call, f) {
  return typeof f === "function" || (f instanceof Constant && f.of) ? (x, y) => call(f, x, y) : ERROR;
}

export function arrayMap(t, f) {
  return f !== ERROR && isIterable(t) ? cached([...elementsOf(t)].map((x) => f(x))) : ERROR;
}

export function arrayFilter(t, f) {
  if (f === ERROR || !isIterable(t)) return ERROR;
  const kept = [];
  for (const x of [...elementsOf(t)]) {
    const isKept = f(x);
    if (typeof isKept !== "boolean") return ERROR;
    if (isKept) kept.push(x);
  }
  return cached(kept);
}

export function swapChildren(t, i, j) {
  const x = at(t, i);
  put(t, i, at(t, j));
  put(t, j, x);
}

export function arrayReverse(t) {
  if (!isSequence(t)) return ERROR;
  for (let i = 1, j = arity(t); i < j; i++, j--) swapChildren(t, i, j);
  return t;
}

export function rearranged(t, children) {
  children.forEach((x, i) => put(t, i + 1, x));
  return t;
}

// Positions are sorted, since `sort` would put `undefined` last without asking.
export function arraySort(t) {
  const children = [...elementsOf(t)];
  if (!isSequence(t) || (children.length > 1 && !children.every(isFinite))) return ERROR;
  let hasFailed = false;
  const positions = Array.from(children.keys()).sort((i, j) => {
    const order = compareFinite(children[i], children[j]);
    hasFailed ||= order === ERROR;
    return hasFailed ? 0 : order;
  });
  return hasFailed ? ERROR : rearranged(t, positions.map((i) => children[i]));
}

// A sort reads a node where it is, whatever a comparison does to it meanwhile.
export function toBeSorted(t) {
  return t;
}

// The translation of the library's own sort takes the place of this.
export const internalSort = null;

// `before` gets the same calls as in every engine.
export function arraySortBy(t, before) {
  if (before === ERROR || !isSequence(t)) return ERROR;
  const inOrder = internalSort(toBeSorted(t), arity(t), before);
  return inOrder === ERROR ? ERROR : rearranged(t, inOrder);
}
