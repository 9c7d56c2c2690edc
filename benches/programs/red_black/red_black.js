// Okasaki's insertion into persistent red-black trees: 20 trees of n random keys each. Prints a
// checksum of their keys and shapes.

"use strict";

const RED = 0, BLACK = 1;

// x * 48271 mod 2147483647, without `%`, which is slow beyond 32 bits.
function next(x) {
  const product = x * 48271;
  return (product - Math.floor(product / 2147483647) * 2147483647) | 0;
}

function node(colour, left, key, right) {
  return { colour, left, key, right };
}

function isRed(t) {
  return t !== null && t.colour === RED;
}

function rotated(s, x, t, y, u, z, v) {
  return node(RED, node(BLACK, s, x, t), y, node(BLACK, u, z, v));
}

function balance(colour, l, key, r) {
  if (colour === BLACK && isRed(l)) {
    if (isRed(l.left)) return rotated(l.left.left, l.left.key, l.left.right, l.key, l.right, key, r);
    if (isRed(l.right)) return rotated(l.left, l.key, l.right.left, l.right.key, l.right.right, key, r);
  }
  if (colour === BLACK && isRed(r)) {
    if (isRed(r.left)) return rotated(l, key, r.left.left, r.left.key, r.left.right, r.key, r.right);
    if (isRed(r.right)) return rotated(l, key, r.left, r.key, r.right.left, r.right.key, r.right.right);
  }
  return node(colour, l, key, r);
}

function descend(key, t) {
  if (t === null) return node(RED, null, key, null);
  if (key < t.key) return balance(t.colour, descend(key, t.left), t.key, t.right);
  if (key > t.key) return balance(t.colour, t.left, t.key, descend(key, t.right));
  return t;
}

function insert(key, t) {
  const root = descend(key, t);
  return node(BLACK, root.left, root.key, root.right);
}

function checksum(t, depth, sum) {
  if (t === null) return sum;
  return checksum(t.right, depth + 1, next(checksum(t.left, depth + 1, sum) + t.key + depth));
}

function main(n) {
  let seed = 1, sum = 0;
  for (let k = 0; k < 20; k++) {
    let tree = null;
    for (let i = 0; i < n; i++) {
      seed = next(seed);
      tree = insert(seed % 1000000, tree);
    }
    sum = checksum(tree, 0, sum);
  }
  console.log(`${sum}`);
}

main(Number(process.argv[2]));
