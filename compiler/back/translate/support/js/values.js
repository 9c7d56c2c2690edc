// Terms. Strings, booleans and `undefined` are JavaScript's own. An integer is a number while it is
// safe, and then a BigInt. A node is an Array, whose `symbol` is absent if it is an `array`.

// A named constant, which exists once. `@f` also has the symbol f, and f's arity.
export class Constant {
  constructor(name, of = null, fixed = 0) {
    this.name = name;
    this.of = of;
    this.fixed = fixed;
  }
}

export const ERROR = new Constant("error");

export const NONTERMINATION = new Constant("nontermination");

// A float that a plain number would pass off as an integer.
export class Float {
  constructor(value) {
    this.value = value;
  }

  valueOf() {
    return this.value;
  }
}

// The term of a float.
export function float(x) {
  return Number.isSafeInteger(x) ? new Float(x) : x;
}

// By name, then by arity: null for a sized symbol, and 0 for a constant.
export const SYMBOLS = new Map([["array", new Map([[null, Array]])]]);

export function internSymbol(name, n, make) {
  if (!SYMBOLS.has(name)) SYMBOLS.set(name, new Map());
  const known = SYMBOLS.get(name);
  if (!known.has(n)) known.set(n, make());
  return known.get(n);
}

// What builds the nodes `name(…)` with n children, or without n all `name[n](…)`.
export function symbol(name, n = null) {
  return internSymbol(name, n, () => {
    const f = (...children) => {
      children.symbol = f;
      return children;
    };
    return Object.defineProperties(f, { name: { value: name }, fixed: { value: n } });
  });
}

export function constant(name) {
  return internSymbol(name, 0, () => new Constant(name));
}

export const Tuple = symbol("tuple");

export function symbolName(f) {
  return f === Array ? "array" : f.name;
}

// Whether this is an integer of 32 bits, which the engine keeps in a register.
export const isSmall = (t) => typeof t === "number" && (t | 0) === t;

export function isInteger(t) {
  return Number.isSafeInteger(t) || typeof t === "bigint";
}

export function isFloat(t) {
  return typeof t === "number" ? !Number.isSafeInteger(t) : t instanceof Float;
}

export function isNumber(t) {
  return typeof t === "number" || typeof t === "bigint" || t instanceof Float;
}

export function isString(t) {
  return typeof t === "string";
}

// The number of children, which is 0 for any constant.
export function lengthOf(t) {
  return Array.isArray(t) ? t.length : 0;
}

export function isConstant(t) {
  return lengthOf(t) === 0;
}

// Whether this is an `array` of n children.
export function isArray(t, n) {
  return Array.isArray(t) && t.length === n && t.symbol === undefined;
}

// Whether i is an integer from 1 to n.
export function isIndex(i, n) {
  return isSmall(i) && i > 0 && i <= n;
}

// `t[i]`, which counts from 1. Nodes are the only objects with a length. The engine leaves a call
// that has never been made out of its code, so the rare cases cost nothing.
export function at(t, i) {
  return typeof t === "object" && isSmall(i) && i > 0 && i <= t.length ? t[i - 1] : atAny(t, i);
}

export function atAny(t, i) {
  return typeof i === "bigint" ? at(t, Number(i)) : ERROR;
}

// `t[i] ← v`, which does nothing if there is no such child.
export function put(t, i, v) {
  if (typeof t === "object" && isSmall(i) && i > 0 && i <= t.length) t[i - 1] = v;
  else putAny(t, i, v);
}

export function putAny(t, i, v) {
  if (typeof i === "bigint") put(t, Number(i), v);
}

// Makes the array itself a node of the symbol f.
export function nodeOf(f, children) {
  if (f && f !== Array) children.symbol = f;
  return children;
}

// `f[n](v ...)`.
export function filled(f, n, v) {
  if (!isInteger(n) || n < 0) return ERROR;
  // Near 2²⁷ cells the engine aborts.
  if (n > 130_000_000) throw new RangeError("Invalid array length");
  // `new Array(n)` would have holes, for which every read is then checked.
  const [count, cells] = [Number(n), []];
  while (cells.length < Math.min(count, 8192)) cells.push(v);
  if (count === cells.length) return nodeOf(f, cells);
  return nodeOf(f, cells.slice(0, count % 8192).concat(...new Array(count >> 13).fill(cells)));
}

// `f[n](make() ...)`.
export function generated(f, n, make) {
  const t = filled(f, n, 0);
  for (let i = 0; i < lengthOf(t); i++) t[i] = make();
  return t;
}

// t, if n is its arity.
export function sized(n, t) {
  return isInteger(n) && Number(n) === lengthOf(t) ? t : ERROR;
}

export function truth(t) {
  return typeof t === "boolean" ? t : ERROR;
}

export function negation(t) {
  return typeof t === "boolean" ? !t : ERROR;
}
