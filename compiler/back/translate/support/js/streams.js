// The `io.` functions. Text is decoded as source files are, and any line end reads as `\n`.

import { writeOutput, writeTerm } from "./printer.js";
import { systemReason } from "./program.js";
import { Refusal } from "./reader.js";
import { asText } from "./text.js";
import { ERROR, constant } from "./values.js";

// The text of bytes that are not UTF-8, each given as a character, if they look like Windows-1252.
export function fromWestern(bytes) {
  if (/[\0\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}/.test(bytes)) return null;
  const hasUtf8 = /[^\0-\x7f\ufffd]/.test(Buffer.from(bytes, "latin1").toString()) || bytes.includes("\xef\xbf\xbd");
  if (hasUtf8) return null;
  return bytes.replace(/[\x80-\x9f]/g, (c) => "€.‚ƒ„…†‡ˆ‰Š‹Œ.Ž..‘’“”•–—˜™š›œ.žŸ"[c.charCodeAt(0) - 0x80]);
}

// Input that arrives in pieces. A line is handed on before the next has been seen.
export class TextStream {
  waiting = ""; // A character for each byte, or for each unit of UTF-16.
  heldBack = Buffer.alloc(0);
  encoding = null; // Until the first bytes have shown it.
  isUnicode = false; // Once it is, it cannot be Windows-1252.
  followsReturn = false;
  lines = 0;

  constructor(name, descriptor) {
    this.name = name;
    this.descriptor = descriptor;
  }

  refuse(why) {
    throw new Refusal("cannot read " + this.name + ": " + why);
  }

  piece() {
    for (const bytes = Buffer.allocUnsafe(1 << 16); ; ) {
      try {
        return bytes.subarray(0, require("node:fs").readSync(this.descriptor, bytes));
      } catch (why) {
        if (why.code !== "EAGAIN") this.refuse(systemReason(why));
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1); // Nothing has come yet.
      }
    }
  }

  // The first bytes, which show the encoding. A short line must be enough at a terminal.
  firstPiece() {
    let start = "";
    for (let more; start.length < 4 && !/^[^\0\xfe\xff]*[\r\n][^\0\xfe\xff]*$/.test(start); start += more) {
      if (!(more = this.piece().toString("latin1"))) break;
    }
    if (/^(\xff\xfe\0\0|\0\0\xfe\xff)/.test(start)) this.refuse("line 1 is in UTF-32; save the file as UTF-8");
    this.encoding = "UTF-8";
    if (/^(\xff\xfe|[\x01-\x7f]\0[^]\0)/.test(start)) this.encoding = "UTF-16LE";
    else if (/^(\xfe\xff|\0[\x01-\x7f]\0[^])/.test(start)) this.encoding = "UTF-16BE";
    this.isUnicode = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(start);
    return Buffer.from(start, "latin1");
  }

  // The next characters, or null at the end.
  more() {
    const isFirst = this.encoding === null;
    const bytes = isFirst ? this.firstPiece() : this.piece();
    if (bytes.length === 0 && this.heldBack.length === 0) return null;
    const mark = isFirst && this.isUnicode ? (this.encoding === "UTF-8" ? 3 : 2) : 0;
    if (this.encoding === "UTF-8") return bytes.toString("latin1", mark);
    const all = Buffer.concat([this.heldBack, bytes.subarray(mark)]);
    const units = all.subarray(0, all.length & ~1);
    this.heldBack = all.subarray(bytes.length ? units.length : all.length);
    // Half a unit at the end is as wrong as half a pair.
    return bytes.length ? (this.encoding === "UTF-16BE" ? units.swap16() : units).toString("utf16le") : "\ud800";
  }

  // Passes over the line feed of a CR LF whose line has been handed on.
  skipFeed() {
    if (!this.followsReturn) return;
    while (this.waiting === "") this.waiting = this.more() ?? "\n";
    if (this.waiting[0] === "\n") this.waiting = this.waiting.slice(1);
    this.followsReturn = false;
  }

  decode(raw) {
    if (!/[^\0-\x7f]/.test(raw)) return raw;
    const isWide = this.encoding !== "UTF-8";
    const converted = (s) => (isWide ? s : Buffer.from(s, "latin1").toString());
    const isValid = (s) => (isWide ? !/\p{Cs}/u.test(s) : Buffer.from(converted(s)).toString("latin1") === s);
    if (isValid(raw)) {
      this.isUnicode = true;
      return converted(raw);
    }
    const western = isWide || this.isUnicode ? null : fromWestern(raw);
    if (western !== null) return western;
    const line = this.lines + 1 + raw.split("\n").findIndex((s) => !isValid(s));
    this.refuse("line " + line + " is not valid " + (isWide ? "UTF-16" : "UTF-8") + "; save the file as UTF-8");
  }

  line() {
    this.skipFeed();
    let [start, end] = ["", -1];
    while ((end = this.waiting.search(/[\r\n]/)) < 0) {
      start += this.waiting;
      this.waiting = this.more() ?? (start ? "\n" : null);
      if (this.waiting === null) {
        this.waiting = "";
        return constant("nil");
      }
    }
    const text = this.decode(start + this.waiting.slice(0, end));
    this.followsReturn = this.waiting[end] === "\r";
    this.waiting = this.waiting.slice(end + 1);
    this.lines++;
    return text;
  }

  rest() {
    this.skipFeed();
    let raw = this.waiting;
    this.waiting = "";
    for (let more; (more = this.more()) !== null; ) raw += more;
    return this.decode(raw.replace(/\r\n?/g, "\n"));
  }
}

export const STANDARD_INPUT = new TextStream("standard input", 0);

export function ioRead() {
  return STANDARD_INPUT.rest();
}

export function ioReadLine() {
  return STANDARD_INPUT.line();
}

export function ioReadFile(path) {
  if (typeof path !== "string") return ERROR;
  const [fs, stream] = [require("node:fs"), new TextStream(path, null)];
  try {
    stream.descriptor = fs.openSync(path);
  } catch (why) {
    stream.refuse(systemReason(why));
  }
  try {
    return stream.rest();
  } finally {
    fs.closeSync(stream.descriptor);
  }
}

export function ioWrite(t) {
  writeOutput(typeof t === "string" ? t : writeTerm(t, writeOutput));
  return t;
}

export function ioWriteError(t) {
  const bytes = Buffer.from(asText(t));
  for (let done = 0; done < bytes.length; ) {
    try {
      done += require("node:fs").writeSync(2, bytes, done);
    } catch (why) {
      if (why.code !== "EAGAIN") break; // There is nowhere left to say so.
    }
  }
  return t;
}
