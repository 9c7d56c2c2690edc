// The later `string.` functions, and the fields of format strings. Positions count code points.

import { fromBigInt, negate } from "./arithmetic.js";
import { elementsOf, isIterable } from "./arrays.js";
import { fixedPointOf } from "./elementary.js";
import { cached } from "./graph.js";
import { show } from "./printer.js";
import { ERROR, float, isInteger, isNumber } from "./values.js";

// The offsets of the long strings that were lately asked about, and their total length.
export const OFFSETS = { known: new Map(), size: 0 };

// The UTF-16 offset of each code point and of the end, or null if each code point is one unit.
export function offsetsOf(s) {
  let offsets = s.length > 32 ? OFFSETS.known.get(s) : undefined;
  if (offsets !== undefined) return offsets;
  offsets = /[\ud800-\udbff]/.test(s) ? [0] : null;
  for (let i = 0; offsets && i < s.length; ) offsets.push((i += s.codePointAt(i) > 0xffff ? 2 : 1));
  if (s.length > 32) {
    // The engine hashes a very long string by its length, so the table must not hold many.
    if (OFFSETS.size > 2 ** 24 && OFFSETS.known.size > 16) Object.assign(OFFSETS, { known: new Map(), size: 0 });
    OFFSETS.known.set(s, offsets);
    OFFSETS.size += s.length + 256;
  }
  return offsets;
}

export function stringLength(s) {
  if (typeof s !== "string") return ERROR;
  const offsets = offsetsOf(s);
  return offsets ? offsets.length - 1 : s.length;
}

export function stringCode(s, i) {
  if (typeof s !== "string" || !isInteger(i) || i < 1) return ERROR;
  const offsets = offsetsOf(s);
  return s.codePointAt(offsets ? (offsets[Number(i) - 1] ?? s.length) : Number(i) - 1) ?? ERROR;
}

export function stringAt(s, i) {
  const code = stringCode(s, i);
  return code === ERROR ? ERROR : String.fromCodePoint(code);
}

export function stringSlice(s, i, j) {
  if (typeof s !== "string" || !isInteger(i) || !isInteger(j)) return ERROR;
  const offsets = offsetsOf(s);
  const offset = (n) => (n < 0 ? 0 : offsets ? (offsets[n] ?? s.length) : n);
  return s.slice(offset(Number(i) - 1), offset(Number(j)));
}

export function stringFind(s, t) {
  if (typeof s !== "string" || typeof t !== "string") return ERROR;
  const offset = s.indexOf(t);
  return offset > 0 && offsetsOf(s) ? offsetsOf(s).indexOf(offset) + 1 : offset + 1;
}

export function stringReplace(s, t, u) {
  return [s, t, u].every((x) => typeof x === "string") && t ? s.split(t).join(u) : ERROR;
}

export function stringRepeat(s, n) {
  return typeof s === "string" && isInteger(n) && n >= 0 ? s && s.repeat(Number(n)) : ERROR;
}

export function stringSplit(s, t) {
  return typeof s === "string" && typeof t === "string" && t ? cached(s.split(t)) : ERROR;
}

export function stringWords(s) {
  return typeof s === "string" ? cached(s.match(/\P{White_Space}+/gu) ?? []) : ERROR;
}

export function stringLines(s) {
  if (typeof s !== "string") return ERROR;
  const lines = s.split(/\r\n?|\n/);
  if (lines.at(-1) === "") lines.pop();
  return cached(lines);
}

export function stringJoin(parts, t) {
  const strings = [...elementsOf(parts)];
  return isIterable(parts) && [t, ...strings].every((s) => typeof s === "string") ? strings.join(t) : ERROR;
}

// `trim` has other white space than Unicode's.
export function stringTrim(s) {
  if (typeof s !== "string") return ERROR;
  let [start, end] = [0, s.length];
  while (start < end && /\p{White_Space}/u.test(s[start])) start++;
  while (start < end && /\p{White_Space}/u.test(s[end - 1])) end--;
  return s.slice(start, end);
}

export function stringUpper(s) {
  return typeof s === "string" ? s.toUpperCase() : ERROR;
}

export function stringLower(s) {
  return typeof s === "string" ? s.toLowerCase() : ERROR;
}

export function stringStartsWith(s, t) {
  return typeof s === "string" && typeof t === "string" ? s.startsWith(t) : ERROR;
}

export function stringEndsWith(s, t) {
  return typeof s === "string" && typeof t === "string" ? s.endsWith(t) : ERROR;
}

// Its groups are the sign, an integer and a float.
export const NUMERAL =
  /^([-−+]?)(?:(0x[0-9a-fA-F][0-9a-fA-F_]*|\d[\d_]*)|(\d[\d_]*(?:\.\d[\d_]*)?(?:[eE][-+]?\d[\d_]*)?|inf|∞|nan))$/;

export function stringNumber(s) {
  const [found, sign, whole, other] = (typeof s === "string" && NUMERAL.exec(stringTrim(s))) || [];
  if (!found) return ERROR;
  const digits = (whole ?? other).replaceAll("_", "").replace(/inf|∞/, "Infinity");
  const n = other ? float(Number(digits)) : digits.length < 16 ? Number(digits) : fromBigInt(BigInt(digits));
  return sign === "" || sign === "+" ? n : negate(n);
}

// A term as `print` shows it.
export function asText(t) {
  return typeof t === "string" ? t : show(t);
}

// A number with so many digits after the point. `toFixed` would round a tie upwards, and not to even.
export function fixedPoint(a, digits) {
  if (isInteger(a)) return a + (digits ? "." + "0".repeat(digits) : "");
  const x = a.valueOf();
  if (!Number.isFinite(x)) return show(a);
  const exact = (x ? fixedPointOf(Math.abs(x), 1074) : 0n) * 10n ** BigInt(digits);
  const rounded = (exact + (1n << 1073n) - 1n + ((exact >> 1074n) & 1n)) >> 1074n;
  const text = String(rounded).padStart(digits + 1, "0");
  const sign = x < 0 || Object.is(x, -0) ? "-" : "";
  return sign + (digits ? text.slice(0, -digits) + "." + text.slice(-digits) : text);
}

// A field of a format string, with what follows its colon.
export function formatted(t, form) {
  const [, align, zero, width, digits] = /([<>]?)(0?)(\d*)(?:\.(\d+))?/.exec(form);
  if (digits && !isNumber(t)) return ERROR;
  const text = digits ? fixedPoint(t, Number(digits)) : asText(t);
  const padding = (zero || " ").repeat(Math.max(width - stringLength(text), 0));
  if (align === "<" || (!align && !isNumber(t))) return text + padding;
  return zero && isNumber(t) && text[0] === "-" ? "-" + padding + text.slice(1) : padding + text;
}
