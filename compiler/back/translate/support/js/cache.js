// The cache table, by which a term in 𝒯 exists only once. These definitions take the place of those
// of the same name, and the program's policy that of the first three.

import { sameNode } from "./graph.js";
import { Constant, isInteger, isSmall, lengthOf, nodeOf, symbolName } from "./values.js";

export const CACHED_NAMES = null;

export const CACHED_DEPTH = Infinity;

export const CACHED_ARITY = Infinity;

// `filed` has the first record of each hash. It holds its nodes strongly, because a WeakRef would
// keep them until the program returns to the event loop all the same.
export const CACHE = { filed: new Map(), epoch: 0, identities: 0, key: Symbol("cache") };

// What the cache knows of a node. `code` is the hash that it is filed under, or -1. `depth` is the
// term's depth, or 0 outside 𝒯, and holds for one epoch.
export function cacheRecord(node) {
  node[CACHE.key] ??= { node, identity: ++CACHE.identities, code: -1, next: null, depth: 0, epoch: -1 };
  return node[CACHE.key];
}

// The record of the filed node with t's symbol and children, if there is one.
export function findFiled(code, t) {
  for (let record = CACHE.filed.get(code); record; record = record.next) {
    const u = record.node;
    if (u.symbol === t.symbol && u.length === t.length && u.every((x, i) => sameNode(x, t[i]))) return record;
  }
  return null;
}

export function fileRecord(record, code) {
  record.code = code;
  record.next = CACHE.filed.get(code) ?? null;
  CACHE.filed.set(code, record);
}

export function unfileRecord(record) {
  let earlier = CACHE.filed.get(record.code);
  if (earlier !== record) {
    while (earlier.next !== record) earlier = earlier.next;
    earlier.next = record.next;
  } else if (record.next) CACHE.filed.set(record.code, record.next);
  else CACHE.filed.delete(record.code);
  record.code = -1;
}

// Whether this node is in 𝒯 when its children allow.
export function isListed(t) {
  if (lengthOf(t) === 0 || t.length > CACHED_ARITY) return false;
  return CACHED_NAMES === null || CACHED_NAMES.has(symbolName(t.symbol ?? Array));
}

// Whether a node's term is in 𝒯 now. Its descendants remember their answers.
export function isCacheable(t) {
  if (!isListed(t)) return false;
  const path = [{ node: t, next: 0, deepest: 0 }];
  for (;;) {
    const last = path[path.length - 1];
    if (last.next === last.node.length) {
      if (last.deepest >= CACHED_DEPTH || path.length === 1) return last.deepest < CACHED_DEPTH;
      cacheRecord(path.pop().node).depth = last.deepest + 1;
      continue;
    }
    const child = last.node[last.next];
    if (lengthOf(child)) {
      if (!isListed(child)) return false;
      const record = cacheRecord(child);
      if (record.epoch !== CACHE.epoch) {
        // It is outside until its children show otherwise, which settles cycles.
        record.epoch = CACHE.epoch;
        record.depth = 0;
        path.push({ node: child, next: 0, deepest: 0 });
        continue;
      }
      if (record.depth === 0) return false;
      last.deepest = Math.max(last.deepest, record.depth);
    }
    last.next++;
  }
}

export function mixHash(h, n) {
  h = Math.imul(h ^ n, 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 15), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

// A child's share of its parent's hash. Shares are added, so that one can be exchanged.
export function childHash(i, child) {
  let h = Math.imul(i + 1, 0x9e3779b1);
  if (typeof child === "bigint" && isSmall(Number(child))) child = Number(child);
  if (isSmall(child)) return mixHash(h, child);
  if (Array.isArray(child)) return mixHash(~h, child.length && cacheRecord(child).identity);
  const text = child instanceof Constant ? child.name : (child?.valueOf().toString(16) ?? "");
  for (let k = 0; k < text.length; k++) h = mixHash(h, text.charCodeAt(k));
  return h;
}

// The node that building t yields, where t is new and outside the table.
export function cached(t) {
  if (!isCacheable(t)) return t;
  let code = t.symbol ? childHash(-1, t.symbol.name) : 0;
  for (let i = 0; i < t.length; i++) code = (code + childHash(i, t[i])) & 0x3fffffff;
  const found = findFiled(code, t);
  if (found) return found.node;
  fileRecord(cacheRecord(t), code);
  return t;
}

// `t[i] ← v`. A filed node is filed again, and ousts any that has the same children.
export function put(t, i, v) {
  if (!isInteger(i) || i < 1 || i > lengthOf(t)) return;
  const k = Number(i) - 1;
  const [old, record] = [t[k], t[CACHE.key]];
  t[k] = v;
  if (!record || sameNode(old, v)) return;
  if (record.code >= 0) {
    const code = (record.code - childHash(k, old) + childHash(k, v)) & 0x3fffffff;
    unfileRecord(record);
    const ousted = findFiled(code, t);
    if (ousted) unfileRecord(ousted);
    fileRecord(record, code);
  }
  // Some ancestor may have entered or left 𝒯.
  if (record.epoch === CACHE.epoch && (lengthOf(old) || lengthOf(v))) CACHE.epoch++;
}

export function copy(t) {
  return lengthOf(t) && !isCacheable(t) ? nodeOf(t.symbol, t.slice()) : t;
}

// A graph that was built outside the table, with its finite parts as the policy has them.
export function cachedThroughout(t) {
  const met = new Map(); // What stands for each node.
  const path = [{ node: [t], next: 0 }];
  while (path[0].next === 0) {
    const last = path[path.length - 1];
    const child = last.node[last.next];
    if (last.next === last.node.length) {
      met.set(last.node, cached(path.pop().node));
    } else if (lengthOf(child) && !met.has(child)) {
      met.set(child, child);
      path.push({ node: child, next: 0 });
    } else {
      last.node[last.next++] = met.get(child) ?? child;
    }
  }
  return path[0].node[0];
}
