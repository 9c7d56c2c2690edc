// Reads data terms that may hold collections.

import { Heap, withEntries } from "./heaps.js";
import { List } from "./lists.js";
import { KIND, kindSymbol, reachable } from "./opaque.js";
import { DataReader, Refusal, cachedThroughout } from "./reader.js";
import { NodeMap, NodeSet, TermMap, TermSet, isPair, withElements, withPairs } from "./tables.js";
import { ERROR, SYMBOLS, lengthOf } from "./values.js";

export const COLLECTION_CLASSES = new Map(
  [List, TermMap, NodeMap, TermSet, NodeSet, Heap].map((f) => [new f()[KIND], f]),
);

// It reads a collection as a node of its kind's symbol, until the graph is complete.
export class CollectionReader extends DataReader {
  newSymbols = [];

  word(text) {
    const suffix = /\.of(_nodes)?/y;
    suffix.lastIndex = this.end;
    const name = text + (suffix.exec(this.text)?.[0] ?? "");
    const isTop = name === "procedure" && this.text[this.start - 1] === "@";
    if (!COLLECTION_CLASSES.has(name) && !isTop) return super.word(text);
    this.end = this.start + name.length;
    if (this.text[this.end] === "[") this.refuse("`" + name + "` takes one array");
    this.hasCollections = true;
    return ["quoted", kindSymbol(name).name];
  }

  fixedSymbol(name, n, place) {
    if (this.arities(name).length === 0) this.newSymbols.push([name, n]);
    return super.fixedSymbol(name, n, place);
  }

  // A text that is refused leaves no symbol behind, whose arity a later one might contradict.
  whole() {
    try {
      const root = [cachedThroughout(this.read())];
      if (this.hasCollections) this.makeCollections(root);
      return root[0];
    } catch (why) {
      for (const [name, n] of this.newSymbols) SYMBOLS.get(name).delete(n);
      throw why;
    }
  }

  makeCollections(root) {
    const classes = new Map(Array.from(COLLECTION_CLASSES, ([kind, f]) => [kindSymbol(kind), f]));
    const nodes = childrenFirst(root);
    const made = new Map(nodes.filter((t) => classes.has(t.symbol)).map((t) => [t, new (classes.get(t.symbol))()]));
    for (const t of nodes) for (let i = 0; i < t.length; i++) t[i] = made.get(t[i]) ?? t[i];
    const unfilled = new Set(made.values());
    for (const [t, whole] of made) {
      this.fill(whole, t[0], unfilled);
      unfilled.delete(whole);
    }
  }

  fill(whole, parts, unfilled) {
    const refusal = (why) => new Refusal(this.origin + ": " + why);
    const [name, hasPairs] = ["`" + whole[KIND] + "`", whole instanceof TermMap || whole instanceof Heap];
    if (!Array.isArray(parts) || parts.symbol || (hasPairs && !parts.every(isPair))) {
      throw refusal(name + " takes an array" + (hasPairs ? " of pairs" : ""));
    }
    if (whole instanceof List) return parts.forEach((x) => whole.push(x));
    // A key that leads to a collection which is not filled yet leads back to this one.
    const keys = whole.isByNode ? [] : parts.map((x) => (hasPairs ? x[0] : x));
    for (const t of reachable(keys)) {
      if (unfilled.has(t)) throw refusal("a key of " + name + " holds the collection itself");
    }
    const withAll = whole instanceof Heap ? withEntries : hasPairs ? withPairs : withElements;
    if (withAll(whole, parts) === ERROR) throw refusal("a priority of a heap has no order");
  }
}

// The nodes that one leads to, each after its children unless it is among those.
export function childrenFirst(t) {
  const [nodes, met, path] = [[], new Set(), [{ node: t, next: 0 }]];
  while (path.length) {
    const last = path[path.length - 1];
    const child = last.node[last.next++];
    if (last.next > last.node.length) nodes.push(path.pop().node);
    else if (lengthOf(child) && met.size < met.add(child).size) path.push({ node: child, next: 0 });
  }
  return nodes;
}

export function readTerm(text, origin) {
  return new CollectionReader(text, origin).whole();
}

export function stringTerm(s) {
  try {
    return typeof s === "string" ? readTerm(s, "") : ERROR;
  } catch (why) {
    if (why instanceof Refusal) return ERROR;
    throw why;
  }
}
