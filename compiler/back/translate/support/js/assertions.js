// An `assert` that does not hold.

import { show } from "./printer.js";
import { complain, stopStatus as plainStopStatus } from "./program.js";
import { asText } from "./text.js";

// `shown` has the source text and the value of each operand that was compared.
export class AssertionFailure extends Error {
  constructor(place, shown, ...remark) {
    const lines = [["an assertion failed", ...remark.map((t) => asText(t).slice(0, 2000))].join(": "), "at " + place];
    for (let i = 0; i < shown.length; i += 2) {
      if (shown[i]) lines.push("`" + shown[i] + "` is " + show(shown[i + 1]).slice(0, 200));
    }
    super(lines.join("\n  "));
  }
}

// The same, where a failed assertion ends the run with its innermost calls and status 1.
export function stopStatus(why) {
  if (!(why instanceof AssertionFailure)) return plainStopStatus(why);
  const trace = why.stack.slice(why.stack.indexOf(why.message) + why.message.length);
  const names = Array.from(trace.matchAll(/^ +at (\S+) [(]/gm), (found) => found[1]);
  const calls = names.includes("run") ? names.slice(0, names.indexOf("run") - 1) : names;
  complain("error: " + why.message + calls.map((name) => "\n  in `" + name + "`").join(""));
  return 1;
}
