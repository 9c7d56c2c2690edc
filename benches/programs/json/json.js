// Writes n random JSON documents as text, then tokenizes and parses each, and walks its tree. Prints
// the characters read, and a checksum of the trees.

"use strict";

const { Random, mix } = require("../support.js");

const STRINGS = ["Ada", "in stock", 'a \\"b\\"', "one\\ntwo"];
const WORDS = ["true", "false", "null"];
const KEYS = ['"id": ', '"name": ', '"price": ', '"tags": '];
const LITERALS = new Map([["true", true], ["false", false], ["null", null]]);

function writeValue(random, depth) {
  const kind = random.below(depth === 0 ? 6 : 10);
  if (kind < 3) return String(random.below(20000) - 5000);
  if (kind < 5) return `"${STRINGS[random.below(4)]}"`;
  if (kind === 5) return WORDS[random.below(3)];
  return writeItems(random, depth - 1, kind >= 8);
}

function writeItems(random, depth, keyed) {
  const count = random.below(10);
  let text = "";
  for (let i = 0; i < count; i++) {
    if (i > 0) text += ", ";
    if (keyed) text += KEYS[random.below(4)];
    text += writeValue(random, depth);
  }
  return keyed ? `{${text}}` : `[${text}]`;
}

const isDigit = (c) => 48 <= c && c <= 57;
const isLetter = (c) => 97 <= c && c <= 122;

class Lexer {
  constructor(source) {
    this.source = source;
    this.position = 0;
    this.token = this.scan();
  }

  peek() {
    return this.position < this.source.length ? this.source.charCodeAt(this.position) : 0;
  }

  take() {
    const c = this.peek();
    this.position++;
    return c;
  }

  scanText() {
    let text = "";
    while (this.peek() !== 34 && this.peek() !== 0) {
      let c = this.take();
      if (c === 92) {
        c = this.take();
        if (c === 110) c = 10;
      }
      text += String.fromCharCode(c);
    }
    this.take();
    return text;
  }

  scan() {
    while (this.peek() === 32) this.take();
    const start = this.position, c = this.take();
    if (c === 0) return { kind: "end", value: null };
    if (c === 45 || isDigit(c)) {
      let value = c === 45 ? 0 : c - 48;
      while (isDigit(this.peek())) value = 10 * value + this.take() - 48;
      return { kind: "atom", value: c === 45 ? -value : value };
    }
    if (c === 34) return { kind: "atom", value: this.scanText() };
    if (!isLetter(c)) return { kind: "mark", value: this.source[start] };
    while (isLetter(this.peek())) this.take();
    return { kind: "word", value: this.source.slice(start, this.position) };
  }

  advance() {
    const token = this.token;
    this.token = this.scan();
    return token;
  }

  accept(mark) {
    const found = this.token.kind === "mark" && this.token.value === mark;
    if (found) this.advance();
    return found;
  }

  expect(mark) {
    if (!this.accept(mark)) throw new SyntaxError(`expected ${mark}`);
  }
}

function parseItems(lexer, parseItem, close) {
  const items = [];
  if (lexer.accept(close)) return items;
  do items.push(parseItem(lexer));
  while (lexer.accept(","));
  lexer.expect(close);
  return items;
}

function parseMember(lexer) {
  const key = lexer.advance().value;
  lexer.expect(":");
  return { key, value: parse(lexer) };
}

function parse(lexer) {
  const { kind, value } = lexer.advance();
  if (kind === "atom") return value;
  if (kind === "word" && LITERALS.has(value)) return LITERALS.get(value);
  if (value === "[") return parseItems(lexer, parse, "]");
  if (value === "{") return { members: parseItems(lexer, parseMember, "}") };
  throw new SyntaxError(`unexpected ${value}`);
}

function mixText(h, s) {
  for (let i = 0; i < s.length; i++) h = mix(h, s.charCodeAt(i));
  return h;
}

function digest(h, tree) {
  if (typeof tree === "number") return mix(h, tree + 5000);
  if (typeof tree === "string") return mixText(h, tree);
  if (typeof tree === "boolean") return mix(h, tree ? 4 : 5);
  if (tree === null) return mix(h, 6);
  if (Array.isArray(tree)) {
    h = mix(h, 1);
    for (const item of tree) h = digest(h, item);
  } else {
    h = mix(h, 2);
    for (const { key, value } of tree.members) h = digest(mixText(h, key), value);
  }
  return mix(h, 3);
}

function main(n) {
  const random = new Random(1);
  let length = 0, sum = 0;
  for (let document = 0; document < n; document++) {
    const source = writeItems(random, 3, true);
    length += source.length;
    sum = digest(sum, parse(new Lexer(source)));
  }
  console.log(`(${length}, ${sum})`);
}

main(Number(process.argv[2]));
