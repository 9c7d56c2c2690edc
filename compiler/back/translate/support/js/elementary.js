// Sine, cosine, exponential, logarithm and power of floats, computed to some 90 bits and rounded once.
// The engine's own are often an ulp off. Tables are filled on demand, from series.

// A "wide" number is the unevaluated sum of two floats, of which `hi` is the nearest to it. Needs |a| ≥ |b|.
export function wideOf(a, b = 0) {
  const hi = a + b;
  return { hi, lo: b - (hi - a) };
}

// What rounding takes from a + b.
export function lostInSum(a, b) {
  const part = a + b - a;
  return a - (a + b - part) + (b - part);
}

// What rounding takes from a * b. Halves of 26 bits multiply exactly.
export function lostInProduct(a, b) {
  const a1 = a * 134217729 - (a * 134217729 - a);
  const b1 = b * 134217729 - (b * 134217729 - b);
  return a1 * b1 - a * b + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
}

export function wideSum(a, b) {
  return wideOf(a.hi + b.hi, lostInSum(a.hi, b.hi) + (a.lo + b.lo));
}

export function wideProduct(a, b) {
  return wideOf(a.hi * b.hi, lostInProduct(a.hi, b.hi) + (a.hi * b.lo + a.lo * b.hi));
}

export function wideQuotient(a, b) {
  const q = a.hi / b.hi;
  return wideOf(q, (a.hi - q * b.hi - lostInProduct(q, b.hi) + a.lo - q * b.lo) / b.hi);
}

// The coefficients of a series, the kth being the one before it times above(k) / below(k).
export function wideCoefficients(above, below) {
  const c = [wideOf(1)];
  for (let k = 1; k < 28; k++) c.push(wideQuotient(wideProduct(c[k - 1], wideOf(above(k))), wideOf(below(k))));
  return c;
}

// The first n terms of a series at x. The later half are small enough for plain floats.
export function wideSeries(c, x, n) {
  let hi = 0;
  let lo = 0;
  for (let k = n - 1; k > n / 2; k--) hi = hi * x.hi + c[k].hi;
  for (let k = n >> 1; k >= 0; k--) {
    const p = hi * x.hi;
    lo = lo * x.hi + (lostInProduct(hi, x.hi) + hi * x.lo + lostInSum(p, c[k].hi) + c[k].lo);
    hi = p + c[k].hi;
  }
  return wideOf(hi, lo);
}

export const FLOAT_BYTES = new DataView(new ArrayBuffer(8));

// x * 2^e, in two steps since 2^e may be no float.
export function timesTwoTo(x, e) {
  FLOAT_BYTES.setUint32(4, 0);
  FLOAT_BYTES.setUint32(0, (1023 + (e >> 1)) << 20);
  const root = FLOAT_BYTES.getFloat64(0);
  return x * root * (e & 1 ? 2 * root : root);
}

// The e for which |x| / 2^e is in [1, 2), for a finite x other than 0.
export function binadeOf(x) {
  FLOAT_BYTES.setFloat64(0, x);
  const biased = (FLOAT_BYTES.getUint16(0) >> 4) & 2047;
  return biased ? biased - 1023 : binadeOf(timesTwoTo(x, 64)) - 64;
}

// x * 2^bits as a BigInt, where that is whole.
export function fixedPointOf(x, bits) {
  const e = binadeOf(x) - 52;
  return BigInt(timesTwoTo(x, -e)) << BigInt(e + bits);
}

// The float nearest to w * 2^e. Adding `least` to a subnormal rounds it at the right bit.
export function nearestFloatTo(w, e) {
  const least = e < -1000 ? timesTwoTo(1, -1022 - e) : 0;
  return timesTwoTo(w.hi > least ? w.hi : wideSum(w, wideOf(least)).hi - least, e);
}

export const WIDE_LN2 = wideOf(Math.LN2, 2.3190468138462996e-17);

export const EXP_SERIES = wideCoefficients(() => 1, (k) => k);
export const EXP_STEPS = new Array(256);

// e^x as w * 2^e, from x = (e + j / 256) ln 2 + r.
export function wideExp(x) {
  const k = Math.round(x.hi * 256 * Math.LOG2E);
  const j = k & 255;
  EXP_STEPS[j] ??= wideSeries(EXP_SERIES, wideProduct(WIDE_LN2, wideOf(j / 256)), 28);
  const r = wideSum(x, wideProduct(WIDE_LN2, wideOf(-k / 256)));
  return { w: wideProduct(EXP_STEPS[j], wideSeries(EXP_SERIES, r, 10)), e: k >> 8 };
}

export function roundedExp(x) {
  if (!(Math.abs(x) < 750)) return Math.exp(x);
  const { w, e } = wideExp(wideOf(x));
  return nearestFloatTo(w, e);
}

export const ATANH_SERIES = wideCoefficients((k) => 2 * k - 1, (k) => 2 * k + 1);

// ln(a / b) = 2 atanh((a - b) / (a + b)), to n terms.
export function wideLogRatio(a, b, n) {
  const s = wideQuotient(wideOf(a - b), wideOf(a + b, lostInSum(a, b)));
  return wideProduct(wideOf(2 * s.hi, 2 * s.lo), wideSeries(ATANH_SERIES, wideProduct(s, s), n));
}

