// A discrete-event simulation of n jobs that each visit one to six of 32 stations, whose machines
// sometimes break down. The events wait in a pairing heap. Prints the events handled, the longest
// queue, and the total time that jobs spent in the system.

"use strict";

const { Random } = require("../support.js");

const STATIONS = 32;

function meld(x, y) {
  if (x === null) return y;
  if (y === null) return x;
  const root = y.time < x.time ? y : x, other = root === x ? y : x;
  other.sibling = root.child;
  root.child = other;
  return root;
}

function meldSiblings(x) {
  if (x === null || x.sibling === null) return x;
  const y = x.sibling, rest = y.sibling;
  x.sibling = y.sibling = null;
  return meld(meld(x, y), meldSiblings(rest));
}

// The delay is random with this mean, and more often short than long.
function schedule(world, mean, kind, station, job) {
  const u = world.random.below(1000000) / 1000000;
  const time = world.clock + 3 * mean * u * u;
  world.agenda = meld(world.agenda, { time, kind, station, job, child: null, sibling: null });
}

function route(world, job) {
  schedule(world, 0.5, "arrive", world.stations[world.random.below(STATIONS)], job);
}

function enqueue(station, job) {
  job.next = null;
  if (station.first === null) station.first = job;
  else station.last.next = job;
  station.last = job;
  station.length++;
}

function serve(world, station) {
  if (station.idle === 0 || station.length === 0) return;
  const job = station.first;
  station.first = job.next;
  station.length--;
  station.idle--;
  schedule(world, station.service, "finish", station, job);
}

function release(world, station) {
  station.idle++;
  serve(world, station);
}

function handle(world, { kind, station, job }) {
  switch (kind) {
    case "create":
      route(world, { birth: world.clock, visits: world.random.below(6) + 1, next: null });
      if (--world.unborn > 0) schedule(world, 0.15, "create", null, null);
      break;
    case "arrive":
      enqueue(station, job);
      world.longest = Math.max(world.longest, station.length);
      serve(world, station);
      break;
    case "finish":
      if (--job.visits > 0) {
        route(world, job);
      } else {
        world.unfinished--;
        world.total += world.clock - job.birth;
      }
      release(world, station);
      break;
    case "fail":
      if (station.idle > 0) {
        station.idle--;
        schedule(world, 5, "repair", station, null);
      } else {
        // A busy machine finishes its job first.
        schedule(world, 2, "fail", station, null);
      }
      break;
    case "repair":
      release(world, station);
      schedule(world, 100, "fail", station, null);
      break;
  }
}

function main(n) {
  const world = {
    clock: 0, agenda: null, random: new Random(1), stations: [],
    unborn: n, unfinished: n, longest: 0, total: 0,
  };
  for (let i = 1; i <= STATIONS; i++) {
    const machines = (i % 3) + 1;
    const station = { idle: machines, service: 1.1 * machines, first: null, last: null, length: 0 };
    world.stations.push(station);
    schedule(world, 100, "fail", station, null);
  }
  schedule(world, 0.15, "create", null, null);
  let events = 0;
  for (; world.unfinished > 0; events++) {
    const event = world.agenda;
    world.clock = event.time;
    world.agenda = meldSiblings(event.child);
    handle(world, event);
  }
  console.log(`(${events}, ${world.longest}, ${Math.floor(world.total)})`);
}

main(Number(process.argv[2]));
