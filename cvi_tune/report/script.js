"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const trialOf = new Map(data.trials.map((trial) => [trial.number, trial]));
const SHAPES = [
  "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0", "M-.9-.9h1.8v1.8h-1.8z", "M0-1.2L1.1.9h-2.2z",
  "M0-1.2L1.2 0 0 1.2-1.2 0z", "M0 1.2L1.1-.9h-2.2z", "M-.4-1.1h.8v.7h.7v.8h-.7v.7h-.8v-.7h-.7v-.8h.7z",
  "M1.2 0L-.9 1.1v-2.2z", "M-1.2 0L.9 1.1v-2.2z",
];
let selected = data.choice;

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const node = isSvg
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// Colour always means a cluster. An algorithm has a shape, and a shade of grey.
const ofCluster = (cluster) => (cluster < 0 ? "#aaa" : data.colours[cluster % data.colours.length]);
const ofAlgorithm = (kind) => ["#222", "#666", "#999"][kind % 3];

function mark(parent, kind, fill, x, y, size, attributes = {}) {
  const d = SHAPES[Math.max(kind, 0) % SHAPES.length];
  return add(parent, "path", { d, fill, transform: `translate(${x} ${y}) scale(${size})`, ...attributes });
}

function ticks([low, high], count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const length = Math.min(20, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

// Drawn at the container's own width, so that text keeps its size on a phone.
function chart(container, limits, names) {
  container.replaceChildren();
  const width = container.clientWidth;
  const height = Math.max(300, Math.round(0.78 * width));
  const yTicks = ticks(limits[1], 6);
  const left = 28 + 7 * Math.max(...yTicks.map((tick) => String(tick).length));
  const box = { left, right: width - 12, top: 10, bottom: height - 42 };
  const share = (value, [low, high]) => (value - low) / (high - low);
  const x = (value) => box.left + share(value, limits[0]) * (box.right - box.left);
  const y = (value) => box.bottom - share(value, limits[1]) * (box.bottom - box.top);
  const svg = add(container, "svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": names.join(" against ") });
  add(svg, "path", { d: `M${box.left} ${box.top}V${box.bottom}H${box.right}`, fill: "none", stroke: "#777" });
  for (const tick of ticks(limits[0], width / 80)) {
    add(svg, "text", { x: x(tick), y: box.bottom + 16, "text-anchor": "middle" }, tick);
  }
  for (const tick of yTicks) add(svg, "text", { x: box.left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
  add(svg, "text", { x: (box.left + box.right) / 2, y: height - 6, "text-anchor": "middle" }, names[0]);
  add(svg, "text", { transform: `translate(12 ${box.bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, names[1]);
  return { svg, box, x, y };
}

function padded(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.1 * (high - low) || 0.05;
  return [low - margin, high + margin];
}

function describe(trial) {
  const t = trial.s > 0 ? ((1 - trial.c) / trial.s).toFixed(3) : "infinite";
  const scores = `C ${trial.c.toFixed(3)}, s ${trial.s.toPrecision(3)}, T ${t}`;
  return [`${trial.k} clusters ${data.sources[trial.algorithm]}`, trial.params, scores];
}

function showTip(trial, node) {
  const [tip, spot] = [byId("tip"), node.getBoundingClientRect()];
  const frame = tip.parentElement.getBoundingClientRect();
  tip.textContent = [...describe(trial), trial.out && `ruled out by ${trial.out}`, `trial ${trial.number}`].filter(Boolean).join("\n");
  tip.hidden = false;
  const left = Math.min(spot.left - frame.left - tip.offsetWidth / 2, frame.width - tip.offsetWidth);
  tip.style.left = `${Math.max(0, left)}px`;
  tip.style.top = `${spot.bottom - frame.top + 8}px`;
}

function drawEqualT({ svg, x, y }, [[left, right], [bottom, top]]) {
  for (const t of data.levels) {
    const [start, stop] = [Math.max(left, 1 - t * top), Math.min(right, 1 - t * Math.max(bottom, 0))];
    if (start >= stop) continue;
    const [x1, y1, x2, y2] = [x(start), y((1 - start) / t), x(stop), y((1 - stop) / t)];
    add(svg, "line", { x1, y1, x2, y2, stroke: "#aaa", "stroke-dasharray": "2 3" });
    add(svg, "text", { x: x1 + 4, y: y1 + 14, class: "faint" }, `T=${Number(t.toPrecision(3))}`);
  }
}

// A label goes to the first free place around its point, or is left out.
function labelPoints({ svg, box, x, y }, trials) {
  const taken = trials.map((trial) => ({ x: x(trial.c), y: y(trial.s), half: 5 }));
  const places = [[1, -1], [1, 0.3], [-1, -1], [-1, 1], [0, -1.4], [1, 1.4], [0, 1.6]];
  for (const trial of trials) {
    const text = `k=${trial.k}`;
    if (taken.some((q) => q.text === text && Math.hypot(q.x - x(trial.c), q.y - y(trial.s)) < 45)) continue;
    const half = 2 + 4.4 * text.length;
    const spot = places
      .map(([dx, dy]) => ({ x: x(trial.c) + dx * (half + 11), y: y(trial.s) + dy * 13, half, text }))
      .filter((p) => p.x - half > box.left && p.x + half < box.right + 12 && p.y > box.top)
      .find((p) => taken.every((q) => Math.abs(p.x - q.x) > half + q.half || Math.abs(p.y - q.y) > 12));
    if (!spot) continue;
    taken.push(spot);
    add(svg, "text", { x: spot.x, y: spot.y + 4, "text-anchor": "middle", class: "halo" }, text);
  }
}

function drawSpace() {
  const limits = [padded(data.trials.map((t) => t.c)), padded(data.trials.map((t) => t.s))];
  const plot = chart(byId("space"), limits, ["Compactness C", "Separability s"]);
  const { svg, x, y } = plot;
  drawEqualT(plot, limits);
  const front = data.trials.filter((trial) => trial.front).sort((a, b) => a.c - b.c);
  add(svg, "polyline", { points: front.map((t) => [x(t.c), y(t.s)]).join(" "), fill: "none", stroke: "#222" });
  const ring = (trial, style) =>
    add(svg, "circle", { cx: x(trial.c), cy: y(trial.s), r: 11, "pointer-events": "none", ...style });
  ring(trialOf.get(selected), { fill: "#000", opacity: 0.15, id: "selected" });
  ring(trialOf.get(data.choice), { fill: "none", stroke: "#222", "stroke-width": 1.6 });
  // The best come first in the data, and are drawn last so that they lie on top.
  const opens = (trial) => trial.panel !== null;
  for (const trial of [...data.trials].reverse().sort((a, b) => opens(a) - opens(b))) {
    const style = opens(trial)
      ? { class: "opens", "data-panel": trial.panel, stroke: "transparent", "stroke-width": 1.2 }
      : { opacity: 0.55 };
    if (trial.out) Object.assign(style, { stroke: "#888", "stroke-width": 0.25, opacity: 0.9 });
    const fill = trial.out ? "#fff" : ofAlgorithm(trial.algorithm);
    const node = mark(svg, trial.algorithm, fill, x(trial.c), y(trial.s), opens(trial) ? 5.5 : 3.2, style);
    node.addEventListener("pointerenter", () => showTip(trial, node));
    node.addEventListener("pointerleave", () => (byId("tip").hidden = true));
    if (opens(trial)) node.addEventListener("click", () => keepingInPlace(byId("space"), () => select(trial.panel)));
  }
  const named = data.trials.filter((trial) => trial.panel === trial.number && trial.front);
  labelPoints(plot, named);
}

function drawScatter(labels) {
  const { svg, box } = chart(byId("scatter"), data.limits, data.axes);
  const size = Math.max(1.7, Math.min(4, 55 / Math.sqrt(labels.length)));
  const members = new Map();
  data.points.forEach(([u, v], row) => {
    if (Math.min(u, v) < 0 || Math.max(u, v) > 1) return;
    const point = [box.left + u * (box.right - box.left), box.bottom - v * (box.bottom - box.top)];
    mark(svg, labels[row], ofCluster(labels[row]), ...point, size, { opacity: 0.8 });
    if (!members.has(labels[row])) members.set(labels[row], []);
    members.get(labels[row]).push(point);
  });
  members.delete(-1);
  for (const [label, points] of members) {
    const middle = [0, 1].map((axis) => points.reduce((sum, p) => sum + p[axis], 0) / points.length);
    const away = (p) => Math.hypot(p[0] - middle[0], p[1] - middle[1]);
    const [x, y] = points.reduce((a, b) => (away(b) < away(a) ? b : a));
    add(svg, "text", { x, y: y + 4, "text-anchor": "middle", class: "halo" }, label);
  }
}

function select(number) {
  selected = number;
  const [name, ...details] = describe(trialOf.get(number));
  byId("panel-title").textContent = number === data.choice ? `${name} (the choice)` : name;
  byId("selection").textContent = `Selected: ${[name, ...details].filter(Boolean).join("; ")}.`;
  for (const part of document.querySelectorAll("[data-of]")) part.hidden = Number(part.dataset.of) !== number;
  byId("tip").hidden = true;
  for (const button of document.querySelectorAll("button[data-trial]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.trial) === number);
  }
  drawSpace();
  drawScatter(data.labels[number]);
}

// The profiles above change in height, and the plot must stay under the pointer.
function keepingInPlace(node, change) {
  const top = node.getBoundingClientRect().top;
  change();
  scrollBy(0, node.getBoundingClientRect().top - top);
}

data.algorithms.forEach((name, kind) => {
  const item = add(byId("legend"), "li");
  mark(add(item, "svg", { width: 12, height: 12, "aria-hidden": true }), kind, ofAlgorithm(kind), 6, 6, 5);
  add(item, "b", {}, name);
  if (data.explained[kind]) item.append(`: ${data.explained[kind]}`);
});
const causes = [...new Set(data.trials.map((trial) => trial.out).filter(Boolean))];
if (causes.length) add(byId("legend"), "li", {}, `Hollow marks are ruled out by ${causes.join(" or ")}.`);
for (const button of document.querySelectorAll("button[data-trial]")) {
  button.addEventListener("click", () => {
    select(Number(button.dataset.trial));
    byId("profile").scrollIntoView();
  });
}
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) select(selected);
  drawnWidth = innerWidth;
});
select(selected);