export const LOG_STEPS = new Array(193);

// ln x = e ln 2 + ln(j / 128) + a small rest. Near 1 only the rest is left, so nothing cancels.
export function wideLog(x) {
  let e = binadeOf(x);
  if (timesTwoTo(x, -e) > 1.5) e++;
  const m = timesTwoTo(x, -e);
  const j = Math.round(m * 128);
  LOG_STEPS[j] ??= wideLogRatio(j, 128, 28);
  return wideSum(wideSum(wideProduct(WIDE_LN2, wideOf(e)), LOG_STEPS[j]), wideLogRatio(m, j / 128, 6));
}

export function roundedLog(x) {
  return x > 0 && x < Infinity ? wideLog(x).hi : Math.log(x);
}

// Which of two adjacent floats is nearer to x^y, or the even one, by exact arithmetic. Undefined
// unless y is a short fraction n / d, as it is in every tie.
export function nearerToPower(x, y, below, above) {
  let d = 1;
  while (d < 1024 && !Number.isInteger(y * d)) d *= 2;
  if (!Number.isInteger(y * d) || Math.abs(y * d) > 1075 || above === Infinity) return undefined;
  const [low, high] = [below && fixedPointOf(below, 1074), fixedPointOf(above, 1074)].map(BigInt);
  const e = binadeOf(x) - 52;
  const raised = fixedPointOf(x, -e) ** BigInt(Math.abs(y * d));
  const middle = (low + high) ** BigInt(d);
  const [p, q] = y > 0 ? [raised, middle] : [1n, middle * raised];
  const shift = BigInt(e * (y * d) + 1075 * d);
  const excess = shift > 0 ? (p << shift) - q : p - (q << -shift);
  return excess > 0 || (excess === 0n && (low / (high - low)) % 2n) ? above : below;
}

export function roundedPow(x, y) {
  // IEEE has 1 for these, where `**` has NaN.
  if (x === 1 || (x === -1 && Math.abs(y) === Infinity)) return 1;
  if (y === 2) return x * x;
  if (x === 0 || !Number.isFinite(x) || !Number.isFinite(y)) return x ** y;
  if (x < 0) return Number.isInteger(y) ? (y % 2 ? -1 : 1) * roundedPow(-x, y) : NaN;
  const ln = wideLog(x);
  if (Math.abs(ln.hi * y) > 750) return ln.hi * y > 0 ? Infinity : 0;
  const { w, e } = wideExp(wideProduct(ln, wideOf(y)));
  // The two differ only when the power is within its error of a tie.
  const below = nearestFloatTo(wideOf(w.hi, w.lo - 1e-26), e);
  const above = nearestFloatTo(wideOf(w.hi, w.lo + 1e-26), e);
  return below === above ? below : (nearerToPower(x, y, below, above) ?? nearestFloatTo(w, e));
}

// π/2 * 2^1280, by π/2 = Σ k! / (3 · 5 ⋯ (2k + 1)).
export let longHalfPi = 0n;

// x as q quarter turns and a rest r, for x of any size.
export function longQuarterTurns(x) {
  if (!longHalfPi) for (let t = 1n << 1280n, k = 1n; t; t = (t * k) / (2n * k++ + 1n)) longHalfPi += t;
  const n = fixedPointOf(x, 1280);
  const q = (n + (longHalfPi >> 1n)) / longHalfPi;
  const r = (n - q * longHalfPi) >> 1080n;
  const hi = Number(r);
  return { q: Number(q & 3n), r: wideOf(timesTwoTo(hi, -200), timesTwoTo(Number(r - BigInt(hi)), -200)) };
}

// The same, quickly where three floats hold enough of π/2.
export function quarterTurnsOf(x) {
  if (x > 1e14) return longQuarterTurns(x);
  const q = Math.round(x / (Math.PI / 2));
  const rough = wideOf(x - q * (Math.PI / 2) - lostInProduct(q, Math.PI / 2));
  const closer = wideSum(rough, wideProduct(wideOf(-q), wideOf(6.123233995736766e-17)));
  const r = wideSum(closer, wideOf(q * 1.4973849048591698e-33));
  return Math.abs(r.hi) < q * 1e-19 ? longQuarterTurns(x) : { q: q & 3, r };
}

export const SINE_SERIES = wideCoefficients(() => -1, (k) => 2 * k * (2 * k + 1));
export const COSINE_SERIES = wideCoefficients(() => -1, (k) => 2 * k * (2 * k - 1));

// sin(x + turns * π/2), for a finite x ≥ 0.
export function turnedSine(x, turns) {
  const { q, r } = quarterTurnsOf(x);
  const r2 = wideProduct(r, r);
  const w = (q + turns) & 1 ? wideSeries(COSINE_SERIES, r2, 14) : wideProduct(r, wideSeries(SINE_SERIES, r2, 14));
  return (q + turns) & 2 ? -w.hi : w.hi;
}

export function roundedSin(x) {
  if (Math.abs(x) < 1e-9) return x;
  return Number.isFinite(x) ? turnedSine(Math.abs(x), x < 0 ? 2 : 0) : NaN;
}

export function roundedCos(x) {
  return Number.isFinite(x) ? turnedSine(Math.abs(x), 1) : NaN;
}
