// What the JavaScript versions share: the size, the random generator and the checksum.

"use strict";

const { mix, remainder } = require("../../programs/support.js");

const size = Number(process.argv[2]);

// The pseudo-random number after x.
function next(x) {
  return remainder(x * 48271, 2147483647);
}

module.exports = { mix, next, size };
