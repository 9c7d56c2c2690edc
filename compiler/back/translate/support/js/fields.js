// Fields, which are properties of nodes.

import { Constant, ERROR, internSymbol, nodeOf as plainNodeOf, put } from "./values.js";

// A node whose constructor has fields. Each such constructor has a subclass.
export class RecordNode extends Array {
  static get [Symbol.species]() {
    return Array;
  }
}

// What builds a constructor's nodes. On any other such node, or a constant, its fields are `error`.
export function recordSymbol(name, fields) {
  const Node = Object.defineProperty(class extends RecordNode {}, "name", { value: name });
  fields.forEach((field, i) => {
    if (!field) return;
    const missing = { get: () => ERROR, set() {}, configurable: true };
    Object.defineProperty(Constant.prototype, field, missing);
    Object.defineProperty(RecordNode.prototype, field, missing);
    Object.defineProperty(Node.prototype, field, {
      get() {
        return this[i];
      },
      set(v) {
        put(this, i + 1, v);
      },
    });
  });
  // `new Array(x)` would take a single number for a length.
  const f = fields.length === 1 ? (x) => Node.of(x) : (...children) => new Node(...children);
  Node.prototype.symbol = f;
  Object.defineProperties(f, { name: { value: name }, fixed: { value: fields.length }, fields: { value: fields } });
  return internSymbol(name, fields.length, () => f);
}

// A node of the symbol f, which may take the array for itself.
export function nodeOf(f, children) {
  return f?.fields ? f(...children) : plainNodeOf(f, children);
}

// What has the fields of t, for a t that may be anything.
export function asRecord(t) {
  return t instanceof RecordNode ? t : ERROR;
}
