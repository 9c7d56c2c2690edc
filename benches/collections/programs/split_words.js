// Splits all of standard input into an array of words, and counts those that are the same as the
// word before.

"use strict";

function main() {
  const words = require("fs").readFileSync(0, "utf8").trim().split(/\s+/);
  let repeats = 0;
  for (let i = 1; i < words.length; i++) {
    if (words[i] === words[i - 1]) repeats++;
  }
  console.log(`(${words.length}, ${repeats})`);
}

main();
