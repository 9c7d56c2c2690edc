// Gives every node one place for the whole run, so that nothing moves between steps.
//
// The run is laid out from its end, so what it builds looks tidy and what it drops makes room. The
// nodes that are last seen at one step are arranged as a forest: a shared node under its lowest parent,
// a list along a row. Each tree then takes the free place nearest to the placed nodes that it is linked
// to. Two nodes may have one place if they are never shown together. In appending [a, b] to [c], the
// result's three cells get one row, and the two cells that were copied go above them.

const LETTER = 8.5;
const HEIGHT = 30;
const ROW = 96;
const GAP = 34;
const LONGEST_ROW = 1000;
/** A move by one row is as bad as a move sideways by this much. */
const ROW_COST = 150;
/** Making the whole picture larger is this many times as bad as a move. */
const GROWTH_COST = 1.5;

/** The width of a text in the graph's font. East Asian letters and emoji are twice as wide. */
function textWidth(text) {
  return [...text].reduce((sum, letter) => sum + (letter.codePointAt(0) >= 0x2e80 ? 2 : 1), 0) * LETTER;
}

/** What is written under a cell: a field, an index or nothing. */
function caption(node, field) {
  if (!node.label || node.kind === "list") return `${field + 1}`;
  const name = node.names[field % node.names.length] ?? "";
  return name === "_" ? "" : name;
}

/** What stands for the children of a version that are left out. */
function restOf(node, { arity, children }) {
  const count = (arity - children.length) / (node.kind && node.names.length ? 2 : 1);
  return count ? `… ${count} more` : "";
}

/** Sizes a node's cells for all that they will ever hold. */
function measure(node) {
  let [widths, rest] = [[], 0];
  for (const version of node.versions) {
    version.children.forEach((child, index) => {
      widths[index] ??= Math.max(26, (textWidth(caption(node, index)) * 10) / 14 + 8);
      if (typeof child === "string") widths[index] = Math.max(widths[index], textWidth(child) + 12);
    });
    if (restOf(node, version)) rest = Math.max(rest, textWidth(restOf(node, version)) + 12);
  }
  if (!node.label) widths = widths.map(() => Math.max(34, ...widths));
  node.head = node.label ? textWidth(node.label) + 14 : 0;
  node.width = node.head;
  node.cells = widths.map((width) => ({ x: (node.width += width) - width, width }));
  node.restWidth = rest;
  node.width += rest;
}

/**
 * Gives each symbol a shape: the fields that ever hold the same symbol, whether it makes lists rather
 * than trees, and the field that leads back if they are doubly linked.
 */
function findShapes() {
  for (const [label, nodes] of Map.groupBy(histories.values(), (node) => node.label)) {
    const [fields, linked, mutual] = [new Set(), new Set(), new Set()];
    for (const node of label ? nodes : []) {
      for (const { from, children } of node.versions) {
        children.forEach((child, field) => {
          const other = histories.get(child);
          if (other?.label !== label) return;
          fields.add(field);
          linked.add(node).add(other);
          if (other !== node && childrenAt(other, from).includes(node.id)) mutual.add(node).add(other);
        });
      }
    }
    const isDouble = fields.size === 2 && mutual.size > linked.size * 0.75;
    const shape = {
      fields,
      isList: fields.size === 1 || isDouble,
      back: isDouble ? Math.min(...fields) : -1,
    };
    for (const node of nodes) node.shape = shape;
  }
}

/** The first cell of a doubly linked list, or the node itself if it is in a ring or in no such list. */
function listHead(node, linksOf) {
  const [{ back }, seen] = [node.shape, new Set()];
  for (let head = node; !seen.has(head); head = linksOf(head)[back]) {
    seen.add(head);
    if (linksOf(head)[back]?.shape !== node.shape) return head;
  }
  return node;
}

