// The later `math.` and `bit.` functions. Those on floats are rounded once, as the others are.

import { fromBigInt, fromWhole, modulo, subtract, toFloat } from "./arithmetic.js";
import {
  COSINE_SERIES,
  SINE_SERIES,
  WIDE_LN2,
  binadeOf,
  quarterTurnsOf,
  timesTwoTo,
  wideLog,
  wideOf,
  wideProduct,
  wideQuotient,
  wideSeries,
  wideSum,
} from "./elementary.js";
import { ERROR, float, isInteger, isNumber } from "./values.js";

// The sine and the cosine of a finite x ≥ 0.
export function wideDirection(x) {
  const { q, r } = quarterTurnsOf(x);
  const r2 = wideProduct(r, r);
  const [s, c] = [wideProduct(r, wideSeries(SINE_SERIES, r2, 14)), wideSeries(COSINE_SERIES, r2, 14)];
  const turned = [s, c, wideOf(-s.hi, -s.lo), wideOf(-c.hi, -c.lo)];
  return [turned[q], turned[(q + 1) & 3]];
}

export function tangent(a) {
  if (!isNumber(a)) return ERROR;
  const x = toFloat(a);
  if (Math.abs(x) < 1e-9 || !Number.isFinite(x)) return float(Math.tan(x));
  return float(Math.sign(x) * wideQuotient(...wideDirection(Math.abs(x))).hi);
}

// The engine's own angle, and one step of Newton's method.
export function arcTangent(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  const [y, x] = [toFloat(a), toFloat(b)];
  const slope = Math.abs(y / x);
  if (!(slope > 1e-20 && slope < 1e20)) return float(slope < 1 && x > 0 ? y / x : Math.atan2(y, x));
  const [up, across] = [Math.abs(y), x].map((side) => timesTwoTo(side, -binadeOf(x)));
  const angle = Math.atan2(up, across);
  const [s, c] = wideDirection(angle);
  const miss = wideSum(wideProduct(wideOf(up), c), wideProduct(wideOf(-across), s));
  return float(Math.sign(y) * (angle + miss.hi / (across * c.hi + up * s.hi)));
}

export function logarithm2(a) {
  if (!isNumber(a)) return ERROR;
  const x = toFloat(a);
  return float(x > 0 && x < Infinity ? wideQuotient(wideLog(x), WIDE_LN2).hi : Math.log2(x));
}

// A half goes away from zero, and not upwards as with `Math.round`.
export function mathRound(a) {
  if (isInteger(a)) return a;
  return isNumber(a) ? fromWhole(Math.sign(a) * Math.round(Math.abs(a))) : ERROR;
}

export function mathFloat(a) {
  return isNumber(a) ? float(toFloat(a)) : ERROR;
}

// The binary digits of an integer's magnitude. Zero has none.
export function binaryDigits(n) {
  return n ? (n < 0 ? -n : n).toString(2) : "";
}

// The root of the upper half of the bits is so near that one step of Newton's method comes within 1.
export function mathIsqrt(n) {
  if (!isInteger(n) || n < 0) return ERROR;
  if (n < 2 ** 52) return Math.floor(Math.sqrt(Number(n)));
  const [m, k] = [BigInt(n), BigInt((binaryDigits(n).length - 1) >> 2)];
  const above = (BigInt(mathIsqrt(m >> (2n * k))) + 1n) << k;
  const x = (above + m / above) / 2n;
  return fromBigInt(x * x > m ? x - 1n : x);
}

export function mathPowmod(a, e, m) {
  if (!isInteger(a) || !isInteger(e) || !isInteger(m) || e < 0 || !m) return ERROR;
  const [base, modulus] = [BigInt(a) % BigInt(m), BigInt(m)];
  let r = 1n;
  for (const digit of binaryDigits(e)) r = (digit === "1" ? r * r * base : r * r) % modulus;
  return modulo(fromBigInt(r), m);
}

export function bitNot(n) {
  return isInteger(n) ? subtract(-1, n) : ERROR;
}

export function bitCount(n) {
  return isInteger(n) ? binaryDigits(n).replaceAll("0", "").length : ERROR;
}

export function bitLength(n) {
  return isInteger(n) ? binaryDigits(n).length : ERROR;
}
