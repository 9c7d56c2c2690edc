// Running as a program: inputs, results, limits and the exit status.

import { normalName, printTerm, writeOutput, writeTerm } from "./printer.js";
import { Refusal, readTerm } from "./reader.js";
import { ERROR, lengthOf } from "./values.js";

export function complain(message) {
  try {
    require("node:fs").writeSync(2, message + "\n");
  } catch {
    // There is nowhere left to say so.
  }
}

// What the system says, without its code and its call.
export function systemReason(why) {
  return /: ([^,]*)/.exec(why.message)?.[1] ?? why.message;
}

export const INPUTS = new Map();

export function readDataFile(path) {
  const refusal = (reason) => new Refusal("cannot read " + path + ": " + reason);
  if (/\.json$/i.test(path)) throw refusal("a translated program takes terms, not JSON");
  const fs = require("node:fs");
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const piece = Buffer.alloc(1 << 20);
  try {
    const file = path === "-" ? 0 : fs.openSync(path);
    let text = "";
    for (let n; (n = fs.readSync(file, piece)); ) text += decoder.decode(piece.subarray(0, n), { stream: true });
    if (file) fs.closeSync(file);
    return text + decoder.decode();
  } catch (why) {
    if (why.syscall) throw refusal(systemReason(why));
    throw refusal(why instanceof RangeError ? "it is larger than 512 MB" : "it is not UTF-8");
  }
}

// Takes `--input NAME=TERM` and `--input NAME=@FILE` from the command line.
export function readInputs(names) {
  const pending = process.argv.slice(2);
  while (pending.length) {
    const argument = pending.shift();
    if (argument === "--help" || argument === "-h") {
      const usage = "Usage: " + process.argv[1] + " [--input NAME=TERM | --input NAME=@FILE]...";
      writeOutput(usage + "\n\nInputs: " + names.join(", ") + "\n");
      process.exit(0);
    }
    if (!/^--input(=|$)/.test(argument)) {
      throw new Refusal("`" + argument + "` is not an option; `--help` lists them");
    }
    const setting = argument === "--input" ? (pending.shift() ?? "") : argument.slice("--input=".length);
    const equals = setting.indexOf("=");
    if (equals < 0) throw new Refusal("`--input` needs NAME=TERM or NAME=@FILE");
    const name = normalName(setting.slice(0, equals).trim().replace(/^\?+/, ""));
    if (!names.includes(name)) throw new Refusal("no entry term has an input `" + name + "`");
    if (INPUTS.has(name)) throw new Refusal("the input `" + name + "` is given twice");
    const [text, path] = [setting.slice(equals + 1), setting.slice(equals + 2)];
    INPUTS.set(name, text[0] === "@" ? readTerm(readDataFile(path), path) : readTerm(text, "--input " + name));
  }
  for (const name of names.filter((name) => !INPUTS.has(name))) {
    complain("warning: the input `" + name + "` is `undefined`; give it a value with `--input " + name + "=TERM`");
  }
}

export function given(name) {
  return INPUTS.get(name);
}

// What is wrong with the results so far.
export const FAILURES = new Set();

export function answer(t) {
  writeOutput(writeTerm(t, writeOutput) + "\n");
  if (t === ERROR) FAILURES.add("a result is `error`");
}

// The same, where `error` anywhere in a result is a failure.
export function answerSpread(t) {
  writeOutput(writeTerm(t, writeOutput) + "\n");
  const nodes = new Set([[t]]);
  for (const parent of nodes) {
    if (parent.includes(ERROR)) FAILURES.add("a result holds `error`: no rule matched some call");
    for (const child of parent) if (lengthOf(child)) nodes.add(child);
  }
}

// A string is printed bare. An array starts with a message, and its length is the exit status.
export function answerText(t) {
  if (lengthOf(t) === 2) throw new Refusal(t[0]);
  if (lengthOf(t)) FAILURES.add(t[0]);
  else printTerm(t);
}

// Says why the run stopped, and gives the exit status of `itgl run`.
export function stopStatus(why) {
  let [status, message] = [3, "out of memory"];
  if (why.code === "EPIPE") return 0;
  if (why instanceof Refusal) [status, message] = [2, why.message];
  else if (why.syscall === "write") [status, message] = [2, "cannot write the results: " + systemReason(why)];
  else if (why.message.includes("call stack")) message = "out of stack: the calls go too deep";
  else if (!(why instanceof RangeError || why.code === "ERR_WORKER_OUT_OF_MEMORY")) throw why;
  complain("error: " + message);
  return status;
}

// Runs this file again in a worker, whose limits can be set and whose full heap can be reported.
export function run(main, takesInputs, stackSizeMb = 8) {
  const { Worker, isMainThread } = require("node:worker_threads");
  if (isMainThread) {
    const maxOldGenerationSizeMb = require("node:os").totalmem() / 2 ** 21;
    const resourceLimits = { stackSizeMb, maxOldGenerationSizeMb, maxYoungGenerationSizeMb: 192 };
    new Worker(__filename, { argv: process.argv.slice(2), resourceLimits })
      .on("error", (why) => process.exit(stopStatus(why)))
      .on("exit", (status) => (process.exitCode = status));
    return;
  }
  try {
    if (process.argv.length > 2 && !takesInputs) {
      throw new Refusal("this program takes no arguments");
    }
    main();
    for (const message of FAILURES) complain("error: " + message);
    process.exitCode = FAILURES.size ? 1 : 0;
  } catch (why) {
    process.exitCode = stopStatus(why);
  }
}

// The same, with room for deep recursion.
export function runDeep(main, takesInputs) {
  run(main, takesInputs, 1536);
}
