// An ordered set as an AVL tree with parent pointers, under n random insertions, deletions and scans
// of eight successive keys. Prints the final size and height, and a checksum of the keys scanned.

"use strict";

const { Random, mix } = require("../support.js");

function height(x) {
  return x === null ? 0 : x.height;
}

function update(x) {
  x.height = 1 + Math.max(height(x.left), height(x.right));
}

// Puts y, which may be null, where x hangs.
function transplant(tree, x, y) {
  const parent = x.parent;
  if (parent === null) tree.root = y;
  else if (parent.left === x) parent.left = y;
  else parent.right = y;
  if (y !== null) y.parent = parent;
}

// Lifts y above its parent x, and gives y.
function rotate(tree, x, y) {
  const isLeft = x.left === y, inner = isLeft ? y.right : y.left;
  transplant(tree, x, y);
  if (isLeft) {
    x.left = inner;
    y.right = x;
  } else {
    x.right = inner;
    y.left = x;
  }
  if (inner !== null) inner.parent = x;
  x.parent = y;
  update(x);
  update(y);
  return y;
}

function rebalance(tree, x) {
  for (; x !== null; x = x.parent) {
    const before = x.height, lean = height(x.left) - height(x.right);
    if (lean > 1) {
      if (height(x.left.right) > height(x.left.left)) rotate(tree, x.left, x.left.right);
      x = rotate(tree, x, x.left);
    } else if (lean < -1) {
      if (height(x.right.left) > height(x.right.right)) rotate(tree, x.right, x.right.left);
      x = rotate(tree, x, x.right);
    } else {
      update(x);
    }
    if (x.height === before) return;
  }
}

function insert(tree, key) {
  let parent = null;
  for (let x = tree.root; x !== null; x = key < x.key ? x.left : x.right) {
    if (key === x.key) return;
    parent = x;
  }
  const node = { left: null, right: null, parent, key, height: 1 };
  if (parent === null) tree.root = node;
  else if (key < parent.key) parent.left = node;
  else parent.right = node;
  tree.size++;
  rebalance(tree, parent);
}

function lowerBound(tree, key) {
  let best = null;
  for (let x = tree.root; x !== null; ) {
    if (x.key < key) {
      x = x.right;
    } else {
      best = x;
      x = x.left;
    }
  }
  return best;
}

function successor(x) {
  if (x.right !== null) {
    x = x.right;
    while (x.left !== null) x = x.left;
    return x;
  }
  while (x.parent !== null && x.parent.right === x) x = x.parent;
  return x.parent;
}

function remove(tree, key) {
  let x = lowerBound(tree, key);
  if (x === null || x.key !== key) return;
  if (x.left !== null && x.right !== null) {
    const y = successor(x);
    x.key = y.key;
    x = y;
  }
  transplant(tree, x, x.left ?? x.right);
  tree.size--;
  rebalance(tree, x.parent);
}

function main(n) {
  const random = new Random(1), tree = { root: null, size: 0 }, keys = Math.floor(n / 20) + 100;
  let sum = 0;
  for (let i = 0; i < n; i++) {
    const action = random.below(10), key = random.below(keys);
    if (action < 5) {
      insert(tree, key);
    } else if (action < 8) {
      remove(tree, key);
    } else {
      let x = lowerBound(tree, key);
      for (let k = 0; k < 8 && x !== null; k++, x = successor(x)) sum = mix(sum, x.key);
    }
  }
  console.log(`(${tree.size}, ${height(tree.root)}, ${sum})`);
}

main(Number(process.argv[2]));
