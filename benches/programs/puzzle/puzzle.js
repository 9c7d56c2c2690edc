// Solves n fifteen-puzzles, each scrambled by 26 random moves, by A* with the Manhattan distance and
// a hash table of the boards seen. Prints the moves in the solutions, the boards expanded, and a
// checksum of the solutions.

"use strict";

const { Random, mix } = require("../support.js");

const SCRAMBLE = 26, BUCKETS = 2039, TOTALS = 32;

const row = (square) => square >> 2;
const column = (square) => square & 3;
const distance = (s, t) => Math.abs(row(s) - row(t)) + Math.abs(column(s) - column(t));

// The next square in this direction, or -1 at the edge.
function neighbour(square, direction) {
  switch (direction) {
    case 0: return row(square) > 0 ? square - 4 : -1;
    case 1: return row(square) < 3 ? square + 4 : -1;
    case 2: return column(square) > 0 ? square - 1 : -1;
    default: return column(square) < 3 ? square + 1 : -1;
  }
}

// The board has 0 for the gap. Tile t belongs on square t - 1.
function state(board, gap, moves, estimate, previous) {
  return { board, gap, moves, estimate, previous, superseded: false };
}

function slide(s, square) {
  const tile = s.board[square], board = s.board.slice();
  board[s.gap] = tile;
  board[square] = 0;
  const estimate = s.estimate + distance(s.gap, tile - 1) - distance(square, tile - 1);
  return state(board, square, s.moves + 1, estimate, s);
}

function goesBack(s, square) {
  return s.previous !== null && s.previous.gap === square;
}

function scramble(random) {
  let s = state([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0], 15, 0, 0, null);
  while (s.moves < SCRAMBLE) {
    const square = neighbour(s.gap, random.below(4));
    if (square >= 0 && !goesBack(s, square)) s = slide(s, square);
  }
  return state(s.board, s.gap, 0, s.estimate, null);
}

function hash(board) {
  let h = 0;
  for (let i = 0; i < 16; i++) h = (h * 31 + board[i]) % 1000003;
  return h;
}

function sameBoard(a, b) {
  for (let i = 0; i < 16; i++) if (a[i] !== b[i]) return false;
  return true;
}

// Enters s in the table and gives true, unless its board has been reached in as few moves.
function improves(seen, s) {
  const k = hash(s.board) % BUCKETS;
  for (let link = seen[k]; link !== null; link = link.next) {
    if (!sameBoard(link.state.board, s.board)) continue;
    if (link.state.moves <= s.moves) return false;
    link.state.superseded = true;
    link.state = s;
    return true;
  }
  seen[k] = { state: s, next: seen[k] };
  return true;
}

function solve(start) {
  const seen = new Array(BUCKETS).fill(null), frontier = Array.from({ length: TOTALS }, () => []);
  improves(seen, start);
  frontier[start.estimate].push(start);
  for (let total = 0, expanded = 0; ; ) {
    while (frontier[total].length === 0) total++;
    const s = frontier[total].pop();
    if (s.estimate === 0) return { solved: s, expanded };
    if (s.superseded) continue;
    expanded++;
    for (let direction = 0; direction < 4; direction++) {
      const square = neighbour(s.gap, direction);
      if (square < 0 || goesBack(s, square)) continue;
      const next = slide(s, square);
      if (improves(seen, next)) frontier[next.moves + next.estimate].push(next);
    }
  }
}

function main(n) {
  const random = new Random(1);
  let moves = 0, work = 0, sum = 0;
  for (let i = 0; i < n; i++) {
    const { solved, expanded } = solve(scramble(random));
    moves += solved.moves;
    work += expanded;
    for (let s = solved; s !== null; s = s.previous) sum = mix(sum, s.gap + 1);
  }
  console.log(`(${moves}, ${work}, ${sum})`);
}

main(Number(process.argv[2]));