/** Makes each node `own` some of its children, which leaves a forest. Gives the roots. */
function spanningForest(group, linksOf) {
  const [order, seen] = [[], new Set()];
  const visit = (node) => {
    if (!node || seen.has(node)) return;
    seen.add(node);
    const links = linksOf(node);
    (node.shape.isList ? links.toReversed() : links).forEach(visit);
    order.push(node);
  };
  const held = new Set(group.flatMap(linksOf));
  for (const node of [...group.filter((node) => !held.has(node)), ...group]) {
    visit(listHead(node, linksOf));
    visit(node);
  }
  // In reverse postorder, only a link that closes a cycle leads to a node that is done.
  const [depths, owners, done] = [new Map(), new Map(), new Set()];
  for (const node of order.toReversed()) {
    done.add(node);
    const depth = (depths.get(node) ?? 0) + 1;
    for (const child of linksOf(node)) {
      if (!child || done.has(child) || depth < (depths.get(child) ?? 0)) continue;
      depths.set(child, depth);
      owners.set(child, node);
    }
  }
  for (const node of group) {
    const isOwn = (child, field, links) => owners.get(child) === node && links.indexOf(child) === field;
    node.own = linksOf(node).map((...link) => (isOwn(...link) ? link[0] : null));
  }
  return order.filter((node) => !owners.has(node));
}

function move(nodes, x, rows) {
  for (const node of nodes) [node.x, node.row] = [node.x + x, node.row + rows];
  return nodes;
}

const rightEdge = (nodes) => Math.max(...nodes.map((node) => node.x + node.width));
const lowestRow = (nodes) => Math.max(...nodes.map((node) => node.row));
const leftEdge = (nodes) => Math.min(...nodes.map((node) => node.x));

/** Puts a node above what it owns, apart from the next cell of its list. Gives them all. */
function arrangeTree(node, next) {
  const [below, tops, sides] = [[], [], []];
  node.own.forEach((child, field) => {
    if (!child || child === next) return;
    const tree = move(arrange(child), 0, 1);
    // As far to the left as the earlier trees allow, row by row.
    const clear = (it) => rightEdge(below.filter((other) => other.row === it.row)) + GAP - it.x;
    below.push(...move(tree, below.length ? Math.max(...tree.map(clear)) : 0, 0));
    tops.push(child.x + child.width / 2);
    sides.push(field);
  });
  let centre = tops.length ? (tops[0] + tops.at(-1)) / 2 : 0;
  // An only child of a binary node stays on its own side.
  const { fields, isList } = node.shape;
  if (tops.length === 1 && !isList && fields.has(sides[0])) {
    centre += ((sides[0] === Math.max(...fields) ? -1 : 1) * (node.width + GAP)) / 2;
  }
  [node.x, node.row] = [centre - node.width / 2, 0];
  return [node, ...below];
}

/** Arranges a node and all that it owns, from the origin. */
function arrange(root) {
  const all = [];
  let [x, row] = [0, 0];
  for (let node = root, next; node; node = next) {
    next = node.shape.isList ? node.own.findLast((child) => child?.shape === node.shape) : null;
    const tree = arrangeTree(node, next);
    if (x > 0 && x + node.width > LONGEST_ROW) [x, row] = [0, lowestRow(all) + 1];
    all.push(...move(tree, x - leftEdge(tree), row));
    x = rightEdge(tree) + GAP;
  }
  return all;
}

