// The panes and the controls.

/** A longer file is shown this many lines at a time. */
const MOST_LINES = 1000;
const MOST_CALLS = 100;
const SCALES = { least: 0.6, most: 1.7 };
/** The factor of one press, and the most presses either way. */
const ZOOM = { factor: 1.25, most: 8 };

const byId = (id) => document.getElementById(id);
const lastStep = trace.steps.length - 1;
let current = 0;
let zoom = 0;
let timer = null;
let addressTimer = null;

function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

/** Scrolls a pane, only if that is needed to show a part of it. */
function reveal(pane, part) {
  if (!part) return;
  const [outer, inner] = [pane.getBoundingClientRect(), part.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom)
    pane.scrollTop += inner.top - outer.top - outer.height / 3;
  if (inner.left < outer.left || inner.right > outer.right)
    pane.scrollLeft += inner.left - outer.left - outer.width / 3;
}

/** Gives each file its bytes and the starts of its lines. */
function indexFiles() {
  for (const file of trace.files) {
    [file.bytes, file.starts] = [new TextEncoder().encode(file.text), [0]];
    file.bytes.forEach((byte, at) => byte === 10 && at + 1 < file.bytes.length && file.starts.push(at + 1));
  }
}

function lineOf([file, offset]) {
  const { starts } = trace.files[file];
  let [low, high] = [0, starts.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    [low, high] = starts[middle] <= offset ? [middle, high] : [low, middle];
  }
  return low;
}

function showSource(step, calls) {
  const [number, from, to] = step.at;
  const [file, line, decoder] = [trace.files[number], lineOf(step.at), new TextDecoder()];
  const text = (start, end) => decoder.decode(file.bytes.subarray(start, end)).replace(/[\r\n]+$/, "");
  const sites = calls
    .filter((it) => it.depth > 0 && it.call.site[0] === number)
    .map((it) => lineOf(it.call.site));
  const first = line - (line % MOST_LINES);
  const rows = file.starts.slice(first, first + MOST_LINES).map((start, offset) => {
    const [at, end] = [first + offset, file.starts[first + offset + 1] ?? file.bytes.length];
    const row = element("div", at === line ? "line current" : sites.includes(at) ? "line calling" : "line");
    row.dataset.line = at + 1;
    const [left, right] = [Math.max(from, start), Math.min(to, end)];
    if (left < right) row.append(text(start, left), element("mark", "", text(left, right)), text(right, end));
    else row.append(text(start, end));
    return row;
  });
  byId("file").textContent = file.name;
  byId("source").replaceChildren(...rows);
  reveal(byId("source"), rows[line - first]);
}

const binding = ([name, value]) => (isNode(value) ? `${name} → #${value}` : `${name} = ${value}`);

function showCalls(step, calls) {
  const rows = calls.map(({ call, variables }) => {
    const row = element("div", "call");
    row.append(element("strong", "", call.title), ...variables.map((it) => element("span", "", binding(it))));
    return row;
  });
  if (step.depth >= MOST_CALLS)
    rows.push(element("div", "call", `… and ${step.depth + 1 - MOST_CALLS} more calls`));
  byId("calls").replaceChildren(...rows);
  const chips = [...step.variables, ...step.globals].map((it) =>
    element("b", step.assigned.includes(it[0]) ? "changed" : "own", binding(it)),
  );
  if (step.result !== undefined) chips.push(element("b", "changed", binding(["result", step.result])));
  byId("variables").replaceChildren(...chips);
}

function showOutput(index) {
  const earlier = trace.steps.slice(0, index).map((step) => step.output ?? "");
  byId("output").replaceChildren(earlier.join(""), element("mark", "", trace.steps[index].output));
  byId("output").scrollTop = byId("output").scrollHeight;
}

