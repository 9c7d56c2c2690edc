// Ranks n players by their random scores, the highest first. The sort is stable, so players with
// one score stay in the order of their numbers.

"use strict";

const { mix, next, size } = require("./support.js");

function main(n) {
  const players = [];
  let x = 1;
  for (let i = 1; i <= n; i++) {
    x = next(x);
    players.push({ player: i, score: x % Math.floor(n / 4) });
  }
  players.sort((u, v) => v.score - u.score);
  let sum = 0;
  for (const { player } of players) sum = mix(sum, player);
  console.log(`${sum}`);
}

main(size);
