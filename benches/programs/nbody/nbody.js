// Eight random bodies under softened gravity, for n steps of the semi-implicit Euler method. Prints
// their final moment of inertia about the origin, in billionths.

"use strict";

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function randomBodies(count) {
  let seed = 1;
  const uniform = () => (seed = next(seed)) / 2147483647;
  return Array.from({ length: count }, () => ({
    x: uniform(), y: uniform(), z: uniform(), vx: 0, vy: 0, vz: 0, mass: 0.5 + uniform(),
  }));
}

function advance(bodies, dt) {
  for (let i = 0; i < bodies.length; i++) {
    const p = bodies[i];
    for (let j = i + 1; j < bodies.length; j++) {
      const q = bodies[j];
      const dx = q.x - p.x, dy = q.y - p.y, dz = q.z - p.z;
      const square = dx * dx + dy * dy + dz * dz + 0.01;
      const pull = dt / (square * Math.sqrt(square));
      const onP = q.mass * pull, onQ = p.mass * pull;
      p.vx += dx * onP;
      p.vy += dy * onP;
      p.vz += dz * onP;
      q.vx -= dx * onQ;
      q.vy -= dy * onQ;
      q.vz -= dz * onQ;
    }
  }
  for (const p of bodies) {
    p.x += dt * p.vx;
    p.y += dt * p.vy;
    p.z += dt * p.vz;
  }
}

function main(n) {
  const bodies = randomBodies(8);
  for (let k = 0; k < n; k++) advance(bodies, 0.00001);
  let inertia = 0;
  for (const p of bodies) inertia += p.mass * (p.x * p.x + p.y * p.y + p.z * p.z);
  console.log(`${Math.floor(inertia * 1e9)}`);
}

main(Number(process.argv[2]));
