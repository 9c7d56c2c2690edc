// Reads a JSON array, and prints its length.
"use strict";

console.log(JSON.parse(require("fs").readFileSync(process.argv[2], "utf8")).length);
