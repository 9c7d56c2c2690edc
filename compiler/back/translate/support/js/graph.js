// Taking terms apart, comparing them and building them again. No walk recurses.

import { Constant, ERROR, Float, isInteger, isNumber, lengthOf, nodeOf, put, symbolName } from "./values.js";

// By symbol, then by arity.
export const TOPS = new Map();

// The constant `@f` or `@f[n]`.
export function topOf(f, n) {
  if (n === 0) return nodeOf(f, []);
  if (!TOPS.has(f)) TOPS.set(f, new Map());
  const known = TOPS.get(f);
  if (!known.has(n)) known.set(n, new Constant(symbolName(f), f, n));
  return known.get(n);
}

export function top(t) {
  return lengthOf(t) ? topOf(t.symbol ?? Array, t.length) : t;
}

export function arity(t) {
  if (Array.isArray(t)) return t.length;
  return t instanceof Constant ? t.fixed : 0;
}

export function sameTop(a, b) {
  if (a === b) return true;
  if (Array.isArray(a)) return Array.isArray(b) && a.symbol === b.symbol && a.length === b.length;
  if (a instanceof Float) return b instanceof Float && Object.is(a.value, b.value);
  // A host may give a BigInt for a safe integer.
  return isInteger(a) && isInteger(b) ? a == b : Object.is(a, b);
}

export function sameNode(a, b) {
  return a === b || (lengthOf(a) === 0 && sameTop(a, b));
}

// Union-find: the node that stands for t's class.
export function classOf(merged, t) {
  for (let parent; (parent = merged.get(t)); ) {
    const above = merged.get(parent);
    if (above) merged.set(t, above);
    t = above ?? parent;
  }
  return t;
}

// Whether two terms are the same. In a long walk, nodes once compared are merged, so cycles end.
export function eq(s, t) {
  if (!sameTop(s, t)) return false;
  if (lengthOf(s) === 0) return true;
  const pending = [s, t];
  let merged = null;
  for (let steps = 0; pending.length; ) {
    const b = pending.pop();
    const a = pending.pop();
    if (a === b) continue;
    if ((steps += a.length) > 500) {
      merged ??= new Map();
      const [x, y] = [classOf(merged, a), classOf(merged, b)];
      if (x === y) continue;
      merged.set(x, y);
    }
    for (let i = 0; i < a.length; i++) if (!sameTop(a[i], b[i])) return false;
    for (let i = a.length - 1; i >= 0; i--) if (lengthOf(a[i])) pending.push(a[i], b[i]);
  }
  return true;
}

// `a = b`.
export function equal(a, b) {
  return typeof a === "number" && typeof b === "number" ? a === b : equalAny(a, b);
}

export function equalAny(a, b) {
  return isNumber(a) && isNumber(b) ? a.valueOf() == b.valueOf() : eq(a, b);
}

// The nodes that a depth-first walk meets again while still inside them.
export function reentered(t) {
  const [found, inside] = [new Set(), new Map()];
  const path = [{ node: [t], next: 0 }];
  while (path.length) {
    const last = path[path.length - 1];
    if (last.next === last.node.length) {
      inside.set(path.pop().node, false);
      continue;
    }
    const child = last.node[last.next++];
    if (lengthOf(child) === 0) continue;
    if (!inside.has(child)) {
      inside.set(child, true);
      path.push({ node: child, next: 0 });
    } else if (inside.get(child)) found.add(child);
  }
  return found;
}

export function isFinite(t) {
  return lengthOf(t) === 0 || reentered(t).size === 0;
}

// Without a cache policy, a new node stays as it is.
export function cached(t) {
  return t;
}

export function copy(t) {
  return lengthOf(t) ? nodeOf(t.symbol, t.slice()) : t;
}

export function replace(i, u, t) {
  if (!isInteger(i) || i < 1 || i > lengthOf(t)) return ERROR;
  const children = t.slice();
  children[Number(i) - 1] = u;
  return cached(nodeOf(t.symbol, children));
}

export function dReplace(i, u, t) {
  if (!isInteger(i) || i < 1 || i > lengthOf(t)) return ERROR;
  put(t, i, u);
  return t;
}

// A finite term built again from its leaves. An infinite one gives `error`.
export function afresh(t) {
  if (lengthOf(t) === 0) return t;
  if (!isFinite(t)) return ERROR;
  const path = [{ node: [t], next: 0 }];
  while (path[0].next === 0) {
    const last = path[path.length - 1];
    if (last.next === last.node.length) {
      path.pop();
      const parent = path[path.length - 1];
      parent.node[parent.next++] = cached(last.node);
      continue;
    }
    const child = last.node[last.next];
    if (lengthOf(child)) path.push({ node: nodeOf(child.symbol, child.slice()), next: 0 });
    else last.next++;
  }
  return path[0].node[0];
}
