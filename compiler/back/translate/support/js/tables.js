// Maps and sets, and the `map.` and `set.` functions.

import { fromBigInt } from "./arithmetic.js";
import { elementsOf } from "./arrays.js";
import { eq, equalAssuming, termHash } from "./equality.js";
import { cached } from "./graph.js";
import { KIND, frozen, isConstant, isIterable, sameNode, thawed } from "./opaque.js";
import { Constant, ERROR, Tuple, lengthOf, nodeOf, symbol } from "./values.js";

// What stands in a table for a key that is a BigInt, or that JavaScript would compare as an object.
export class TermKey {
  constructor(term, code) {
    this.term = term;
    this.code = code;
  }
}

// The term of a key, which is not to be changed.
export function termIn(key) {
  return key instanceof TermKey ? key.term : key;
}

// The term of a key, for the program.
export function termFrom(key) {
  return key instanceof TermKey ? thawed(key.term) : key;
}

// A Map whose keys are terms. A loop over it gets only those.
export class Table extends Map {
  #filed = new Map(); // The `TermKey`s, by hash.
  #front = null; // An iterator that has given only the oldest key and those that have been removed.
  #oldest = null;

  get isByNode() {
    return false;
  }

  // The key that stands for a term. If there is none it is null, or with `makes` a new one.
  keyOf(t, makes = false) {
    if (typeof t === "bigint") t = fromBigInt(t);
    // The engine would hash only the lowest bits of a BigInt.
    const isPlain = typeof t !== "object" && typeof t !== "function" && typeof t !== "bigint";
    if (isPlain || t instanceof Constant) return t;
    if (this.isByNode && !isConstant(t)) return t;
    const code = termHash(t);
    const found = this.#filed.get(code)?.find((key) => eq(key.term, t));
    return found ?? (makes ? this.#file(new TermKey(frozen(t), code)) : null);
  }

  #file(key) {
    if (this.#filed.has(key.code)) this.#filed.get(key.code).push(key);
    else this.#filed.set(key.code, [key]);
    return key;
  }

  has(t) {
    return super.has(this.keyOf(t));
  }

  getOr(t, otherwise) {
    const key = this.keyOf(t);
    return super.get(key) ?? (super.has(key) ? undefined : otherwise);
  }

  get(t) {
    return this.getOr(t, ERROR);
  }

  set(t, value) {
    return super.set(this.keyOf(t, true), value);
  }

  delete(t) {
    const key = this.keyOf(t);
    if (this.#oldest && Object.is(this.#oldest.value, key)) this.#oldest = null;
    if (key instanceof TermKey) {
      const others = this.#filed.get(key.code).filter((other) => other !== key);
      if (others.length) this.#filed.set(key.code, others);
      else this.#filed.delete(key.code);
    }
    return super.delete(key);
  }

  // A new iterator steps over all that has been removed, so none is made for the first key alone.
  *[Symbol.iterator]() {
    if (this.size === 0) return;
    const first = (this.#oldest ??= (this.#front ??= this.keys()).next());
    yield termFrom(first.value);
    const rest = this.keys();
    if (this.#oldest === first) rest.next();
    for (const key of rest) yield termFrom(key);
  }

  changeEach(f) {
    this.forEach((value, key) => super.set(key, f(value)));
  }

  duplicate() {
    const twin = new this.constructor();
    this.forEach((value, key) => Map.prototype.set.call(twin, key instanceof TermKey ? twin.#file(key) : key, value));
    return twin;
  }

  pairedWith(other, assumed) {
    const keys = Array.from(this.keys(), termIn);
    const sides = keys.every((t) => other.has(t)) ? [[...this.values()], keys.map((t) => other.get(t))] : null;
    if (!this.isByNode) return sides;
    const isAssumed = assumed.some(([a, b]) => a === this && b === other);
    const isShared = sides?.[0].every((value, i) => sameNode(value, sides[1][i]));
    const areEqual = isAssumed || isShared || areMatched(this.parts(), other.parts(), [...assumed, [this, other]]);
    return areEqual ? [[], []] : null;
  }
}

// Whether each of some terms can have an equal one among as many others.
export function areMatched(these, those, assumed) {
  const unmatched = new Map();
  for (const t of those) {
    const code = termHash(t);
    (unmatched.get(code) ?? unmatched.set(code, []).get(code)).push(t);
  }
  return these.every((s) => {
    const candidates = unmatched.get(termHash(s)) ?? [];
    const i = candidates.findLastIndex((t) => equalAssuming(s, t, assumed));
    return i >= 0 && candidates.splice(i, 1);
  });
}

export class TermMap extends Table {
  get [KIND]() {
    return this.isByNode ? "map.of_nodes" : "map.of";
  }

  parts() {
    return Array.from(this.entries(), ([key, value]) => Tuple(termIn(key), value));
  }

  child(i) {
    return this.get(i);
  }

  setChild(i, v) {
    this.set(i, v);
    return true;
  }
}

export class NodeMap extends TermMap {
  get isByNode() {
    return true;
  }
}

export class TermSet extends Table {
  get [KIND]() {
    return this.isByNode ? "set.of_nodes" : "set.of";
  }

  parts() {
    return Array.from(this.keys(), termIn);
  }

  // Says whether x was missing.
  add(x) {
    return this.size < this.set(x, true).size;
  }
}

export class NodeSet extends TermSet {
  get isByNode() {
    return true;
  }
}

export function isPair(t) {
  return lengthOf(t) === 2 && (t.symbol ?? Tuple) === Tuple;
}

export function withPairs(table, pairs) {
  for (const pair of elementsOf(pairs)) {
    if (!isPair(pair)) return ERROR;
    table.set(pair[0], pair[1]);
  }
  return isIterable(pairs) ? table : ERROR;
}

export function mapOf(pairs) {
  return withPairs(new TermMap(), pairs);
}

export function mapOfNodes(pairs) {
  return withPairs(new NodeMap(), pairs);
}

export function mapGet(m, k, otherwise) {
  return m instanceof TermMap ? m.getOr(k, otherwise) : ERROR;
}

export function mapRemove(m, k) {
  return m instanceof TermMap ? m.delete(k) : ERROR;
}

export function mapValues(m) {
  return m instanceof TermMap ? cached([...m.values()]) : ERROR;
}

export function pairsIn(m) {
  return Array.from(m.entries(), ([key, value]) => cached(Tuple(termFrom(key), value)));
}

export function mapItems(m) {
  return m instanceof TermMap ? cached(pairsIn(m)) : ERROR;
}

export function mapObject(m) {
  return m instanceof TermMap ? cached(nodeOf(symbol("object"), pairsIn(m))) : ERROR;
}

export function withElements(table, t) {
  for (const x of elementsOf(t)) table.add(x);
  return isIterable(t) ? table : ERROR;
}

export function setOf(t) {
  return withElements(new TermSet(), t);
}

export function setOfNodes(t) {
  return withElements(new NodeSet(), t);
}

export function setAdd(s, x) {
  return s instanceof TermSet ? s.add(x) : ERROR;
}

export function setRemove(s, x) {
  return s instanceof TermSet ? s.delete(x) : ERROR;
}

export function setUnion(s, t) {
  return s instanceof TermSet && t instanceof TermSet ? withElements(s.duplicate(), t) : ERROR;
}

// The elements of s that are in t, or those that are not.
export function selected(s, t, areIn) {
  if (!(s instanceof TermSet && t instanceof TermSet)) return ERROR;
  return withElements(new s.constructor(), [...s].filter((x) => t.has(x) === areIn));
}

export function setIntersection(s, t) {
  return selected(s, t, true);
}

export function setDifference(s, t) {
  return selected(s, t, false);
}
