// Writes one JSON array of about so many bytes: node generate.js SHAPE BYTES FILE
"use strict";

const fs = require("fs");

let state = 1;

function below(n) {
  state = (48271 * state) % 2147483647;
  return state % n;
}

function times(n, make) {
  return Array.from({ length: n }, make);
}

function word(length) {
  return String.fromCharCode(...times(length, () => 97 + below(26)));
}

const WORDS = times(5000, () => word(2 + below(9)));

function sentence(words) {
  return times(words, () => WORDS[below(WORDS.length)]).join(" ");
}

function record(id) {
  return {
    id,
    name: word(4 + below(8)),
    email: `${word(8)}@${word(6)}.example`,
    active: below(2) === 0,
    score: below(100000) / 100,
    position: { latitude: below(1e9) / 11111111, longitude: below(1e9) / 5555555 },
    tags: times(below(4), () => WORDS[below(50)]),
    description: sentence(3 + below(12)),
    manager: below(3) === 0 ? null : below(1e6),
  };
}

function nested(depth) {
  if (depth === 0) return below(1000);
  return below(2) === 0 ? [below(100), nested(depth - 1)] : { child: nested(depth - 1) };
}

// Each gives the text of one element.
const SHAPES = {
  records: (id) => JSON.stringify(record(id)),
  pretty: (id) => "\n" + JSON.stringify(record(id), null, 4),
  points: () => JSON.stringify({ x: below(1000), y: below(1000), z: below(1000) }),
  integers: () => String(below(10 ** (1 + below(9)))),
  floats: () => JSON.stringify(times(3, () => below(2e9) / 1234567 - 800)),
  words: () => JSON.stringify(word(3 + below(14))),
  prose: () => JSON.stringify(times(1 + below(4), () => sentence(20)).join(' "é"\n')),
  nested: () => JSON.stringify(nested(500)),
};

const [shape, bytes, path] = process.argv.slice(2);
const file = fs.openSync(path, "w");
let written = 0;
let count = 0;
while (written < Number(bytes)) {
  const elements = times(100, () => SHAPES[shape](count++));
  written += fs.writeSync(file, (written === 0 ? "[" : ",") + elements.join(","));
}
fs.writeSync(file, "]\n");
