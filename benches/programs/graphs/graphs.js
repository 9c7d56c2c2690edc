// Tarjan's SCC, BFS, Dijkstra and A* on n random directed grids, with one vector and one heap for everything.

"use strict";

const { Worker, isMainThread, workerData } = require("worker_threads");
const { Random, mix } = require("../support.js");

const WIDTH = 150;

function insert(heap, key, value) {
  const x = { key, value };
  let i = heap.push(x);
  for (; i > 1 && key < heap[(i >> 1) - 1].key; i >>= 1) heap[i - 1] = heap[(i >> 1) - 1];
  heap[i - 1] = x;
}

function extract(heap) {
  const least = heap[0], x = heap.pop();
  if (heap.length === 0) return least;
  let i = 0;
  while (2 * i + 1 < heap.length) {
    let c = 2 * i + 1;
    if (c + 1 < heap.length && heap[c + 1].key < heap[c].key) c++;
    if (x.key <= heap[c].key) break;
    heap[i] = heap[c];
    i = c;
  }
  heap[i] = x;
  return least;
}

function gap(u, v) {
  const dx = u.x - v.x, dy = u.y - v.y;
  return Math.sqrt(dx * dx + dy * dy);
}

function connect(random, u, v) {
  if (random.below(10) >= 7) return;
  u.edges.push({ target: v.id, toll: random.below(100) + 1, length: 1.25 * gap(u, v) });
}

function grid(random, width) {
  const graph = [];
  for (let id = 0; id < width * width; id++) {
    const x = (id % width) + random.below(64) / 128;
    const y = Math.floor(id / width) + random.below(64) / 128;
    graph.push({ id, x, y, edges: [] });
  }
  for (const u of graph) {
    if ((u.id + 1) % width !== 0) {
      connect(random, u, graph[u.id + 1]);
      connect(random, graph[u.id + 1], u);
    }
    if (u.id + width < graph.length) {
      connect(random, u, graph[u.id + width]);
      connect(random, graph[u.id + width], u);
    }
  }
  return graph;
}

function tarjan(graph) {
  const index = new Int32Array(graph.length), low = new Int32Array(graph.length);
  const onStack = new Uint8Array(graph.length), stack = [];
  let counter = 0, sum = 0;

  function visit(v) {
    index[v] = low[v] = ++counter;
    stack.push(v);
    onStack[v] = 1;
    const edges = graph[v].edges;
    for (let k = 0; k < edges.length; k++) {
      const w = edges[k].target;
      if (index[w] === 0) {
        visit(w);
        low[v] = Math.min(low[v], low[w]);
      } else if (onStack[w]) {
        low[v] = Math.min(low[v], index[w]);
      }
    }
    if (low[v] !== index[v]) return;
    let count = 0, w;
    do {
      w = stack.pop();
      onStack[w] = 0;
      count++;
    } while (w !== v);
    sum = mix(sum, count);
  }

  for (let v = 0; v < graph.length; v++) if (index[v] === 0) visit(v);
  return sum;
}

function bfs(graph, source) {
  const hops = new Int32Array(graph.length).fill(-1), queue = [source];
  hops[source] = 0;
  let total = 0;
  for (let head = 0; head < queue.length; head++) {
    const v = queue[head];
    total += hops[v];
    for (const { target } of graph[v].edges) {
      if (hops[target] >= 0) continue;
      hops[target] = hops[v] + 1;
      queue.push(target);
    }
  }
  return total;
}

function dijkstra(graph, source) {
  const distance = new Float64Array(graph.length).fill(Infinity), heap = [];
  distance[source] = 0;
  insert(heap, 0, source);
  let total = 0;
  while (heap.length > 0) {
    const { key, value } = extract(heap);
    if (key !== distance[value]) continue;
    total += key;
    for (const { target, toll } of graph[value].edges) {
      if (key + toll >= distance[target]) continue;
      distance[target] = key + toll;
      insert(heap, key + toll, target);
    }
  }
  return total;
}

function astar(graph, source, goal) {
  const cost = new Float64Array(graph.length).fill(Infinity);
  const closed = new Uint8Array(graph.length), heap = [];
  cost[source] = 0;
  insert(heap, 0, graph[source]);
  while (heap.length > 0) {
    const u = extract(heap).value;
    if (u.id === goal) return Math.floor(1000 * cost[goal]);
    if (closed[u.id]) continue;
    closed[u.id] = 1;
    for (const { target, length } of u.edges) {
      const c = cost[u.id] + length;
      if (c >= cost[target]) continue;
      cost[target] = c;
      insert(heap, c + gap(graph[target], graph[goal]), graph[target]);
    }
  }
  return 0;
}

function main(n) {
  const random = new Random(9);
  let sum = 0;
  for (let round = 0; round < n; round++) {
    const graph = grid(random, WIDTH);
    sum = mix(sum, tarjan(graph));
    for (let query = 0; query < 4; query++) {
      const s = random.below(graph.length), t = random.below(graph.length);
      sum = mix(sum, bfs(graph, s) + dijkstra(graph, s) + astar(graph, s, t));
    }
  }
  console.log(`${sum}`);
}

// Tarjan's search recurses deeper than the main thread's stack allows.
if (isMainThread) {
  new Worker(__filename, { workerData: Number(process.argv[2]), resourceLimits: { stackSizeMb: 16 } });
} else {
  main(workerData);
}
