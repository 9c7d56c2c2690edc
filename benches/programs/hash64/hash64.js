// 64-bit generators and hashes, a Bloom filter, polynomial hashing mod 2^61 - 1, and Miller-Rabin on 61-bit numbers.

"use strict";

const BASES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n];

const wrap = (x) => BigInt.asUintN(64, x);

function splitmix(generator) {
  generator.state = wrap(generator.state + 0x9e3779b97f4a7c15n);
  let z = generator.state;
  z = wrap((z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
  z = wrap((z ^ (z >> 27n)) * 0x94d049bb133111ebn);
  return z ^ (z >> 31n);
}

function xorshift(x) {
  x ^= wrap(x << 13n);
  x ^= x >> 7n;
  return x ^ wrap(x << 17n);
}

function fnv1a(bytes) {
  let h = 0xcbf29ce484222325n;
  for (let i = 0; i < bytes.length; i++) h = wrap((h ^ BigInt(bytes[i])) * 0x100000001b3n);
  return h;
}

function polyhash(bytes, base) {
  let h = 0n;
  for (let i = 0; i < bytes.length; i++) h = (h * base + BigInt(bytes[i])) % 2305843009213693951n;
  return h;
}

function powmod(base, exponent, m) {
  let result = 1n;
  for (; exponent > 0n; exponent >>= 1n) {
    if (exponent & 1n) result = (result * base) % m;
    base = (base * base) % m;
  }
  return result;
}

function isPrime(m) {
  for (const base of BASES) if (m % base === 0n) return m === base;
  let odd = m - 1n, twos = 0;
  for (; odd % 2n === 0n; odd /= 2n) twos++;
  for (const base of BASES) {
    let x = powmod(base, odd, m);
    if (x === 1n) continue;
    for (let r = 1; r < twos && x !== m - 1n; r++) x = (x * x) % m;
    if (x !== m - 1n) return false;
  }
  return true;
}

// Adds h to the filter, and says whether it seemed to be there already.
function bloom(filter, h) {
  let present = true;
  for (let k = 0; k < 4; k++) {
    h = xorshift(h);
    const at = Number(h >> 42n), bit = 1 << (at & 31);
    if (filter[at >> 5] & bit) continue;
    present = false;
    filter[at >> 5] |= bit;
  }
  return present;
}

function main(n) {
  const generator = { state: 42n }, filter = new Int32Array(2 * 65536);
  const bytes = new Uint8Array(64), words = new DataView(bytes.buffer);
  let sum = 0n, primes = 0, hits = 0;
  for (let round = 0; round < n; round++) {
    for (let word = 0; word < 8; word++) words.setBigUint64(8 * word, splitmix(generator), true);
    const h = fnv1a(bytes), p = polyhash(bytes, 1234567890123456789n);
    if (bloom(filter, h)) hits++;
    if (isPrime(p | 1n)) primes++;
    sum = wrap(sum * 31n + (h ^ p));
  }
  console.log(`${wrap(sum + BigInt(primes * 1000003 + hits))}`);
}

main(Number(process.argv[2]));
