// Arithmetic and order on any terms: exact on integers, and IEEE beside a float. The commonest
// operations take small integers in a few lines that the engine inlines, and call out for the rest.

import { roundedCos, roundedExp, roundedLog, roundedPow, roundedSin } from "./elementary.js";
import { ERROR, float, isInteger, isNumber, isSmall } from "./values.js";

// The term of a BigInt.
export function fromBigInt(n) {
  return n >= -9007199254740991n && n <= 9007199254740991n ? Number(n) : n;
}

// The nearest float to a number of any kind.
export function toFloat(a) {
  return typeof a === "number" ? a : Number(a);
}

export function add(a, b) {
  return isSmall(a) && isSmall(b) ? a + b : addAny(a, b);
}

export function addAny(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  if (!isInteger(a) || !isInteger(b)) return float(toFloat(a) + toFloat(b));
  const fits = typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b);
  return fits ? a + b : fromBigInt(BigInt(a) + BigInt(b));
}

export function subtract(a, b) {
  return isSmall(a) && isSmall(b) ? a - b : subtractAny(a, b);
}

export function subtractAny(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  if (!isInteger(a) || !isInteger(b)) return float(toFloat(a) - toFloat(b));
  const fits = typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a - b);
  return fits ? a - b : fromBigInt(BigInt(a) - BigInt(b));
}

export function multiply(a, b) {
  return isSmall(a) && isSmall(b) && Math.clz32(a) + Math.clz32(b) > 32 ? a * b : multiplyAny(a, b);
}

// `k * t` for a small positive k. The engine learns what each function meets, and this one meets indices.
export function times(k, t) {
  return isSmall(t) ? k * t : multiplyAny(k, t);
}

// Adding 0 turns -0 into 0.
export function multiplyAny(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  if (!isInteger(a) || !isInteger(b)) return float(toFloat(a) * toFloat(b));
  const fits = typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a * b);
  return fits ? a * b + 0 : fromBigInt(BigInt(a) * BigInt(b));
}

export function divide(a, b) {
  return isSmall(a) && isSmall(b) && a >= 0 && b > 0 ? (a / b) | 0 : divideAny(a, b);
}

export function divideAny(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  if (!isInteger(a) || !isInteger(b)) return float(toFloat(a) / toFloat(b));
  if (!b) return ERROR;
  // The rounded quotient of safe integers never crosses an integer.
  if (typeof a === "number" && typeof b === "number") return Math.floor(a / b) + 0;
  const [m, n] = [BigInt(a), BigInt(b)];
  return fromBigInt(m < 0 !== n < 0 && m % n ? m / n - 1n : m / n);
}

// `%` is slow past 32 bits.
export function modulo(a, b) {
  const isQuick = Number.isSafeInteger(a) && isSmall(b) && a >= 0 && b > 0;
  return isQuick ? (a - Math.floor(a / b) * b) | 0 : moduloAny(a, b);
}

export function moduloAny(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  const exact = isInteger(a) && isInteger(b);
  if (exact && !b) return ERROR;
  if (exact && (typeof a === "bigint" || typeof b === "bigint")) {
    const r = BigInt(a) % BigInt(b);
    return fromBigInt(r && r < 0 !== b < 0 ? r + BigInt(b) : r);
  }
  const y = toFloat(b);
  const r = toFloat(a) % y;
  if (r === 0) return exact ? 0 : float(y < 0 ? -0 : 0);
  const floored = r < 0 !== y < 0 ? r + y : r;
  return exact ? floored : float(floored);
}

export function power(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  if (isInteger(a) && isInteger(b)) {
    if (b < 0) return ERROR;
    // The engine would work for minutes before it found the result too large.
    const bits = Math.log2(Math.min(Math.abs(Number(a)), Number.MAX_VALUE)) * Number(b);
    if (bits > 2 ** 30) throw new RangeError("Maximum BigInt size exceeded");
    return fromBigInt(BigInt(a) ** BigInt(b));
  }
  return float(roundedPow(toFloat(a), toFloat(b)));
}

export function negate(a) {
  if (isInteger(a)) return typeof a === "number" ? 0 - a : -a;
  return isNumber(a) ? float(-toFloat(a)) : ERROR;
}

export function absolute(a) {
  if (isInteger(a)) return a < 0 ? -a : a;
  return isNumber(a) ? float(Math.abs(toFloat(a))) : ERROR;
}

// The integer equal to a float that has no fraction.
export function fromWhole(x) {
  if (Number.isSafeInteger(x)) return x + 0;
  return Number.isFinite(x) ? BigInt(x) : ERROR;
}

export function roundDown(a) {
  if (isInteger(a)) return a;
  return isNumber(a) ? fromWhole(Math.floor(toFloat(a))) : ERROR;
}

