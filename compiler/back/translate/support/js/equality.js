// `eq`, and a hash that agrees with it, on terms that may hold collections and procedures.

import { classOf } from "./graph.js";
import { KIND, isCollection, isConstant, partsOf, sameNode, sameTop } from "./opaque.js";
import { isSmall } from "./values.js";

export function eq(s, t) {
  return isConstant(s) ? sameNode(s, t) : equalAssuming(s, t, []);
}

// In a long walk, nodes once compared are merged, so cycles end. `assumed` has the pairs of
// collections whose entries are being matched further out.
export function equalAssuming(s, t, assumed) {
  const pending = [s, t];
  let merged = null;
  for (let steps = 0; pending.length; steps++) {
    const b = pending.pop();
    const a = pending.pop();
    if (a === b) continue;
    if (!sameTop(a, b)) return false;
    if (isConstant(a)) continue;
    if (steps + pending.length > 500) {
      merged ??= new Map();
      const [x, y] = [classOf(merged, a), classOf(merged, b)];
      if (x === y) continue;
      merged.set(x, y);
    }
    const sides = sidesUnder(a, b, assumed);
    if (sides === null) return false;
    for (let i = sides[0].length - 1; i >= 0; i--) pending.push(sides[0][i], sides[1][i]);
  }
  return true;
}

// Two arrays whose elements must be equal for two terms with one top to be, or null if they are not.
export function sidesUnder(a, b, assumed) {
  if (typeof a === "function") return a.make && a.make === b.make ? [a.held, b.held] : null;
  if (!isCollection(a)) return [a, b];
  if (a.size !== b.size) return null;
  return a.pairedWith ? a.pairedWith(b, assumed) : [a.parts(), b.parts()];
}

export function stirred(h, n) {
  h = Math.imul(h ^ n, 0x9e3779b1);
  return h ^ (h >>> 15);
}

// The hash of a constant, or of a node's symbol.
export function topHash(t) {
  if (typeof t === "bigint" && isSmall(Number(t))) t = Number(t);
  if (isSmall(t)) return stirred(1, t);
  if (typeof t === "function") return 0;
  const name = typeof t === "object" ? (t[KIND] ?? t.name ?? t.symbol?.name) : undefined;
  const text = name ?? (Array.isArray(t) ? "array" : String(t?.valueOf()));
  let h = 2;
  for (let i = 0; i < text.length; i++) h = stirred(h, text.charCodeAt(i));
  return h;
}

// The entries of a map or a set have no order.
export function combinedHash(t, hashes) {
  const step = t instanceof Map ? (h, n) => (h + stirred(stirred(3, n), 0)) | 0 : (h, n) => stirred(h + 1, n);
  return hashes.reduce(step, topHash(t));
}

// An infinite term's hash is that of its first two levels.
export function termHash(t) {
  const first = Array.from(partsOf(t));
  if (first.every(isConstant)) return combinedHash(t, first.map(topHash));
  const known = new Map([[t, null]]);
  const path = [{ node: t, parts: first, hashes: [] }];
  while (path.length) {
    const { node, parts, hashes } = path[path.length - 1];
    const part = parts[hashes.length];
    if (hashes.length === parts.length) known.set(node, combinedHash(node, path.pop().hashes));
    else if (isConstant(part)) hashes.push(topHash(part));
    else if (known.get(part) === null) return combinedHash(t, first.map(topHash));
    else if (known.has(part)) hashes.push(known.get(part));
    else {
      known.set(part, null);
      path.push({ node: part, parts: partsOf(part), hashes: [] });
    }
  }
  return known.get(t);
}
