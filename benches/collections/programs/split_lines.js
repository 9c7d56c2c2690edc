// Splits standard input into lines and each line into words, and counts the lines, the words and
// their letters.

"use strict";

function main() {
  const lines = require("fs").readFileSync(0, "utf8").split("\n");
  if (lines.at(-1) === "") lines.pop();
  let words = 0;
  let letters = 0;
  for (const line of lines) {
    for (const word of line.split(/\s+/)) {
      if (word === "") continue;
      words++;
      letters += word.length;
    }
  }
  console.log(`(${lines.length}, ${words}, ${letters})`);
}

main();
