// Compresses n bytes of random words by LZW, with codes of 9 to 12 bits and a dictionary that starts
// again when it is full, and expands the result. Prints the compressed length, a checksum of the
// compressed bytes, and how many bytes came back right.

"use strict";

const { Random, mix, remainder } = require("../support.js");

const CODES = 4096, SLOTS = 8191;
const WORDS = [
  "the ", "of ", "and ", "a ", "graph ", "term ", "is ", "rewritten ",
  "node ", "shared ", "when ", "every ", "rule ", "matches, ", "children ", "stops.\n",
];

function sample(n) {
  const random = new Random(1), text = new Uint8Array(n);
  for (let length = 0; length < n; ) {
    const word = WORDS[random.below(random.below(16) + 1)];
    for (let i = 0; i < word.length && length < n; i++) text[length++] = word.charCodeAt(i);
  }
  return text;
}

// The low bits come first.
class Stream {
  constructor(bytes) {
    this.bytes = bytes;
    this.position = 0;
    this.bits = 0;
    this.waiting = 0;
  }

  write(code, width) {
    this.bits |= code << this.waiting;
    for (this.waiting += width; this.waiting >= 8; this.waiting -= 8) {
      this.bytes[this.position++] = this.bits & 255;
      this.bits >>= 8;
    }
  }

  read(width) {
    for (; this.waiting < width; this.waiting += 8) {
      this.bits |= this.bytes[this.position++] << this.waiting;
    }
    const code = this.bits & ((1 << width) - 1);
    this.bits >>= width;
    this.waiting -= width;
    return code;
  }
}

function codeWidth(count) {
  let width = 9;
  while (1 << width < count) width++;
  return width;
}

// Where the key is in a table with linear probing, or where it would go.
function slot(keys, key) {
  let i = remainder(key * 40503, SLOTS);
  while (keys[i] !== -1 && keys[i] !== key) i = (i + 1) % SLOTS;
  return i;
}

function compress(text) {
  const out = new Stream(new Uint8Array(2 * text.length + 1));
  const keys = new Int32Array(SLOTS).fill(-1), codes = new Int32Array(SLOTS);
  let count = 256, prefix = text[0];
  for (let i = 1; i < text.length; i++) {
    const key = 256 * prefix + text[i], k = slot(keys, key);
    if (keys[k] === key) {
      prefix = codes[k];
      continue;
    }
    out.write(prefix, codeWidth(count));
    prefix = text[i];
    if (count < CODES) {
      keys[k] = key;
      codes[k] = count++;
    } else {
      keys.fill(-1);
      count = 256;
    }
  }
  out.write(prefix, codeWidth(count));
  out.write(0, 7);
  return out.bytes.subarray(0, out.position);
}

// A code above 255 stands for a phrase of the text that is already expanded.
function expand(bytes, n) {
  const input = new Stream(bytes), text = new Uint8Array(n);
  const starts = new Int32Array(CODES), lengths = new Int32Array(CODES);
  let count = 256;
  for (let done = 0; done < n; ) {
    const code = input.read(codeWidth(count)), length = code < 256 ? 1 : lengths[code];
    if (code < 256) text[done] = code;
    else for (let i = 0; i < length; i++) text[done + i] = text[starts[code] + i];
    if (count < CODES) {
      starts[count] = done;
      lengths[count++] = length + 1;
    } else {
      count = 256;
    }
    done += length;
  }
  return text;
}

function main(n) {
  const text = sample(n), bytes = compress(text), back = expand(bytes, n);
  let sum = 0, right = 0;
  for (let i = 0; i < bytes.length; i++) sum = mix(sum, bytes[i]);
  for (let i = 0; i < n; i++) if (back[i] === text[i]) right++;
  console.log(`(${bytes.length}, ${sum}, ${right})`);
}

main(Number(process.argv[2]));