export function roundUp(a) {
  if (isInteger(a)) return a;
  return isNumber(a) ? fromWhole(Math.ceil(toFloat(a))) : ERROR;
}

// `⌈a / b⌉`.
export function ceilDivide(a, b) {
  return negate(roundDown(divide(negate(a), b)));
}

export function minimum(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  return b < a ? b : a;
}

export function maximum(a, b) {
  if (!isNumber(a) || !isNumber(b)) return ERROR;
  return b > a ? b : a;
}

export function squareRoot(a) {
  return isNumber(a) ? float(Math.sqrt(toFloat(a))) : ERROR;
}

export function sine(a) {
  return isNumber(a) ? float(roundedSin(toFloat(a))) : ERROR;
}

export function cosine(a) {
  return isNumber(a) ? float(roundedCos(toFloat(a))) : ERROR;
}

export function exponential(a) {
  return isNumber(a) ? float(roundedExp(toFloat(a))) : ERROR;
}

export function logarithm(a) {
  return isNumber(a) ? float(roundedLog(toFloat(a))) : ERROR;
}

// The integer with these bits above and below the 32nd. Only -2⁵³ can be unsafe.
export function fromHalves(high, low) {
  const n = high * 2 ** 32 + (low >>> 0);
  return Number.isSafeInteger(n) ? n : BigInt(n);
}

export function bitAnd(a, b) {
  if (isSmall(a) && isSmall(b)) return a & b;
  if (!isInteger(a) || !isInteger(b)) return ERROR;
  if (typeof a === "bigint" || typeof b === "bigint") return fromBigInt(BigInt(a) & BigInt(b));
  return fromHalves(Math.floor(a / 2 ** 32) & Math.floor(b / 2 ** 32), a & b);
}

export function bitOr(a, b) {
  if (isSmall(a) && isSmall(b)) return a | b;
  if (!isInteger(a) || !isInteger(b)) return ERROR;
  if (typeof a === "bigint" || typeof b === "bigint") return fromBigInt(BigInt(a) | BigInt(b));
  return fromHalves(Math.floor(a / 2 ** 32) | Math.floor(b / 2 ** 32), a | b);
}

export function bitXor(a, b) {
  if (isSmall(a) && isSmall(b)) return a ^ b;
  if (!isInteger(a) || !isInteger(b)) return ERROR;
  if (typeof a === "bigint" || typeof b === "bigint") return fromBigInt(BigInt(a) ^ BigInt(b));
  return fromHalves(Math.floor(a / 2 ** 32) ^ Math.floor(b / 2 ** 32), a ^ b);
}

export function shiftLeft(a, b) {
  if (!isInteger(a) || !isInteger(b) || b < 0) return ERROR;
  if (typeof a === "number" && isSmall(b) && b < 31) return fromWhole(a * (1 << b));
  return fromBigInt(BigInt(a) << BigInt(b));
}

export function shiftRight(a, b) {
  if (!isInteger(a) || !isInteger(b) || b < 0) return ERROR;
  if (typeof a === "number" && isSmall(b) && b < 31) return Math.floor(a / (1 << b));
  return fromBigInt(BigInt(a) >> BigInt(b));
}

// Negative, zero or positive, by code point. `<` on strings goes by UTF-16 unit.
export function compareStrings(s, t) {
  let i = 0;
  while (i < s.length && s[i] === t[i]) i++;
  return (s.codePointAt(i) ?? -1) - (t.codePointAt(i) ?? -1);
}

export function less(a, b) {
  if (isNumber(a) && isNumber(b)) return a < b;
  return typeof a === "string" && typeof b === "string" ? compareStrings(a, b) < 0 : ERROR;
}

export function isLess(a, b) {
  return typeof a === "number" && typeof b === "number" ? a < b : less(a, b) === true;
}

export function lessEqual(a, b) {
  if (isNumber(a) && isNumber(b)) return a <= b;
  return typeof a === "string" && typeof b === "string" ? compareStrings(a, b) <= 0 : ERROR;
}

export function isLessEqual(a, b) {
  return typeof a === "number" && typeof b === "number" ? a <= b : lessEqual(a, b) === true;
}

export function greater(a, b) {
  if (isNumber(a) && isNumber(b)) return a > b;
  return typeof a === "string" && typeof b === "string" ? compareStrings(a, b) > 0 : ERROR;
}

export function isGreater(a, b) {
  return typeof a === "number" && typeof b === "number" ? a > b : greater(a, b) === true;
}

export function greaterEqual(a, b) {
  if (isNumber(a) && isNumber(b)) return a >= b;
  return typeof a === "string" && typeof b === "string" ? compareStrings(a, b) >= 0 : ERROR;
}

export function isGreaterEqual(a, b) {
  return typeof a === "number" && typeof b === "number" ? a >= b : greaterEqual(a, b) === true;
}
