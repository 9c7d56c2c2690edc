// Draws the graph of one step: nodes as rows of cells, edges from cells, and variables as tags.

const MOST_TAGS = 4;
/** How many calls, from the innermost, have their variables in the picture. */
const MOST_FOLLOWED = 120;

function shape(parent, name, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function drawNode(layer, node, version, isFresh, changed) {
  const { children } = version;
  const classes = `node${isFresh ? " fresh" : ""}${node.label ? "" : " array"}`;
  const group = shape(layer, "g", {
    class: classes,
    "data-node": node.id,
    transform: `translate(${node.x} ${node.y})`,
  });
  const cell = ({ x, width }, text, kind) => {
    shape(group, "rect", { x, width, height: HEIGHT, class: kind });
    shape(group, "text", { x: x + width / 2, y: HEIGHT / 2, class: "content" }, text);
  };
  if (node.label) cell({ x: 0, width: node.head }, node.label, "head");
  children.forEach((child, field) => {
    const { x, width } = node.cells[field];
    cell({ x, width }, isNode(child) ? "" : (child ?? "…"), changed.has(field) ? "changed" : "");
  });
  // A collection has room for all that it will hold, and is drawn as far as it is filled.
  const last = node.cells[children.length - 1];
  let end = last ? last.x + last.width : node.head;
  if (restOf(node, version)) {
    cell({ x: end, width: node.restWidth }, restOf(node, version), "head");
    end += node.restWidth;
  }
  // A later cell would hide a side of a changed one.
  for (const box of group.querySelectorAll("rect.changed")) group.append(box, box.nextSibling);
  shape(
    group,
    "text",
    { x: end - 6 * `#${node.id}`.length, y: -7, class: "small number" },
    `#${node.id}`,
  );
}

/** These lie over the edges, so that a field's name is on the edge that leaves its cell. */
function drawCaptions(layer, node, count) {
  node.cells.slice(0, count).forEach(({ x, width }, field) => {
    const place = { x: node.x + x + width / 2, y: node.y + HEIGHT + 9, class: "small caption" };
    if (caption(node, field)) shape(layer, "text", place, caption(node, field));
  });
}

/** The cells, from 0, that a step has changed. Those of a collection are found by comparing. */
function changedCells(node, step, index) {
  const changed = new Set(step.replaced.filter(([id]) => id === node.id).map(([, place]) => place - 1));
  const now = versionAt(node, index);
  if (node.kind && now.from === index && node.first < index) {
    const before = childrenAt(node, index - 1);
    // What is left after a removal has only moved up.
    now.children.forEach((child, field) => {
      if (child !== before[field] && now.children.length >= before.length) changed.add(field);
    });
  }
  return changed;
}

/** A curve to a point in another row, which passes beside the nodes of the rows between. */
function crossRows(from, x, to, end, shown) {
  const way = Math.sign(to.row - from.row);
  let [path, at] = ["", { x, y: from.y + HEIGHT / 2 }];
  const curveTo = (next) => {
    const middle = (at.y + next.y) / 2;
    path += `C${at.x} ${middle + way * 6} ${next.x} ${middle - way * 6} ${next.x} ${next.y}`;
    at = next;
  };
  const isBetween = (node) => (node.row - from.row) * (node.row - to.row) < 0;
  const isNear = (node) => node.x - 8 < Math.max(x, end) && Math.min(x, end) < node.x + node.width + 8;
  const isClear = !shown.some((node) => isBetween(node) && isNear(node));
  for (let row = from.row + way; row !== to.row && !isClear; row += way) {
    const straight = at.x + (end - at.x) / (Math.abs(to.row - row) + 1);
    const isInTheWay = (node) =>
      node.row === row && node.x - GAP / 2 < straight && straight < node.x + node.width + GAP / 2;
    const node = shown.find(isInTheWay);
    const side = !node
      ? straight
      : straight < node.x + node.width / 2
        ? node.x - GAP / 2
        : node.x + node.width + GAP / 2;
    curveTo({ x: side, y: row * ROW + (way > 0 ? 4 : HEIGHT - 4) });
    at.y += way * (HEIGHT - 8);
    path += `V${at.y}`;
  }
  curveTo({ x: end, y: way > 0 ? to.y - 8 : to.y + HEIGHT + 8 });
  return `${path}v${way * 8}`;
}

/** The path from a cell to a node: to another row, straight to a neighbour, or round from below. */
function route(from, field, to, shown) {
  const cell = from.cells[field];
  const x = from.x + cell.x + cell.width / 2;
  const [bottom, start] = [to.y + HEIGHT, `M${x} ${from.y + HEIGHT / 2}`];
  // Only the head of a collection is always there.
  const width = to.kind ? to.head : to.width;
  if (to.row !== from.row) {
    const centre = to.x + width / 2;
    const end = Math.min(Math.max(centre + (x - centre) / 6, to.x + 10), to.x + width - 26);
    return start + crossRows(from, x, to, end, shown);
  }
  const isClear = !shown.some((other) => other.row === from.row && other.x > from.x && other.x < to.x);
  if (to.x > from.x && field === from.cells.length - 1 && isClear) return `${start}H${to.x}`;
  const end = to.x > from.x || to === from ? to.x + 12 : to.x + width - 12;
  const dip = Math.min(24 + Math.abs(end - x) / 12, 46) + (to.x > from.x ? 12 : 0);
  return `${start}C${x} ${bottom + dip} ${end} ${bottom + dip} ${end} ${bottom}`;
}

function drawEdge(layer, from, field, to, shown, isChanged) {
  const group = shape(layer, "g", {
    class: isChanged ? "edge changed" : "edge",
    "data-edge": `${from.id}[${field + 1}]=${to.id}`,
  });
  const cell = from.cells[field];
  shape(group, "path", { d: route(from, field, to, shown) });
  shape(group, "circle", { cx: from.x + cell.x + cell.width / 2, cy: from.y + HEIGHT / 2, r: 3.2 });
}

const tagWidth = (name) => (textWidth(name) * 12) / 14 + 12;

/** A name in a box, with a point that touches (x, y) from above (-1) or from below (1). */
function drawTag(layer, { name, kind }, x, y, side) {
  const [group, width] = [shape(layer, "g", { class: `tag ${kind}` }), tagWidth(name)];
  shape(group, "rect", { x: x - width / 2, y: y + side * 16 - 9, width, height: 18, rx: 9 });
  shape(group, "path", { d: `M${x} ${y}l-4.5 ${side * 7}h9z` });
  shape(group, "text", { x, y: y + side * 16 }, name);
}

/** The names that point at each node: the innermost call's first, and each name once. */
function tagsAt(index) {
  const [step, tags] = [trace.steps[index], new Map()];
  const add = (value, name, kind) => {
    const known = tags.get(value) ?? [];
    if (isNode(value) && !known.some((tag) => tag.name === name)) tags.set(value, [...known, { name, kind }]);
  };
  add(step.result, "result", "changed");
  for (const call of callsAt(index, MOST_FOLLOWED)) {
    for (const [name, value] of call.variables) {
      add(value, name, call !== step ? "outer" : step.assigned.includes(name) ? "changed" : "own");
    }
  }
  for (const [name, value] of step.globals) add(value, name, step.assigned.includes(name) ? "changed" : "outer");
  return tags;
}

function drawTags(layer, node, tags) {
  let x = node.x - 4;
  for (const [count, tag] of tags.entries()) {
    // The other panes list what there is no room for here.
    const width = tagWidth(tag.name);
    if (count === MOST_TAGS || (count > 0 && x + width > node.x + node.width + GAP - 8)) break;
    drawTag(layer, tag, x + width / 2, node.y - 1, -1);
    x += width + 3;
  }
}

/** Under the cell `A[i]`, the name `i`. It may be one place beyond an end. */
function drawCursors(layer, step, graph) {
  const values = new Map(step.variables);
  const isIndex = (value) => !isNode(value) && /^\d+$/.test(value);
  const cursors = step.call.cursors.filter(
    ([array, name]) => graph.has(values.get(array)) && isIndex(values.get(name)),
  );
  for (const same of Map.groupBy(
    cursors,
    ([array, name]) => `${values.get(array)} ${values.get(name)}`,
  ).values()) {
    const [node, field] = [histories.get(values.get(same[0][0])), values.get(same[0][1]) - 1];
    if ((node.kind && node.kind !== "list") || field > node.cells.length - (node.restWidth ? 1 : 0)) continue;
    const cell = node.cells[field] ?? { x: field < 0 ? -30 : node.width, width: 30 };
    const names = [...new Set(same.map(([, name]) => name))];
    const kind = names.some((name) => step.assigned.includes(name)) ? "changed" : "own";
    const y = node.y + HEIGHT + (caption(node, 0) ? 16 : 1);
    drawTag(layer, { name: names.join(", "), kind }, node.x + cell.x + cell.width / 2, y, 1);
  }
}

/** Gives the node that the step is most about, if there is one. */
function drawGraph(index) {
  const [step, graph] = [trace.steps[index], graphAt(index)];
  const [nodes, edges, tags] = ["nodes", "edges", "tags"].map((id) => document.getElementById(id));
  for (const layer of [nodes, edges, tags]) layer.replaceChildren();
  const [shown, names] = [[...graph.keys()].map((id) => histories.get(id)), tagsAt(index)];
  for (const node of shown) {
    const changed = changedCells(node, step, index);
    // Where the graph is cut, a node that comes into view need not be new.
    const isFresh = node.first === index && !trace.steps[index - 1]?.cut;
    drawNode(nodes, node, versionAt(node, index), isFresh, changed);
    drawCaptions(tags, node, graph.get(node.id).length);
    graph.get(node.id).forEach((child, field) => {
      if (isNode(child)) drawEdge(edges, node, field, histories.get(child), shown, changed.has(field));
    });
    drawTags(tags, node, names.get(node.id) ?? []);
  }
  drawCursors(tags, step, graph);
  document.getElementById("empty").hidden = graph.size > 0;
  const assigned = step.variables.filter(([name]) => step.assigned.includes(name)).map(([, value]) => value);
  const held = callsAt(index, MOST_FOLLOWED).flatMap((call) => call.variables.map(([, value]) => value));
  const focus = [step.replaced[0]?.[0], step.result, ...assigned, ...held].find((id) => graph.has(id));
  return (
    nodes.querySelector(`[data-node="${focus}"] rect.changed`) ??
    nodes.querySelector(`[data-node="${focus}"] rect`)
  );
}
