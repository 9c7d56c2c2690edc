// `term.compare`.

import { compareStrings } from "./arithmetic.js";
import { isFinite } from "./graph.js";
import { Constant, ERROR, isNumber, lengthOf, symbolName } from "./values.js";

// The name by which a term that is no number or string is ordered, or null if it has no order.
export function orderName(t) {
  if (t instanceof Constant) return t.name.replace("`", "");
  return Array.isArray(t) ? symbolName(t.symbol ?? Array) : String(t);
}

// Its children, for that order.
export function orderedChildren(t) {
  return lengthOf(t) ? t : [];
}

// Negative, zero or positive, before their children are looked at, or `error`.
export function compareTops(a, b) {
  const rank = (t) => (isNumber(t) ? Number(Number.isNaN(t)) : typeof t === "string" ? 2 : 3);
  const [x, y] = [rank(a), rank(b)];
  const [first, second] = [x === 3 ? orderName(a) : a, y === 3 ? orderName(b) : b];
  if (first === null || second === null) return ERROR;
  if (x !== y) return x - y;
  return x < 2 ? Number(a > b) - Number(a < b) : compareStrings(first, second);
}

// -1, 0, 1 or `error`. Two nodes that have proved level are not compared again.
export function compareFinite(s, t) {
  if (typeof s === "number" && typeof t === "number" && s === s && t === t) return s < t ? -1 : Number(s > t);
  let level = null;
  const path = [{ left: [s], right: [t], next: 0 }];
  while (path.length) {
    const last = path[path.length - 1];
    if (last.next === last.left.length || last.next === last.right.length) {
      if (last.left.length !== last.right.length) return Math.sign(last.left.length - last.right.length);
      path.pop();
      if (path.length > 1) (level ??= new Map()).set(last.a, (level.get(last.a) ?? new Set()).add(last.b));
      continue;
    }
    const [a, b] = [last.left[last.next], last.right[last.next++]];
    const order = compareTops(a, b);
    if (order !== 0) return order === ERROR ? ERROR : Math.sign(order);
    if (typeof a !== "object" && typeof b !== "object") continue;
    if (!level?.get(a)?.has(b)) path.push({ a, b, left: orderedChildren(a), right: orderedChildren(b), next: 0 });
  }
  return 0;
}

export function termCompare(s, t) {
  return isFinite(s) && isFinite(t) ? compareFinite(s, t) : ERROR;
}
