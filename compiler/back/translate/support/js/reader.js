// Reads a data term, which has the form that the printer writes.

import { fromBigInt, negate } from "./arithmetic.js";
import { topOf } from "./graph.js";
import { KEYWORDS, NAME_PATTERN, normalName } from "./printer.js";
import { isCodePoint, stringLength } from "./strings.js";
import { ERROR, NONTERMINATION, SYMBOLS, Tuple, constant, float, nodeOf, symbol } from "./values.js";

// Bad usage or bad data.
export class Refusal extends Error {}

// Its groups are a number, what is stuck to it, a word, and any other token.
export const DATA_TOKEN = new RegExp(
  "\\p{White_Space}+|(?:#|//)[^\\n]*" +
    "|(0x[0-9a-fA-F][0-9a-fA-F_]*|[0-9][0-9_]*(?:\\.[0-9][0-9_]*)?(?:[eE][-+]?[0-9][0-9_]*)?)" +
    ("(\\.|" + NAME_PATTERN + ")?|(⊥?" + NAME_PATTERN + "|∞)") +
    "|(`[^`]*`|==|[^]|$)",
  "uy",
);

export const DATA_WORDS = new Map([
  ...Object.entries({ true: true, false: false, inf: Infinity, "∞": Infinity, nan: NaN }),
  ...Object.entries({ undefined: undefined, error: ERROR, nontermination: NONTERMINATION }),
  ...Object.entries({ "⊥u": undefined, "⊥err": ERROR, "⊥e": ERROR, "⊥n": NONTERMINATION }),
]);

// The next token of a text: its kind, what it stands for, and where it starts.
export class DataLexer {
  constructor(text, origin) {
    this.text = text;
    this.origin = origin;
    this.end = text.search(/[^\ufeff]|$/);
    this.advance();
  }

  refuse(message, place = this.start) {
    const lines = this.text.slice(0, place).split("\n");
    const column = stringLength(lines[lines.length - 1]) + 1;
    throw new Refusal([this.origin, lines.length, column, " " + message].join(":"));
  }

  expected(what) {
    const found = "`" + this.text.slice(this.start, this.end).slice(0, 20) + "`";
    this.refuse("expected " + what + ", but found " + (this.kind ? found : "the end"));
  }

  eat(kind) {
    const found = this.kind === kind;
    if (found) this.advance();
    return found;
  }

  take(kinds, what) {
    if (!kinds.includes(this.kind)) this.expected(what);
    const value = this.value;
    this.advance();
    return value;
  }

  advance() {
    let number, stuck, word, other;
    while ((number ?? word ?? other) === undefined) {
      DATA_TOKEN.lastIndex = this.start = this.end;
      [, number, stuck, word, other] = DATA_TOKEN.exec(this.text);
      this.end = DATA_TOKEN.lastIndex;
    }
    if (stuck) this.refuse("this is not a number");
    if (other === "`") this.refuse("this quote is never closed");
    if (number) [this.kind, this.value] = this.number(number.replaceAll("_", ""));
    else if (word) [this.kind, this.value] = this.word(word);
    else if (other === '"') [this.kind, this.value] = ["literal", this.string()];
    else if (other[0] === "`") [this.kind, this.value] = ["quoted", other.slice(1, -1)];
    else this.kind = other === "−" ? "-" : other.slice(0, 1);
  }

  number(text) {
    if (!/^0x|^[0-9]+$/.test(text)) return ["float", float(Number(text))];
    return ["integer", text.length < 16 ? Number(text) : fromBigInt(BigInt(text))];
  }

  word(text) {
    if (DATA_WORDS.has(text)) {
      return [typeof DATA_WORDS.get(text) === "number" ? "float" : "literal", DATA_WORDS.get(text)];
    }
    if (text === "where") return [text];
    if (text[0] === "⊥" || KEYWORDS.has(text)) this.refuse("'" + text + "' has no place in a data term");
    return ["bare", normalName(text)];
  }

  string() {
    const short = { n: "\n", t: "\t", '"': '"', "\\": "\\" };
    const special = /\x22|\\(u\{[0-9a-fA-F]+\}|[^])/g;
    special.lastIndex = this.end;
    for (let value = ""; ; ) {
      const found = special.exec(this.text) ?? this.refuse("this quote is never closed");
      value += this.text.slice(this.end, found.index);
      this.end = special.lastIndex;
      if (!found[1]) return value;
      const code = parseInt(found[1].slice(2), 16);
      if (!short[found[1]] && !isCodePoint(code)) this.refuse("this is not an escape", found.index);
      value += short[found[1]] ?? String.fromCodePoint(code);
    }
  }
}

// A name without children. Only the end of the text shows whether it is a label.
export class DataName {
  constructor(form, name, place) {
    Object.assign(this, { form, name, place, meaning: null });
  }
}