function show(index) {
  current = Math.min(Math.max(index, 0), lastStep);
  const [step, calls] = [trace.steps[current], callsAt(current, MOST_CALLS)];
  byId("action").textContent = step.action;
  byId("effect").textContent = step.effect;
  byId("count").textContent = `step ${current + 1} of ${lastStep + 1}${trace.ending ? "+" : ""}`;
  byId("length").textContent = `length ${step.length}`;
  byId("slider").value = current + 1;
  byId("cut").hidden = !step.cut;
  byId("legend").hidden = step.cut;
  byId("ending").hidden = !trace.ending || current < lastStep;
  for (const id of ["first", "back"]) byId(id).disabled = current === 0;
  for (const id of ["next", "over", "out", "last"]) byId(id).disabled = current === lastStep;
  showSource(step, calls);
  showCalls(step, calls);
  showOutput(current);
  reveal(byId("canvas"), drawGraph(current));
}

/** The next step that passes a test, or else the last. */
function nextWhere(test) {
  const found = trace.steps.findIndex((step, index) => index > current && test(step));
  return found < 0 ? lastStep : found;
}

function play(isOn) {
  clearInterval(timer);
  if (isOn && current === lastStep) show(0);
  const tick = () => {
    show(current + 1);
    if (current === lastStep) play(false);
  };
  timer = isOn ? setInterval(tick, 1000 / byId("speed").value) : null;
  byId("play").textContent = isOn ? "Pause" : "Play";
}

/** Goes to a step by hand, and soon puts its number in the address; browsers limit how often. */
function go(index) {
  play(false);
  show(index);
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", `#${current + 1}`), 300);
}

function fit(bounds) {
  const { clientWidth, clientHeight } = byId("canvas");
  const whole = Math.min((clientWidth - 4) / bounds.width, (clientHeight - 4) / bounds.height);
  const scale = Math.min(Math.max(whole, SCALES.least), SCALES.most) * ZOOM.factor ** zoom;
  byId("graph").setAttribute("viewBox", `${bounds.x} ${bounds.y} ${bounds.width} ${bounds.height}`);
  byId("graph").setAttribute("width", bounds.width * scale);
  byId("graph").setAttribute("height", bounds.height * scale);
}

function zoomBy(presses, bounds) {
  zoom = Math.min(Math.max(zoom + presses, -ZOOM.most), ZOOM.most);
  fit(bounds);
  show(current);
}

function listen(bounds) {
  const commands = {
    first: () => go(0),
    back: () => go(current - 1),
    next: () => go(current + 1),
    over: () => go(nextWhere((step) => step.depth <= trace.steps[current].depth)),
    out: () => go(nextWhere((step) => step.depth < trace.steps[current].depth)),
    last: () => go(lastStep),
    play: () => play(timer === null),
    smaller: () => zoomBy(-1, bounds),
    larger: () => zoomBy(1, bounds),
  };
  const keys = {
    Home: "first",
    ArrowLeft: "back",
    ArrowRight: "next",
    ArrowDown: "over",
    ArrowUp: "out",
    End: "last",
    p: "play",
    P: "play",
    "-": "smaller",
    "+": "larger",
    "=": "larger",
  };
  for (const [id, command] of Object.entries(commands)) byId(id).addEventListener("click", command);
  addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey || event.target === byId("speed"))
      return;
    event.preventDefault();
    commands[keys[event.key]]();
  });
  byId("slider").addEventListener("input", () => go(byId("slider").value - 1));
  byId("speed").addEventListener("change", () => play(timer !== null));
  byId("source").addEventListener("click", ({ target }) => {
    const [file, line] = [trace.steps[current].at[0], target.closest(".line")?.dataset.line - 1];
    const isThere = (step) => step.at[0] === file && lineOf(step.at) === line;
    const found = [nextWhere(isThere), trace.steps.findIndex(isThere)].find(
      (it) => it >= 0 && isThere(trace.steps[it]),
    );
    if (found !== undefined && getSelection().isCollapsed) go(found);
  });
}

function start() {
  document.title = `${trace.title} · itgl trace`;
  byId("ending").textContent = trace.ending;
  byId("ending").hidden = !trace.ending;
  if (lastStep < 0) return;
  indexSteps();
  indexFiles();
  const bounds = layOut();
  const showAddressed = () => show((parseInt(location.hash.slice(1), 10) || 1) - 1);
  byId("slider").max = lastStep + 1;
  fit(bounds);
  addEventListener("resize", () => fit(bounds));
  addEventListener("hashchange", showAddressed);
  listen(bounds);
  showAddressed();
}

start();
