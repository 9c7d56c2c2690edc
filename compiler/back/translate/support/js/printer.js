// A term as source text, with `where` and labels if it is infinite.

import { reentered } from "./graph.js";
import { Constant, SYMBOLS, Tuple, isFloat, lengthOf, symbolName } from "./values.js";

export const KEYWORDS = new Set(
  (
    "_ procedure rewrite compiled constructor cache import extern where when if then else while do " +
    "until for return break and or not mod true false undefined error nontermination inf nan"
  ).split(" "),
);

export const NAME_PATTERN = "(?!\\p{M})[_\\p{Alphabetic}][_0-9₀-₉\\p{Alphabetic}\\p{M}]*'*";

// The name that a bare spelling stands for.
export function normalName(text) {
  return text.replace(/[₀-₉]/g, (c) => c.charCodeAt(0) - 0x2080).normalize("NFC");
}

// A name, in backquotes unless it would be read back bare.
export function spellName(name) {
  const bare = new RegExp("^" + NAME_PATTERN + "$", "u").test(name) && normalName(name) === name;
  return bare && !KEYWORDS.has(name) ? name : "`" + name + "`";
}

export function spellFloat(x) {
  if (!Number.isFinite(x)) return x > 0 ? "inf" : x < 0 ? "-inf" : "nan";
  if (x === 0) return Object.is(x, -0) ? "-0.0" : "0.0";
  const plain = Math.abs(x) >= 1e-4 && Math.abs(x) < 1e16;
  if (plain && Number.isInteger(x)) return x + ".0";
  // Of two shortest texts that are equally near, `String` may give the lower, and these the higher.
  const n = x.toExponential().replace(/e.*|\D/g, "").length;
  const text = plain ? x.toPrecision(n) : x.toExponential(n - 1);
  return (Number(text) === x ? text : plain ? String(x) : x.toExponential()).replace("+", "");
}

// A number, a string, a boolean or `undefined`.
export function spellLiteral(t) {
  if (typeof t !== "string") return isFloat(t) ? spellFloat(t.valueOf()) : String(t);
  const short = { "\n": "\\n", "\t": "\\t", '"': '\\"', "\\": "\\\\" };
  const escape = (c) => short[c] ?? "\\u{" + c.charCodeAt(0).toString(16) + "}";
  return '"' + t.replace(/[\x22\\\p{Cc}]/gu, escape) + '"';
}

// A named constant. `spell` gives the text of a name.
export function spellConstant(t, spell, besideLabels) {
  if (t.of) return "@" + spell(symbolName(t.of)) + (t.of.fixed ? "" : "[" + t.fixed + "]");
  if (SYMBOLS.get(t.name)?.get(0) !== t) return t.name; // A bottom.
  return besideLabels && /^X[1-9][0-9]*$/.test(t.name) ? "`" + t.name + "`" : spell(t.name);
}

// What comes before and after a node's children.
export function spellEnds(t, spell) {
  if (!t.symbol) return ["[", "]"];
  if (t.symbol === Tuple) return ["(", t.length === 1 ? ",)" : ")"];
  return [spell(t.symbol.name) + (t.symbol.fixed ? "(" : "[" + t.length + "]("), ")"];
}

// Gives `write` each long piece of the text, and returns the rest.
export function writeTerm(t, write) {
  const labelled = lengthOf(t) ? reentered(t) : new Set();
  const [labels, spelled] = [new Map(), new Map()];
  const spell = (name) => spelled.get(name) ?? spelled.set(name, spellName(name)).get(name);
  const roots = [t]; // The term, and then each labelled node as it is first mentioned.
  let text = "";
  for (const [number, root] of roots.entries()) {
    if (number) text += (number === 1 ? " where X" : ", X") + number + " = ";
    const path = [{ node: [root], next: 0, closer: "" }];
    while (path.length) {
      if (text.length > 16384) {
        write(text);
        text = "";
      }
      const last = path[path.length - 1];
      if (last.next === last.node.length) {
        text += path.pop().closer;
        continue;
      }
      if (last.next) text += ", ";
      const u = last.node[last.next++];
      if (!Array.isArray(u)) {
        text += u instanceof Constant ? spellConstant(u, spell, labelled.size) : spellLiteral(u);
      } else if (labelled.has(u) && (number === 0 || path.length > 1)) {
        if (!labels.has(u)) labels.set(u, roots.push(u) - 1);
        text += "X" + labels.get(u);
      } else {
        const [opener, closer] = spellEnds(u, spell);
        text += opener;
        path.push({ node: u, next: 0, closer });
      }
    }
  }
  return text;
}

export function show(t) {
  let start = "";
  // The copy flattens a piece, which is a rope of many small strings.
  const rest = writeTerm(t, (piece) => (start += Buffer.from(piece).toString()));
  return start + rest;
}

// Writes to standard output before it returns, so that nothing is lost if memory runs out.
export function writeOutput(text) {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) {
    try {
      done += require("node:fs").writeSync(1, bytes, done);
    } catch (why) {
      if (why.code !== "EAGAIN") throw why;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1); // The pipe is full.
    }
  }
}

export function printTerm(t) {
  writeOutput((typeof t === "string" ? t : writeTerm(t, writeOutput)) + "\n");
  return t;
}
