// A Whitted ray tracer: spheres over a chequered plane, two lights, shadows and reflections, n by n pixels.

"use strict";

const { mix } = require("../support.js");

const vec = (x, y, z) => ({ x, y, z });
const plus = (a, b) => vec(a.x + b.x, a.y + b.y, a.z + b.z);
const minus = (a, b) => vec(a.x - b.x, a.y - b.y, a.z - b.z);
const times = (a, b) => vec(a.x * b.x, a.y * b.y, a.z * b.z);
const scale = (k, a) => vec(k * a.x, k * a.y, k * a.z);
const dot = (a, b) => a.x * b.x + a.y * b.y + a.z * b.z;
const unit = (a) => scale(1 / Math.sqrt(dot(a, a)), a);

// The distance along a ray is infinite for a miss.
class Sphere {
  constructor(centre, radius, colour, mirror) {
    Object.assign(this, { centre, radius, colour, mirror });
  }

  distance(origin, direction) {
    const v = minus(this.centre, origin), b = dot(v, direction);
    const discriminant = b * b - dot(v, v) + this.radius * this.radius;
    if (discriminant < 0) return Infinity;
    const t = b - Math.sqrt(discriminant);
    return t > 1e-6 ? t : Infinity;
  }

  normalAt(p) {
    return scale(1 / this.radius, minus(p, this.centre));
  }

  colourAt() {
    return this.colour;
  }
}

class Plane {
  constructor(up, offset, colour, mirror) {
    Object.assign(this, { up, offset, colour, mirror });
  }

  distance(origin, direction) {
    const slope = dot(this.up, direction);
    return slope > -1e-9 ? Infinity : (this.offset - dot(this.up, origin)) / slope;
  }

  normalAt() {
    return this.up;
  }

  colourAt(p) {
    return (Math.floor(p.x) + Math.floor(p.z)) % 2 === 0 ? vec(0.1, 0.1, 0.1) : this.colour;
  }
}

const LIGHTS = [
  { place: vec(-5, 6, 0), glow: vec(0.7, 0.6, 0.5) },
  { place: vec(4, 8, 3), glow: vec(0.3, 0.4, 0.5) },
];

function shadowed(objects, origin, direction, limit) {
  for (const thing of objects) if (thing.distance(origin, direction) < limit) return true;
  return false;
}

function trace(objects, origin, direction, bounces) {
  let thing = null, best = Infinity;
  for (const candidate of objects) {
    const t = candidate.distance(origin, direction);
    if (t < best) {
      best = t;
      thing = candidate;
    }
  }
  if (thing === null) return scale(0.5 + 0.5 * direction.y, vec(0.4, 0.6, 0.9));

  const hit = plus(origin, scale(best, direction));
  const normal = thing.normalAt(hit), base = thing.colourAt(hit);
  const p = plus(hit, scale(1e-4, normal));
  const bounce = minus(direction, scale(2 * dot(direction, normal), normal));
  let total = scale(0.1, base);
  for (const { place, glow } of LIGHTS) {
    const offset = minus(place, p), far = Math.sqrt(dot(offset, offset));
    const towards = scale(1 / far, offset), facing = dot(normal, towards);
    if (facing <= 0 || shadowed(objects, p, towards, far)) continue;
    let shine = Math.max(0, dot(bounce, towards));
    for (let k = 0; k < 5; k++) shine *= shine;
    total = plus(total, plus(scale(facing, times(base, glow)), scale(shine, glow)));
  }
  if (bounces === 0 || thing.mirror <= 0) return total;
  return plus(total, scale(thing.mirror, trace(objects, p, bounce, bounces - 1)));
}

function scene() {
  const objects = [];
  for (let i = 0; i < 25; i++) {
    const radius = 0.3 + 0.05 * (i % 4);
    const centre = vec(1.2 * (i % 5) - 2.4, radius, 1.2 * Math.floor(i / 5) + 3);
    const colour = vec(0.2 + 0.03 * i, 0.9 - 0.03 * i, 0.3 * (i % 3));
    objects.push(new Sphere(centre, radius, colour, 0.25 * (i % 3)));
  }
  objects.push(new Plane(vec(0, 1, 0), 0, vec(0.9, 0.9, 0.9), 0.3));
  return objects;
}

const byte = (x) => Math.floor(255 * Math.min(1, Math.max(0, x)));

function main(n) {
  const objects = scene(), eye = vec(0.013, 2, -0.5);
  let sum = 0;
  for (let y = 0; y < n; y++) {
    for (let x = 0; x < n; x++) {
      const c = trace(objects, eye, unit(vec((x + 0.5) / n - 0.5, 0.15 - (y + 0.5) / n, 1)), 4);
      sum = mix(sum, byte(c.x) * 65536 + byte(c.y) * 256 + byte(c.z));
    }
  }
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
