"use strict";

// The recorded run. A value is the number of a node or the text of a constant, and a place is a file's
// index with a range of its bytes. A step has these fields, of which the empty ones are left out:
//
//   at, depth, length    its place, how many calls lie outside its own, and the length so far
//   action, effect       what ran, and what came of it
//   call                 if it starts a call: the title, the site, and the pairs [A, i] of its A[i]
//   variables, assigned  the [name, value] of the innermost call, and the names just assigned
//   globals              the [name, value] of the globals
//   replaced             the [node, index] of the children just replaced
//   result, output       the value that the call gives, and what was printed
//   drawn, gone, cut     the [node, label, arity, children, names, kind] that are new or changed, the
//                        nodes that are no longer reached, and whether some that are reached are left out
//
// Only a collection has a kind, and only its arity changes. The names of its children repeat.
const trace = JSON.parse(document.getElementById("data").textContent);

const isNode = (value) => typeof value === "number";

/** Each node's label and names, its first and last steps, and each list of children that it has had. */
const histories = new Map();

/** Fills in the histories, and gives each step its call and the last step of its caller. */
function indexSteps() {
  const latest = [];
  const lists = ["variables", "globals", "assigned", "replaced", "drawn", "gone"];
  trace.steps.forEach((step, index) => {
    for (const list of lists) step[list] ??= [];
    step.call ??= latest[step.depth].call;
    step.caller = latest[step.depth - 1];
    latest[step.depth] = step;
    for (const [id, label, arity, children, names = [], kind] of step.drawn) {
      if (!histories.has(id)) histories.set(id, { id, label, names, kind, first: index, versions: [] });
      histories.get(id).versions.push({ from: index, arity, children });
      histories.get(id).last = trace.steps.length - 1;
    }
    for (const id of step.gone) histories.get(id).last = index - 1;
  });
}

const versionAt = (node, index) => node.versions.findLast((version) => version.from <= index);
const childrenAt = (node, index) => versionAt(node, index).children;

/** The nodes that a step shows, each with its children. */
function graphAt(index) {
  const graph = new Map();
  for (const step of trace.steps.slice(0, index + 1)) {
    for (const id of step.gone) graph.delete(id);
    for (const [id, , , children] of step.drawn) graph.set(id, children);
  }
  return graph;
}

/** The last step of each call that has not returned, innermost first. */
function callsAt(index, most) {
  const calls = [];
  for (let step = trace.steps[index]; step && calls.length < most; step = step.caller) calls.push(step);
  return calls;
}
