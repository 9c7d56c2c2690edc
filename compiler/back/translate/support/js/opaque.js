// Collections and procedures, which are neither nodes nor constants. These definitions take the place
// of those of the same name. They know a collection only by its `size` and these methods:
//
//   parts()              the terms that it prints with, which are not to be changed
//   child(i)             `t[i]`, if it can be indexed
//   setChild(i, v)       `t[i] ← v`, and whether that does anything, likewise
//   changeEach(f)        puts f(x) in place of each x that it holds, apart from keys and priorities
//   duplicate()          `copy(t)`
//   pairedWith(other)    if it has no order, the pairs that must be equal for it to equal another

import { isIn as isInNode, isSequence as isNodeOrConstant } from "./arrays.js";
import {
  arity as nodeArity,
  copy as nodeCopy,
  dReplace as nodeDReplace,
  isFinite as isFiniteNode,
  replace as nodeReplace,
  sameTop as sameNodeTop,
  top as nodeTop,
  topOf,
} from "./graph.js";
import { orderName as nodeOrderName, orderedChildren as nodeChildren } from "./order.js";
import { spellName as spellPlainName, writeTerm as writeNodes } from "./printer.js";
import { Constant, ERROR, atAny as nodeAtAny, nodeOf, putAny as nodePutAny, symbol } from "./values.js";

// Under this a collection has the name of the function that it prints as a call of.
export const KIND = Symbol("kind");

export function isCollection(t) {
  return typeof t === "object" && t[KIND] !== undefined;
}

export function isOpaque(t) {
  return typeof t === "function" || isCollection(t);
}

// The symbol that a collection prints with. No source or data can spell its backquote.
export function kindSymbol(kind) {
  return symbol("`" + kind, 1);
}

export function spellName(name) {
  return name[0] === "`" ? name.slice(1) : spellPlainName(name);
}

// A procedure that `eq` can compare: `make` stands for its place in the source.
export function closure(make, ...held) {
  return Object.assign(make(...held), { make, held });
}

export function lengthOf(t) {
  return Array.isArray(t) && t[KIND] === undefined ? t.length : 0;
}

export function isConstant(t) {
  return lengthOf(t) === 0 && !isOpaque(t);
}

export function arity(t) {
  return isCollection(t) ? t.size : nodeArity(t);
}

export function atAny(t, i) {
  return isCollection(t) && t.child ? t.child(i) : nodeAtAny(t, i);
}

export function putAny(t, i, v) {
  if (isCollection(t)) t.setChild?.(i, v);
  else nodePutAny(t, i, v);
}

export function top(t) {
  return isOpaque(t) ? topOf(kindSymbol(t[KIND] ?? "procedure"), 1) : nodeTop(t);
}

export function sameTop(a, b) {
  return isOpaque(a) ? isOpaque(b) && a[KIND] === b[KIND] : sameNodeTop(a, b);
}

export function sameNode(a, b) {
  return a === b || (isConstant(a) && sameNodeTop(a, b));
}

export function copy(t) {
  return isCollection(t) ? t.duplicate() : nodeCopy(t);
}

export function dReplace(i, u, t) {
  if (!isCollection(t)) return nodeDReplace(i, u, t);
  return t.setChild?.(i, u) ? t : ERROR;
}

export function replace(i, u, t) {
  return isCollection(t) ? dReplace(i, u, t.duplicate()) : nodeReplace(i, u, t);
}

export function isSequence(t) {
  return isCollection(t) ? t[KIND] === "list.of" : isNodeOrConstant(t);
}

// A sort reads a node where it is, and a list through a copy.
export function toBeSorted(t) {
  return isCollection(t) ? [...t] : t;
}

export function isIterable(t) {
  return isCollection(t) ? t[KIND] !== "heap.of" : typeof t === "string" || isNodeOrConstant(t);
}

export function isIn(x, t) {
  return t instanceof Map && isCollection(t) ? t.has(x) : isInNode(x, t);
}

export function orderName(t) {
  if (!isOpaque(t)) return nodeOrderName(t);
  return isSequence(t) ? "array" : null;
}

export function orderedChildren(t) {
  return isCollection(t) ? t.parts() : nodeChildren(t);
}

// A node's children, or the terms that a collection prints with.
export function partsOf(t) {
  return isCollection(t) ? t.parts() : lengthOf(t) ? t : [];
}

// Each node, collection and procedure that a term leads to, once.
export function* reachable(t) {
  const met = new Set(isConstant(t) ? [] : [t]);
  for (const u of met) {
    yield u;
    for (const part of partsOf(u)) if (!isConstant(part)) met.add(part);
  }
}

// A graph with the same sharing. `twin` makes each node's copy, which has the old children at first.
export function copiedGraph(t, twin) {
  const copies = new Map();
  const copyOf = (u) => (isConstant(u) ? u : (copies.get(u) ?? copies.set(u, twin(u)).get(u)));
  const root = copyOf(t);
  for (const u of copies.values()) {
    if (isCollection(u)) u.changeEach(copyOf);
    for (let i = 0; i < lengthOf(u); i++) u[i] = copyOf(u[i]);
  }
  return root;
}

// A term in nodes alone, which prints as it does.
export function asNodes(t) {
  const twin = (u) => {
    if (isCollection(u)) return kindSymbol(u[KIND])([...u.parts()]);
    return lengthOf(u) ? nodeOf(u.symbol, u.slice()) : new Constant("<procedure>");
  };
  for (const u of reachable(t)) if (isOpaque(u)) return copiedGraph(t, twin);
  return t;
}

export function writeTerm(t, write) {
  return writeNodes(asNodes(t), write);
}

export function isFinite(t) {
  return partsOf(t).every(isConstant) || isFiniteNode(asNodes(t));
}

// A copy that no later replacement reaches, as a key or a priority is.
export function frozen(t) {
  if (lengthOf(t) && t.every(isConstant)) return nodeOf(t.symbol, t.slice());
  return isConstant(t) ? t : copiedGraph(t, (u) => (lengthOf(u) ? nodeOf(u.symbol, u.slice()) : copy(u)));
}

// A copy of that which the program can have. Without a cache policy it is made alike.
export function thawed(t) {
  return frozen(t);
}