export class DataReader extends DataLexer {
  names = new Map();
  nodes = [];
  path = []; // The open brackets.

  read() {
    const root = [this.term()];
    if (this.eat("where")) {
      do this.definition();
      while (this.eat(",") && this.kind);
    }
    if (this.kind) this.expected("the end of the text");
    for (const name of this.names.values()) this.settle(name);
    for (const t of [root].concat(this.nodes)) {
      for (let i = 0; i < t.length; i++) if (t[i] instanceof DataName) t[i] = t[i].meaning;
    }
    return root[0];
  }

  mention(form, name, place) {
    if (!this.names.has(form + name)) this.names.set(form + name, new DataName(form, name, place));
    return this.names.get(form + name);
  }

  definition() {
    const place = this.start;
    const label = this.mention("bare", this.take(["bare"], "a label"), place);
    this.take(["="], "`=` after the label");
    if (label.meaning !== null) this.refuse("the label `" + label.name + "` is defined twice", place);
    label.place = place;
    label.meaning = this.term();
  }

  term() {
    const path = this.path;
    for (;;) {
      let t = path.length && this.eat(path[path.length - 1].closer) ? this.build() : this.leafOrOpener();
      while (t !== null) {
        if (path.length === 0) return t;
        const { closer, name, children } = path[path.length - 1];
        children.push(t);
        if (this.eat(",")) break;
        this.take([closer], "`,` or `" + closer + "`");
        // Round brackets around one term only group.
        if (closer === ")" && name === null && children.length === 1) path.pop();
        else t = this.build();
      }
    }
  }

  // A term without children, or null once the bracket of one is open.
  leafOrOpener() {
    let [kind, place, name, n] = [this.kind, this.start, null, null];
    if (this.eat("-")) return negate(this.take(["integer", "float"], "a number after the minus sign"));
    if (this.eat("@")) {
      [place, name, n] = [this.start, this.take(["bare", "quoted"], "a name after `@`"), this.size()];
      return n === null ? this.mention("@", name, place) : topOf(symbol(name), n);
    }
    if (kind === "bare" || kind === "quoted") {
      [name, n] = [this.take([kind], "a name"), this.size()];
      if (n === null && this.kind !== "(") return this.mention(kind, name, place);
      kind = "(";
    }
    const closer = { "(": ")", "[": "]", "⟨": "⟩" }[kind];
    if (!closer) return this.take(["integer", "float", "literal"], "a term");
    this.take([kind], "`(` and the arguments");
    this.path.push({ closer, name, n, place, children: [] });
    return null;
  }

  // The `[n]` of a sized symbol, if it is there.
  size() {
    if (!this.eat("[")) return null;
    if (this.kind === "integer" && this.value >= 2 ** 31) this.refuse("a node cannot have so many children");
    const n = this.take(["integer"], "an arity");
    this.take(["]"], "`]` after the arity");
    return n;
  }

  build() {
    const { closer, name, n, place, children } = this.path.pop();
    let f = closer === "]" ? Array : Tuple;
    if (n !== null) {
      const complaint = "`" + name + "[" + n + "]` is given " + children.length + " arguments";
      f = n === children.length ? symbol(name) : this.refuse(complaint, place);
    } else if (name !== null) {
      f = this.fixedSymbol(name, children.length, place);
      if (children.length === 0) return f;
    }
    const t = nodeOf(f, children.slice()); // A slice has no spare capacity.
    this.nodes.push(t);
    return t;
  }

  arities(name) {
    return Array.from(SYMBOLS.get(name)?.keys() ?? []).filter((n) => n !== null);
  }

  fixedSymbol(name, n, place) {
    const known = this.arities(name);
    if (known.length && !known.includes(n)) {
      this.refuse("`" + name + "` has arity " + n + " here, but " + known[0] + " elsewhere", place);
    }
    return n ? symbol(name, n) : constant(name);
  }

  // Gives a name its term, through any labels that are defined as other names.
  settle(name) {
    const aliases = new Set();
    for (; name.meaning instanceof DataName; name = name.meaning) {
      if (aliases.has(name)) this.refuse("`" + name.name + "` is defined only by itself", name.place);
      aliases.add(name);
    }
    if (name.meaning === null) {
      const n = name.form === "@" ? (this.arities(name.name)[0] ?? 0) : 0;
      const f = this.fixedSymbol(name.name, n, name.place);
      name.meaning = n ? topOf(f, n) : f;
    }
    for (const alias of aliases) alias.meaning = name.meaning;
  }
}

// Without a cache policy, data stays as it is read.
export function cachedThroughout(t) {
  return t;
}

// `origin` is what a refusal calls the text.
export function readTerm(text, origin) {
  return cachedThroughout(new DataReader(text, origin).read());
}
