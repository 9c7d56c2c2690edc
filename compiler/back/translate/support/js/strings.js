// The `string.` functions, which count in code points.

import { cached } from "./graph.js";
import { ERROR, isInteger } from "./values.js";

export function stringLength(s) {
  if (typeof s !== "string") return ERROR;
  let n = 0;
  for (let i = 0; i < s.length; i += s.codePointAt(i) > 0xffff ? 2 : 1) n++;
  return n;
}

export function stringConcat(s, t) {
  return typeof s === "string" && typeof t === "string" ? s + t : ERROR;
}

export function stringCodes(s) {
  return typeof s === "string" ? cached(Array.from(s, (c) => c.codePointAt(0))) : ERROR;
}

export function isCodePoint(n) {
  return isInteger(n) && ((n >= 0 && n < 0xd800) || (n > 0xdfff && n <= 0x10ffff));
}

export function stringOfCodes(t) {
  if (!Array.isArray(t) || t.symbol || !t.every(isCodePoint)) return ERROR;
  return t.map((n) => String.fromCodePoint(Number(n))).join("");
}
