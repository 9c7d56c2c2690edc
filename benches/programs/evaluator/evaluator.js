// A tree-walking interpreter for a small functional language with closures. It runs a program that
// sorts 40 random numbers by folding an insertion over them, n times. Prints the sum of the least
// numbers, and a checksum of the sorted lists.

"use strict";

const { mix, remainder } = require("../support.js");

function bind(name, value, outer) {
  return { name, value, outer };
}

function unaryValue(op, x) {
  switch (op) {
    case "head": return x.head;
    case "tail": return x.tail;
    case "empty": return x === null;
  }
}

function binaryValue(op, x, y) {
  switch (op) {
    case "-": return x - y;
    case "*": return x * y;
    case "%": return remainder(x, y);
    case "<": return x < y;
    case ":": return { head: x, tail: y };
  }
}

function evaluate(e, environment) {
  switch (e.kind) {
    case "literal":
      return e.label;
    case "var":
      while (environment.name !== e.label) environment = environment.outer;
      return environment.value;
    case "lambda":
      return { parameter: e.label, body: e.a, environment };
    case "call": {
      const f = evaluate(e.a, environment), argument = evaluate(e.b, environment);
      return evaluate(f.body, bind(f.parameter, argument, f.environment));
    }
    case "branch":
      return evaluate(evaluate(e.a, environment) ? e.b : e.c, environment);
    case "unary":
      return unaryValue(e.label, evaluate(e.a, environment));
    case "binary":
      return binaryValue(e.label, evaluate(e.a, environment), evaluate(e.b, environment));
    case "letrec": {
      const inner = bind(e.label, null, environment);
      inner.value = evaluate(e.a, inner);
      return evaluate(e.b, inner);
    }
  }
}

// The label is a value, a name or an operator.
const node = (kind, label, a = null, b = null, c = null) => ({ kind, label, a, b, c });
const literal = (value) => node("literal", value);
const variable = (name) => node("var", name);
const lambda = (name, body) => node("lambda", name, body);
const call = (f, x) => node("call", null, f, x);
const call2 = (f, x, y) => call(call(f, x), y);
const branch = (test, yes, no) => node("branch", null, test, yes, no);
const unary = (op, x) => node("unary", op, x);
const binary = (op, x, y) => node("binary", op, x, y);
const letrec = (name, definition, body) => node("letrec", name, definition, body);
const head = (x) => unary("head", x);
const tail = (x) => unary("tail", x);

function randoms() {
  const k = variable("k"), x = variable("x");
  const next = binary("%", binary("*", x, literal(48271)), literal(2147483647));
  const rest = call2(variable("randoms"), binary("-", k, literal(1)), next);
  const list = binary(":", binary("%", x, literal(1000)), rest);
  return lambda("k", lambda("x", branch(binary("<", k, literal(1)), literal(null), list)));
}

function insert() {
  const x = variable("x"), xs = variable("xs");
  const here = binary(":", x, xs);
  const later = binary(":", head(xs), call2(variable("insert"), x, tail(xs)));
  const body = branch(unary("empty", xs), here, branch(binary("<", head(xs), x), later, here));
  return lambda("x", lambda("xs", body));
}

function fold() {
  const f = variable("f"), xs = variable("xs");
  const combined = call2(f, head(xs), call2(variable("fold"), f, tail(xs)));
  return lambda("f", lambda("xs", branch(unary("empty", xs), literal(null), combined)));
}

function program() {
  const numbers = call2(variable("randoms"), literal(40), variable("seed"));
  const sorted = call2(variable("fold"), variable("insert"), numbers);
  return letrec("randoms", randoms(), letrec("insert", insert(), letrec("fold", fold(), sorted)));
}

function main(n) {
  const tree = program();
  let least = 0, sum = 0;
  for (let seed = 1; seed <= n; seed++) {
    let list = evaluate(tree, bind("seed", seed, null));
    least += list.head;
    for (; list !== null; list = list.tail) sum = mix(sum, list.head);
  }
  console.log(`(${least}, ${sum})`);
}

main(Number(process.argv[2]));
