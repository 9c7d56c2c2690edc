// Builds n documents by concatenation, splits them into words, and counts the words in a chained hash table.

"use strict";

const { Random, mix } = require("../support.js");

const SYLLABLES = [
  "ka", "to", "mi", "ra", "sen", "lo", "vi", "du", "pre", "an", "ost", "el", "ing", "ba", "qu", "ther",
];

function vocabulary(random, size) {
  return Array.from({ length: size }, () => {
    const parts = 1 + random.below(5);
    let word = "";
    for (let k = 0; k < parts; k++) word += SYLLABLES[random.below(16)];
    return word;
  });
}

function writeDocument(random, words) {
  let text = "";
  for (let line = 0; line < 40; line++) {
    for (let k = 1; k <= 12; k++) {
      text += words[random.below(random.below(words.length) + 1)] + (k === 12 ? ".\n" : " ");
    }
  }
  return text;
}

// The hash's 32 bits, as a signed integer.
function hashOf(word) {
  let hash = 5381;
  for (let i = 0; i < word.length; i++) hash = (Math.imul(hash, 33) + word.charCodeAt(i)) | 0;
  return hash;
}

function grow(table) {
  const buckets = new Array(2 * table.buckets.length).fill(null);
  for (let e of table.buckets) {
    while (e !== null) {
      const rest = e.next, k = e.hash & (buckets.length - 1);
      e.next = buckets[k];
      buckets[k] = e;
      e = rest;
    }
  }
  table.buckets = buckets;
}

function tally(table, key) {
  const buckets = table.buckets, hash = hashOf(key), k = hash & (buckets.length - 1);
  for (let e = buckets[k]; e !== null; e = e.next) {
    if (e.hash === hash && e.key === key) {
      e.count++;
      return;
    }
  }
  buckets[k] = { key, hash, count: 1, next: buckets[k] };
  if (++table.size > buckets.length) grow(table);
}

const isLetter = (c) => 97 <= c && c <= 122;

function countWords(table, text) {
  for (let i = 0; i < text.length; ) {
    const start = i;
    while (i < text.length && isLetter(text.charCodeAt(i))) i++;
    if (i > start) tally(table, text.slice(start, i));
    else i++;
  }
}

function before(x, y) {
  return x.count > y.count || (x.count === y.count && x.key < y.key);
}

function sort(entries, low, high) {
  if (low >= high) return;
  const pivot = entries[(low + high) >> 1];
  let i = low, j = high;
  while (i <= j) {
    while (before(entries[i], pivot)) i++;
    while (before(pivot, entries[j])) j--;
    if (i > j) break;
    const old = entries[i];
    entries[i++] = entries[j];
    entries[j--] = old;
  }
  sort(entries, low, j);
  sort(entries, i, high);
}

function main(n) {
  const random = new Random(3), words = vocabulary(random, 30000);
  const table = { buckets: new Array(16).fill(null), size: 0 };
  for (let document = 0; document < n; document++) countWords(table, writeDocument(random, words));
  const entries = [];
  for (const first of table.buckets) for (let e = first; e !== null; e = e.next) entries.push(e);
  sort(entries, 0, entries.length - 1);
  let sum = 0;
  for (const { key, hash, count } of entries) sum = mix(sum, (hash >>> 0) + count * key.length);
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
