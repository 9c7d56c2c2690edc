"use strict";

// Added to the end of a page. It works the controls as a person would, and leaves in the document a
// line for each thing that it saw.
(async () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) =>
    all(selector)
      .map((it) => it.textContent)
      .join(" ");
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const slide = (value) => Object.assign(one("#slider"), { value }).dispatchEvent(new Event("input"));
  const lines = [];
  const look = (deed) => {
    const nodes = all(".node").map(
      (node) => `#${node.dataset.node}(${texts(`[data-node="${node.dataset.node}"] .content`)})`,
    );
    lines.push(
      `${deed}: ${texts("#count")}, ${texts("#length")}, line ${one(".line.current").dataset.line}: ${texts("#source mark")}`,
      `  calls: ${texts(".call strong")}; variables: ${texts("#variables b")}; tags: ${texts(".tag text")}`,
      `  nodes: ${nodes.join(" ")}; edges: ${all(".edge")
        .map((edge) => edge.dataset.edge)
        .join(" ")}`,
      `  marked: ${texts("#variables .changed")}${all(".edge.changed").map((edge) => edge.dataset.edge)}; output: ${texts("#output").trim()}`,
    );
  };

  // Every step, forwards and then back.
  const [places, pictures, faults] = [new Map(), [], new Set()];
  for (let isLast = false; !isLast; one("#next").click()) {
    const boxes = all(".node").map((node) => {
      const place = node.getAttribute("transform");
      if ((places.get(node.dataset.node) ?? place) !== place) faults.add(`#${node.dataset.node} moves`);
      places.set(node.dataset.node, place);
      return node.getBoundingClientRect();
    });
    const meet = (a, b) =>
      a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    if (boxes.some((a) => boxes.some((b) => meet(a, b)))) faults.add("nodes overlap");
    if (one("#graph").innerHTML.includes("NaN")) faults.add("a place is not a number");
    pictures.push(one("main").innerHTML);
    isLast = one("#next").disabled;
  }
  lines.push(`${pictures.length} steps, ${places.size} nodes`);
  for (const picture of pictures.toReversed()) {
    if (picture !== one("main").innerHTML) faults.add("a step differs on the way back");
    press("ArrowLeft");
  }
  const widthAfter = (key) => (press(key), one("#graph").getBoundingClientRect().width);
  const [larger, usual, smaller] = ["+", "-", "-", "+"].map(widthAfter);
  if (!(larger > usual && usual > smaller)) faults.add("the keys do not zoom");
  lines.push(`faults: ${[...faults].join(", ") || "none"}`);

  look("first");
  press("ArrowRight");
  look("right");
  slide(6);
  look("slider");
  one("#over").click();
  look("over");
  slide(9);
  look("slider");
  press("ArrowUp");
  look("out");
  slide(pictures.length - 3);
  one("#play").click();
  lines.push(`while playing: ${texts("#play")}`);
  await new Promise((resume) => setTimeout(resume, 3000));
  look(`played (${texts("#play")})`);
  lines.push(`notes: ${texts("#cut:not([hidden]), #ending:not([hidden])")}`);
  lines.push(`scripts: ${all("script").length}, images: ${all("img").length}`);
  document.body.textContent = `SEEN${JSON.stringify(lines)}SEEN`;
})();
