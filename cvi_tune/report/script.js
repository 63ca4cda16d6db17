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
  const rough = (high - low) / Math.max(count, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const length = Math.min(20, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

// Drawn at the container's own width, so that text keeps its size on a phone.
function chart(container, limits, names, { shape = 0.78, xTicks, xText = String } = {}) {
  container.replaceChildren();
  const width = container.clientWidth;
  const height = Math.max(names[0] ? 300 : 0, Math.round(shape * width));
  const yTicks = ticks(limits[1], height / 60);
  const left = (names[1] ? 28 : 10) + 7 * Math.max(...yTicks.map((tick) => String(tick).length));
  const box = { left, right: width - 12, top: 10, bottom: height - (names[0] ? 42 : 22) };
  const share = (value, [low, high]) => (value - low) / (high - low);
  const x = (value) => box.left + share(value, limits[0]) * (box.right - box.left);
  const y = (value) => box.bottom - share(value, limits[1]) * (box.bottom - box.top);
  const svg = add(container, "svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": names.join(" against ") });
  add(svg, "path", { d: `M${box.left} ${box.top}V${box.bottom}H${box.right}`, fill: "none", stroke: "#777" });
  for (const tick of xTicks ?? ticks(limits[0], width / 80)) {
    add(svg, "text", { x: x(tick), y: box.bottom + 16, "text-anchor": "middle" }, xText(tick));
  }
  for (const tick of yTicks) add(svg, "text", { x: box.left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
  add(svg, "text", { x: (box.left + box.right) / 2, y: height - 6, "text-anchor": "middle" }, names[0]);
  add(svg, "text", { transform: `translate(12 ${box.bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, names[1]);
  return { svg, box, x, y };
}

function padded(values, share = 0.1) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = share * (high - low) || 0.05;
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
  const trials = data.trials.filter((trial) => trial.drawn);
  const limits = [padded(trials.map((t) => t.c)), padded(trials.map((t) => t.s))];
  const plot = chart(byId("space"), limits, ["Compactness C", "Separability s"]);
  const { svg, x, y } = plot;
  drawEqualT(plot, limits);
  const front = trials.filter((trial) => trial.front).sort((a, b) => a.c - b.c);
  add(svg, "polyline", { points: front.map((t) => [x(t.c), y(t.s)]).join(" "), fill: "none", stroke: "#222" });
  const ring = (trial, style) =>
    add(svg, "circle", { cx: x(trial.c), cy: y(trial.s), r: 11, "pointer-events": "none", ...style });
  if (trialOf.get(selected).drawn) ring(trialOf.get(selected), { fill: "#000", opacity: 0.15, id: "selected" });
  ring(trialOf.get(data.choice), { fill: "none", stroke: "#222", "stroke-width": 1.6 });
  // The best come first in the data, and are drawn last so that they lie on top.
  const opens = (trial) => trial.panel !== null;
  for (const trial of [...trials].reverse().sort((a, b) => opens(a) - opens(b))) {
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
  const named = trials.filter((trial) => trial.panel === trial.number && trial.front);
  labelPoints(plot, named);
}

// A degree of longitude is shorter than one of latitude, and the frame is widened to fit.
function drawMap(plane, labels) {
  const squeeze = Math.max(0.2, Math.cos(((plane.limits[1][0] + plane.limits[1][1]) * Math.PI) / 360));
  const [wide, tall] = plane.limits.map(([low, high]) => high - low);
  const width = byId("map").clientWidth;
  const shape = (Math.max(300, Math.round(0.78 * width)) - 52) / (width - 65);
  const spans = [Math.max(wide, tall / shape / squeeze), Math.max(tall, wide * squeeze * shape)];
  const limits = plane.limits.map(([low, high], axis) => [-1, 1].map((side) => (low + high + side * spans[axis]) / 2));
  const plot = chart(byId("map"), limits, plane.axes, { xText: (east) => `${Number((east > 180 ? east - 360 : east).toPrecision(10))}` });
  const { svg, box, x, y } = plot;
  for (const east of ticks(limits[0], width / 80)) add(svg, "path", { d: `M${x(east)} ${box.top}V${box.bottom}`, stroke: "#e5e5e5" });
  for (const north of ticks(limits[1], (box.bottom + 42) / 60)) add(svg, "path", { d: `M${box.left} ${y(north)}H${box.right}`, stroke: "#e5e5e5" });
  drawRows(plot, plane, labels);
}

function drawCurves(curves, titles) {
  const { names, steps, range, grid } = curves;
  byId("curves").replaceChildren();
  const panels = Object.keys(curves.clusters).map((cluster, position) => {
    const panel = add(byId("curves"), "div");
    add(panel, "p", {}, `${cluster}. ${titles[position]}`);
    return [cluster, add(panel, "div")];
  });
  const xTicks = [0, 1, 2, 3].map((third) => steps[Math.round((third * (steps.length - 1)) / 3)]);
  const options = { shape: 0.6, xTicks, xText: (step) => names[steps.indexOf(step)] };
  for (const [cluster, drawing] of panels) {
    const { svg, x, y } = chart(drawing, [padded(steps, 0.05), padded(range, 0.05)], ["", ""], options);
    const line = (heights) =>
      heights.flatMap((h, i) => (h < 0 ? [] : [[x(steps[i]), y(range[0] + (h / grid) * (range[1] - range[0]))]]));
    const draw = (points, style) => add(svg, "polyline", { points: points.join(" "), fill: "none", ...style });
    for (const own of Object.values(curves.clusters)) draw(line(own[1]), { stroke: "#ddd" });
    const [low, median, high] = curves.clusters[cluster].map(line);
    draw([...low, ...high.reverse()], { fill: ofCluster(Number(cluster)), opacity: 0.25 });
    draw(median, { stroke: ofCluster(Number(cluster)), "stroke-width": 2.2 });
  }
}

function drawRows({ svg, box, x, y }, plane, labels) {
  const size = Math.max(1.7, Math.min(4, 55 / Math.sqrt(labels.length)));
  const members = new Map();
  const valueOf = (step, [low, high]) => low + (step / plane.grid) * (high - low);
  plane.points.forEach(([u, v], row) => {
    if (Math.min(u, v) < 0 || Math.max(u, v) > plane.grid) return;
    const point = [x(valueOf(u, plane.limits[0])), y(valueOf(v, plane.limits[1]))];
    mark(svg, labels[row], ofCluster(labels[row]), ...point, size, { opacity: 0.8 });
    if (!members.has(labels[row])) members.set(labels[row], []);
    members.get(labels[row]).push(point);
  });
  members.delete(-1);
  for (const [label, points] of members) {
    const middle = [0, 1].map((axis) => points.reduce((sum, p) => sum + p[axis], 0) / points.length);
    const away = (p) => Math.hypot(p[0] - middle[0], p[1] - middle[1]);
    const spot = points.reduce((a, b) => (away(b) < away(a) ? b : a));
    const text = String((selected === data.choice && data.names[label]) || label);
    const half = 5 * text.length;
    const inside = Math.min(Math.max(spot[0], box.left + half), box.right - half);
    add(svg, "text", { x: inside, y: spot[1] + 4, "text-anchor": "middle", class: "halo" }, text);
  }
}

function select(number) {
  selected = number;
  const [name, ...details] = describe(trialOf.get(number));
  byId("panel-title").textContent = number === data.choice ? "How far apart they lie" : name;
  byId("selection").textContent = `Selected: ${[name, ...details].filter(Boolean).join("; ")}.`;
  for (const part of document.querySelectorAll("[data-of]")) part.hidden = Number(part.dataset.of) !== number;
  byId("tip").hidden = true;
  for (const button of document.querySelectorAll("button[data-trial]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.trial) === number);
  }
  drawSpace();
  const plane = data.planes[number] ?? data.planes[data.choice];
  byId("scatter-note").textContent = data.planes[number] ? plane.note : "The axes are those of the choice.";
  byId("map-panel").hidden = !data.map;
  byId("panel").hidden = Boolean(data.map) && plane.axes[0] === data.map.axes[0];
  byId("curves-panel").hidden = !data.curves[number];
  if (data.map) drawMap(data.map, data.labels[number]);
  if (!byId("panel").hidden) drawRows(chart(byId("scatter"), plane.limits, plane.axes), plane, data.labels[number]);
  const titles = [...document.querySelectorAll(`[data-of="${number}"] .card h3 bdi`)].map((node) => node.textContent);
  if (data.curves[number]) drawCurves(data.curves[number], titles);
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
// A long name of a column breaks after an underscore, and not within a word.
for (const node of document.querySelectorAll(".card :is(bdi, li), .heat bdi")) {
  const parts = node.textContent.split(/(?<=_)/);
  node.replaceChildren(...parts.flatMap((part) => [document.createElement("wbr"), part]).slice(1));
}
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) select(selected);
  drawnWidth = innerWidth;
});
select(selected);
