// Hindley-Milner type inference, with levels and destructive unification, on n modules of 30 random
// definitions. A definition is kept if it has a type, of at most 40 symbols. Prints how many are
// kept, the type errors, and the total size of the types kept.

"use strict";

const { Random } = require("../support.js");

const GENERIC = 1000;

let errors = 0;

// A variable's number counts from the innermost name.
const leaf = (kind, number) => ({ kind, number, a: null, b: null });
const node = (kind, a, b) => ({ kind, number: 0, a, b });

function term(random, depth, scope) {
  const kind = depth === 0 ? 0 : random.below(10);
  if (kind < 1) return leaf("var", random.below(random.below(scope) + 1));
  if (kind < 2) return leaf("number", random.below(100));
  if (kind < 5) return node("lambda", term(random, depth - 1, scope + 1), null);
  const a = kind < 7 ? leaf("var", random.below(scope)) : term(random, depth - 1, scope);
  if (kind < 8) return node(kind < 7 ? "call" : "both", a, term(random, depth - 1, scope));
  return node("let", a, term(random, depth - 1, scope + 1));
}

// An unknown's link is its left.
const type = (kind, left, right) => ({ kind, level: 0, left, right });
const unknown = (level) => ({ kind: "unknown", level, left: null, right: null });
const arrow = (s, t) => type("arrow", s, t);
const product = (s, t) => type("product", s, t);
const INT = type("int", null, null);

function resolve(t) {
  while (t.kind === "unknown" && t.left !== null) t = t.left;
  return t;
}

// Whether v occurs in t. Lowers the levels in t to that of v on the way.
function occurs(v, t) {
  t = resolve(t);
  if (t.kind !== "unknown") return t !== INT && (occurs(v, t.left) || occurs(v, t.right));
  t.level = Math.min(t.level, v.level);
  return v === t;
}

function bind(v, t) {
  if (occurs(v, t)) return false;
  v.left = t;
  return true;
}

function unify(s, t) {
  s = resolve(s);
  t = resolve(t);
  if (s === t) return true;
  if (s.kind === "unknown") return bind(s, t);
  if (t.kind === "unknown") return bind(t, s);
  return s.kind === t.kind && unify(s.left, t.left) && unify(s.right, t.right);
}

function generalise(t, level) {
  t = resolve(t);
  if (t.kind === "unknown") {
    if (t.level > level) t.level = GENERIC;
  } else if (t !== INT) {
    generalise(t.left, level);
    generalise(t.right, level);
  }
  return t;
}

function instantiate(t, level, renaming) {
  t = resolve(t);
  if (t === INT || (t.kind === "unknown" && t.level !== GENERIC)) return t;
  if (t.kind !== "unknown") {
    return type(t.kind, instantiate(t.left, level, renaming), instantiate(t.right, level, renaming));
  }
  for (let pair = renaming.first; pair !== null; pair = pair.next) {
    if (pair.generic === t) return pair.fresh;
  }
  renaming.first = { generic: t, fresh: unknown(level), next: renaming.first };
  return renaming.first.fresh;
}

const extend = (t, outer) => ({ type: t, outer });

// An error is counted, and inference goes on.
function infer(e, scope, level) {
  switch (e.kind) {
    case "number":
      return INT;
    case "var":
      for (let i = 0; i < e.number; i++) scope = scope.outer;
      return instantiate(scope.type, level, { first: null });
    case "lambda": {
      const t = unknown(level);
      return arrow(t, infer(e.a, extend(t, scope), level));
    }
    case "both":
      return product(infer(e.a, scope, level), infer(e.b, scope, level));
    case "let":
      return infer(e.b, extend(generalise(infer(e.a, scope, level + 1), level), scope), level);
    case "call": {
      const s = infer(e.a, scope, level), t = unknown(level);
      if (!unify(s, arrow(infer(e.b, scope, level), t))) errors++;
      return t;
    }
  }
}

function size(t) {
  t = resolve(t);
  return t === INT || t.kind === "unknown" ? 1 : 1 + size(t.left) + size(t.right);
}

// The types of the successor, the two projections, and a function that applies another twice.
function prelude() {
  const s = unknown(GENERIC), t = unknown(GENERIC);
  const projections = extend(arrow(product(s, t), s), extend(arrow(product(s, t), t), null));
  return extend(arrow(arrow(s, s), arrow(s, s)), extend(arrow(INT, INT), projections));
}

function main(n) {
  const random = new Random(1);
  let kept = 0, total = 0;
  for (let i = 0; i < n; i++) {
    let scope = prelude(), names = 4;
    for (let definition = 0; definition < 30; definition++) {
      const before = errors, t = infer(term(random, 5, names), scope, 1), symbols = size(t);
      if (errors > before || symbols > 40) continue;
      scope = extend(generalise(t, 0), scope);
      names++;
      kept++;
      total += symbols;
    }
  }
  console.log(`(${kept}, ${errors}, ${total})`);
}

main(Number(process.argv[2]));
