// Axes, markers and labels, which the pictures share.
const polygon = (n, turn, radius) =>
  Array.from({ length: n }, (_, i) => [Math.sin, Math.cos].map((f) => -radius * f(2 * Math.PI * (i / n + turn))));
const plus = [[-1, -3], [1, -3], [1, -1], [3, -1], [3, 1], [1, 1], [1, 3], [-1, 3], [-1, 1], [-3, 1], [-3, -1], [-1, -1]];
const MARKERS = [
  polygon(12, 0, 1), polygon(4, 1 / 8, 1.25), polygon(3, 0, 1.35), polygon(4, 0, 1.25), polygon(3, 1 / 2, 1.35),
  plus.map(([x, y]) => [0.38 * x, 0.38 * y]), polygon(3, 3 / 4, 1.35),
];
const CROSS = plus.map(([x, y]) => [0.25 * (x - y), 0.25 * (x + y)]);
const PAPER_WIDTH = 680;
const WORTH_OF_A_CLUSTER = 1000; // the pixels that a label goes to uncover a whole one
let isPrinting = false;

// A marker's outline. Noise, at -1, is a cross.
function outline(marker, x, y, size) {
  const corners = marker < 0 ? CROSS : MARKERS[marker % MARKERS.length];
  return `M${corners.map(([u, v]) => `${(x + size * u).toFixed(1)} ${(y + size * v).toFixed(1)}`).join("L")}z`;
}

function addMarker(parent, marker, attributes) {
  const svg = add(parent, "svg", { class: "marker", viewBox: "0 0 14 14", "aria-hidden": true });
  add(svg, "path", { d: outline(marker, 7, 7, 5), ...attributes });
}

// Round values within some limits: at least two, as one makes no scale
function ticks([low, high], count) {
  const rough = (high - low) / Math.max(count, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const steps = [0.5, 1, 2, 5, 10].map((factor) => factor * power);
  const fitsTwice = (step) => Math.floor(high / step) > Math.ceil(low / step);
  const widest = steps.find((step) => step >= rough);
  const step = steps.findLast((step) => step <= widest && fitsTwice(step));
  const first = Math.ceil(low / step);
  const length = Math.min(20, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

function padded(values, share = 0.1) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = share * (high - low) || 0.05;
  return [low - margin, high + margin];
}

// Pictures are drawn at their own width, so that text keeps its size on a phone and on paper.
const widthOf = (container, shareOfPaper = 1) => (isPrinting ? shareOfPaper * PAPER_WIDTH : container.clientWidth || 320);
const heightAt = (width) => Math.max(300, Math.round((isPrinting ? 0.6 : 0.78) * width));

function chart(container, limits, names, options = {}) {
  const { width = widthOf(container), height = heightAt(width), hasUnits = true, xText = String } = options;
  container.replaceChildren();
  const xTicks = options.xTicks ?? (hasUnits ? ticks(limits[0], width / 80) : []);
  const yTicks = hasUnits ? ticks(limits[1], height / 60) : [];
  const left = (names[1] ? 24 : 10) + 7.5 * Math.max(0, ...yTicks.map((tick) => String(tick).length));
  const box = { left, right: width - 12, top: 10, bottom: height - (names[0] && hasUnits ? 42 : 24) };
  const share = (value, [low, high]) => (value - low) / (high - low);
  const x = (value) => box.left + share(value, limits[0]) * (box.right - box.left);
  const y = (value) => box.bottom - share(value, limits[1]) * (box.bottom - box.top);
  const label = options.label ?? names.join(" against ");
  const svg = add(container, "svg", { viewBox: `0 0 ${width} ${height}`, role: options.role ?? "img", "aria-label": label });
  add(svg, "path", { d: `M${box.left} ${box.top}V${box.bottom}H${box.right}`, class: "axis" });
  for (const tick of xTicks) {
    const half = 3.5 * xText(tick).length;
    add(svg, "text", { x: Math.min(Math.max(x(tick), half), width - half), y: box.bottom + 16, class: "middle" }, xText(tick));
  }
  for (const tick of yTicks) add(svg, "text", { x: box.left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
  const fitted = (name, room) => (6.3 * name.length > room ? { style: `font-size:${(1.9 * room) / name.length}px` } : {});
  add(svg, "text", { x: (box.left + box.right) / 2, y: height - 6, class: "middle", ...fitted(names[0], box.right - box.left) }, names[0]);
  add(svg, "text", { transform: `translate(12 ${box.bottom / 2}) rotate(-90)`, class: "middle", ...fitted(names[1], box.bottom) }, names[1]);
  return { svg, box, x, y, width, xTicks, yTicks };
}

function pointerIn(svg, width, event) {
  const frame = svg.getBoundingClientRect();
  return [event.clientX - frame.left, event.clientY - frame.top].map((offset) => (offset * width) / frame.width);
}

// Each label takes the nearest free place to its point, with a line back to it if that is far.
// `taken` holds the places that are not free. A label that finds none is left out.
// It goes further to hide fewer `marks`, each of which is a `share` of its cluster.
function addLabels({ svg, box }, labels, taken = [], marks = []) {
  const around = [0, 16, 28, 42, 60, 84].flatMap((radius) => polygon(radius ? 12 : 1, 7 / 8, radius));
  for (const { x, y, text } of labels) {
    const node = add(svg, "text", { class: "label middle" }, text);
    const half = 3 + (node.getComputedTextLength() || 8 * text.length) / 2;
    const hides = (p, mark) => Math.abs(mark.x - p.x) < half + mark.size && Math.abs(mark.y - p.y) < 8 + mark.size;
    const hidden = (p) => marks.reduce((total, mark) => total + (hides(p, mark) ? mark.share : 0), 0);
    const spot = around
      .map(([dx, dy]) => ({ x: Math.min(Math.max(x + dx + Math.sign(Math.round(dx)) * (half - 8), box.left + half), box.right + 12 - half), y: y + dy, half, away: Math.round(Math.hypot(dx, dy)) }))
      .filter((p) => p.y > box.top + 6 && p.y < box.bottom - 8)
      .map((p) => ({ ...p, cost: p.away + WORTH_OF_A_CLUSTER * hidden(p) }))
      .sort((a, b) => a.cost - b.cost)
      .find((p) => taken.every((q) => Math.abs(p.x - q.x) > half + q.half || Math.abs(p.y - q.y) > 11 + Math.min(q.half, 7)));
    if (!spot) {
      node.remove();
      continue;
    }
    taken.push(spot);
    if (Math.hypot(Math.max(0, Math.abs(spot.x - x) - half), spot.y - y) > 20) {
      node.before(add(svg, "line", { x1: x, y1: y, x2: spot.x, y2: spot.y, class: "axis" }));
    }
    node.before(add(svg, "rect", { x: spot.x - half, y: spot.y - 8, width: 2 * half, height: 16, rx: 4, class: "plate" }));
    node.setAttribute("x", spot.x);
    node.setAttribute("y", spot.y + 4);
  }
}