/** The move, sideways and in rows, that puts a tree next to a placed node that it is linked to. */
function wantedMove(tree, placed, index) {
  const [wishes, members] = [[], new Map(tree.map((node) => [node.id, node]))];
  const offset = (parent, child) => {
    if (!parent.shape.isList || parent.shape !== child.shape) return [(parent.width - child.width) / 2, 1];
    const isBack = childrenAt(parent, index)[parent.shape.back] === child.id;
    return [isBack ? -child.width - GAP : parent.width + GAP, 0];
  };
  for (const other of placed) {
    for (const node of childrenAt(other, index)
      .map((id) => members.get(id))
      .filter(Boolean)) {
      const [x, rows] = offset(other, node);
      wishes.push([other.x + x - node.x, other.row + rows - node.row]);
    }
    for (const node of tree.filter((node) => childrenAt(node, index).includes(other.id))) {
      const [x, rows] = offset(node, other);
      wishes.push([other.x - x - node.x, other.row - rows - node.row]);
    }
  }
  // What is linked to nothing is likely to be an input, and goes above.
  if (!wishes.length) return [-leftEdge(tree), placed.length ? -1 - lowestRow(tree) : 0];
  return [
    wishes.reduce((sum, [x]) => sum + x, 0) / wishes.length,
    Math.min(...wishes.map(([, rows]) => rows)),
  ];
}

/** The sideways moves nearest to `wanted`, on each side, at which a tree moved by some rows touches nothing. */
function nearestGaps(tree, byRow, wanted, rows) {
  const barred = tree.flatMap((node) =>
    (byRow.get(node.row + rows) ?? []).map((other) => [
      other.x - GAP - node.width - node.x,
      other.x + other.width + GAP - node.x,
    ]),
  );
  barred.sort((a, b) => a[0] - b[0]);
  let [from, to] = [-Infinity, -Infinity];
  for (const [start, end] of barred) {
    if (start >= to - 0.5 && wanted < to) break;
    [from, to] = start >= to - 0.5 ? [start, end] : [from, Math.max(to, end)];
  }
  return wanted <= from || wanted >= to ? [wanted] : [to, from];
}

/** The bounds that would hold some nodes as well, after a move. */
function grown(bounds, nodes, x, rows) {
  return {
    left: Math.min(bounds.left, leftEdge(nodes) + x),
    right: Math.max(bounds.right, rightEdge(nodes) + x),
    top: Math.min(bounds.top, rows),
    bottom: Math.max(bounds.bottom, lowestRow(nodes) + rows),
  };
}

/** Moves a tree to its place, and gives the new bounds. */
function place(tree, placed, index, bounds) {
  const [x, rows] = wantedMove(tree, placed, index);
  const byRow = Map.groupBy(placed, (node) => node.row);
  const size = ({ left, right, top, bottom }) => right - left + (bottom - top) * ROW;
  const least = size(bounds);
  let best = { cost: Infinity };
  for (let distance = 0; distance * ROW_COST < best.cost; distance++) {
    for (const tried of new Set([rows - distance, rows + distance])) {
      for (const free of nearestGaps(tree, byRow, x, tried)) {
        const after = grown(bounds, tree, free, tried);
        const growth = placed.length ? size(after) - least : 0;
        const cost = Math.abs(free - x) + distance * ROW_COST + growth * GROWTH_COST;
        if (cost < best.cost) best = { cost, x: free, rows: tried, after };
      }
    }
  }
  placed.push(...move(tree, best.x, best.rows));
  return best.after;
}

/** Places every node, and gives the rectangle that holds them. */
function layOut() {
  histories.forEach(measure);
  findShapes();
  let [placed, bounds] = [[], { left: 0, right: 0, top: 0, bottom: 0 }];
  const groups = Map.groupBy(histories.values(), (node) => node.last);
  for (const [index, group] of [...groups].sort((a, b) => b[0] - a[0])) {
    placed = placed.filter((node) => node.first <= index);
    const member = (id) => (histories.get(id)?.last === index ? histories.get(id) : null);
    const trees = spanningForest(group, (node) => childrenAt(node, index).map(member)).map(arrange);
    for (const tree of trees.sort((a, b) => b.length - a.length)) bounds = place(tree, placed, index, bounds);
  }
  for (const node of histories.values()) node.y = node.row * ROW;
  const { left, right, top, bottom } = bounds;
  return {
    x: left - 40,
    y: top * ROW - 40,
    width: right - left + 80,
    height: (bottom - top) * ROW + HEIGHT + 90,
  };
}
