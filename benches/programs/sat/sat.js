// Decides n random 3-SAT formulas of 60 variables and 256 clauses by DPLL, with two watched literals
// to a clause. Prints how many are satisfiable, the decisions made and the literals propagated.

"use strict";

const { Random } = require("../support.js");

let decisions = 0, propagations = 0;

// Variable v has the literals 2v and 2v + 1.
function randomClause(random, literals) {
  for (;;) {
    const x = random.below(literals), y = random.below(literals), z = random.below(literals);
    if (x >> 1 !== y >> 1 && y >> 1 !== z >> 1 && x >> 1 !== z >> 1) return [x, y, z];
  }
}

function swap(clause, i, j) {
  const old = clause[i];
  clause[i] = clause[j];
  clause[j] = old;
}

// A value is 1 for true, -1 for false, or 0. A clause watches its first two literals.
class Solver {
  constructor(random, variables, clauses) {
    this.values = new Int32Array(2 * variables);
    this.watches = new Array(2 * variables).fill(null);
    this.occurrences = new Int32Array(2 * variables);
    this.trail = new Int32Array(variables);
    this.length = 0;
    for (let i = 0; i < clauses; i++) {
      const clause = randomClause(random, 2 * variables);
      for (let k = 0; k < 2; k++) this.watch({ clause, next: null }, clause[k]);
      for (const literal of clause) this.occurrences[literal]++;
    }
  }

  watch(link, literal) {
    link.next = this.watches[literal];
    this.watches[literal] = link;
  }

  assign(literal) {
    this.values[literal] = 1;
    this.values[literal ^ 1] = -1;
    this.trail[this.length++] = literal;
  }

  backtrack(length) {
    const { values, trail } = this;
    for (let i = length; i < this.length; i++) values[trail[i]] = values[trail[i] ^ 1] = 0;
    this.length = length;
  }

  // Visits the clauses that watch a literal that has become false. Gives false if one is false.
  visit(literal) {
    const { values, watches } = this;
    let pending = watches[literal], consistent = true;
    watches[literal] = null;
    while (pending !== null) {
      const link = pending, clause = link.clause;
      pending = link.next;
      if (clause[0] === literal) swap(clause, 0, 1);
      if (consistent && values[clause[0]] !== 1) {
        if (values[clause[2]] !== -1) swap(clause, 1, 2);
        else if (values[clause[0]] === 0) this.assign(clause[0]);
        else consistent = false;
      }
      this.watch(link, clause[1]);
    }
    return consistent;
  }

  propagate(literal) {
    this.assign(literal);
    for (let i = this.length - 1; i < this.length; i++) {
      propagations++;
      if (!this.visit(this.trail[i] ^ 1)) return false;
    }
    return true;
  }

  // The unassigned literal with the highest score, or -1 if there is none.
  choose() {
    const { values, occurrences } = this;
    let best = -1, highest = -1;
    for (let literal = 0; literal < values.length; literal++) {
      if (values[literal] !== 0) continue;
      const score = occurrences[literal] * (occurrences[literal ^ 1] + 1);
      if (score > highest) {
        best = literal;
        highest = score;
      }
    }
    return best;
  }

  solve() {
    const literal = this.choose(), length = this.length;
    if (literal < 0) return true;
    decisions++;
    if (this.propagate(literal) && this.solve()) return true;
    this.backtrack(length);
    return this.propagate(literal ^ 1) && this.solve();
  }
}

function main(n) {
  const random = new Random(1);
  let satisfiable = 0;
  for (let formula = 0; formula < n; formula++) {
    if (new Solver(random, 60, 256).solve()) satisfiable++;
  }
  console.log(`(${satisfiable}, ${decisions}, ${propagations})`);
}

main(Number(process.argv[2]));
