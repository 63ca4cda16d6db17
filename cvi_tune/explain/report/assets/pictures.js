// The heat map, the scatter, the map and the curves of the grouping that is shown.
const MOST_IN_A_LEGEND = 20;
const NEAR = { mouse: 14, touch: 28 }; // pixels from a mark
const pictureOf = (name) => (name in shown.grouping.pictures ? shown.grouping : data).pictures[name];
// Figures were measured before any merge, so a merged cluster shows its parts.
const partsShown = () => shown.clusters.flatMap((cluster) => cluster.parts.map((part) => ({ ...part, whole: cluster })));
const ofParts = () => (shown.isMerged ? " A merged cluster shows its parts." : "");

function renderPictures() {
  const pictures = [["heat-map", "heat", drawHeatMap], ["map", "map", drawMap], ["scatter", "scatter", drawScatter], ["curves", "curves", drawCurves]];
  for (const [id, name] of pictures) byId(id).hidden = !pictureOf(name) || pictureOf(name).length === 0;
  // One cluster has no other to be set apart from.
  byId("heat-map").querySelector("h2").textContent = isWhole() ? "What it is like" : "What sets them apart";
  byId("scatter").querySelector("h2").textContent = isWhole() ? `How the ${NOUNS} lie` : "How far apart they lie";
  byId("pictures").classList.toggle("wide", shown.grouping.clusters.length > 5);
  for (const [id, name, draw] of pictures.filter(([id]) => !byId(id).hidden)) {
    byId(id).querySelector(".note").textContent = draw(byId(id).querySelector(".drawing"), pictureOf(name));
  }
}

// Each of these draws a picture, and returns the note on how to read it.

// Clusters that do not fit side by side go into a further table, so that no figure is dropped.
function drawHeatMap(container, rows) {
  container.replaceChildren();
  const [width, parts] = [widthOf(container), partsShown()];
  const isNarrow = width < 480;
  const longest = Math.max(4, ...rows.flatMap((row) => row.texts.map((text) => text.length)), ...parts.map((part) => part.tag.length));
  const room = Math.max(1, Math.floor((isNarrow ? width : 0.7 * width) / (7.2 * longest + 8)) - 1);
  const each = Math.ceil(parts.length / Math.ceil(parts.length / room));
  for (let start = 0; start < parts.length; start += each) {
    const some = parts.slice(start, start + each);
    const table = add(container, "table", { class: isNarrow ? "heat narrow" : "heat", style: `--k:${each + 1}` });
    const head = add(add(table, "thead"), "tr");
    for (const title of ["Cluster", "All"]) add(head, "th", { scope: "col" }, title);
    for (const part of some) add(head, "th", { scope: "col", title: part.name, ...coloured(part.whole) }, part.tag);
    const body = add(table, "tbody");
    for (const row of rows) {
      const line = add(body, "tr");
      const title = add(line, "th", { scope: "row" });
      breakAtUnderscores([add(title, "bdi", {}, row.title)]);
      if (!row.isClustered) add(title, "small", {}, " (not clustered on)");
      add(line, "td", {}, row.texts[0]);
      for (const { at } of some) {
        const style = `--shade:${Math.round(100 * Math.min(1, Math.abs(row.shades[at])))}%`;
        add(line, "td", { class: row.shades[at] > 0 ? "above" : "below", style }, row.texts[at + 1]);
      }
    }
  }
  const colours = isWhole() ? "" : " Orange is above the whole table, and blue is below it.";
  return `Each figure is a median, unless it is a mean or a share of the ${NOUNS}.${colours}${ofParts()}`;
}

function drawScatter(container, plane) {
  return drawRows(container, chart(container, plane.limits, plane.axes, { hasUnits: plane.hasUnits }), plane);
}

// A degree of longitude is shorter than one of latitude, and the frame is widened to fit.
function drawMap(container, plane) {
  const squeeze = Math.max(0.2, Math.cos(((plane.limits[1][0] + plane.limits[1][1]) * Math.PI) / 360));
  const [wide, tall] = plane.limits.map(([low, high]) => high - low);
  const width = widthOf(container);
  const shape = (heightAt(width) - 52) / (width - 65);
  const spans = [Math.max(wide, tall / shape / squeeze), Math.max(tall, wide * squeeze * shape)];
  const limits = plane.limits.map(([low, high], axis) => [-1, 1].map((side) => (low + high + side * spans[axis]) / 2));
  const asWritten = (east) => ((((east - plane.leastLongitude) % 360) + 360) % 360) + plane.leastLongitude;
  const plot = chart(container, limits, plane.axes, { xText: (east) => String(Number(asWritten(east).toPrecision(10))) });
  const { svg, box, x, y } = plot;
  for (const east of plot.xTicks) add(svg, "path", { d: `M${x(east)} ${box.top}V${box.bottom}`, class: "grid" });
  for (const north of plot.yTicks) add(svg, "path", { d: `M${box.left} ${y(north)}H${box.right}`, class: "grid" });
  return drawRows(container, plot, plane);
}

// Each mark is a row, or in a page without rows a bin of them.
function marksOf({ x, y }, plane) {
  const { grid, drawn } = data.pictures;
  const valueOf = (step, [low, high]) => low + (step / grid) * (high - low);
  const most = Math.max(1, ...(plane.bins ?? []).map((bin) => bin[3]));
  const size = Math.max(1.7, Math.min(4, 55 / Math.sqrt(data.pictures.nDrawn)));
  const marks = plane.bins
    ? plane.bins.map(([u, v, position, count]) => ({ u, v, position, count, size: 2 + 7 * Math.sqrt(count / most) }))
    : plane.points.map(([u, v], at) => ({ u, v, position: labelOf(held[drawn[at]]), count: 1, size, row: held[drawn[at]] }));
  return marks
    .filter(({ u, v }) => Math.min(u, v) >= 0 && Math.max(u, v) <= grid)
    .map((mark) => ({ ...mark, cluster: shown.clusterAt(mark.position), x: x(valueOf(mark.u, plane.limits[0])), y: y(valueOf(mark.v, plane.limits[1])) }));
}

function drawRows(container, plot, plane) {
  const marks = marksOf(plot, plane);
  const byCluster = [NOISE, ...[...shown.clusters].sort((a, b) => b.size - a.size)]
    .map((cluster) => [cluster, marks.filter((mark) => mark.cluster === cluster)])
    .filter(([, members]) => members.length);
  for (const [cluster, members] of byCluster) {
    const d = members.map((mark) => outline(cluster.marker, mark.x, mark.y, mark.size)).join("");
    add(plot.svg, "path", { d, class: "fill marks", "data-tag": cluster.tag, ...coloured(cluster) });
  }
  const labels = byCluster.filter(([cluster]) => cluster !== NOISE).map(([cluster, members]) => {
    const middle = ["x", "y"].map((axis) => sum(members.map((mark) => mark.count * mark[axis])) / sum(members.map((mark) => mark.count)));
    return { ...nearest(members, ...middle), text: cluster.isNamed ? shortened(cluster.name, 20) : cluster.tag };
  });
  const withShares = byCluster.flatMap(([, members]) => {
    const total = sum(members.map((mark) => mark.count));
    return members.map((mark) => ({ ...mark, share: mark.count / total }));
  });
  addLabels(plot, labels, [], withShares);
  if (data.rows) followPointer(plot, marks);
  addLegend(container);
  return `${noteOnMarks(marks, plane)} ${plane.note}`;
}

function nearest(marks, x, y) {
  const away = (mark) => Math.hypot(mark.x - x, mark.y - y);
  return marks.reduce((a, b) => (away(b) < away(a) ? b : a));
}

function noteOnMarks(marks, plane) {
  const { nDrawn, drawn } = data.pictures;
  const nNoise = data.nRows - sum(shown.clusters.map((cluster) => cluster.size));
  const nCrosses = sum(marks.filter((mark) => mark.cluster === NOISE).map((mark) => mark.count));
  const nWanted = plane.bins ? nDrawn - nCrosses : drawn.filter((place) => labelOf(held[place]) >= 0).length;
  const nLost = nWanted + nCrosses - sum(marks.map((mark) => mark.count));
  const are = (count) => (count === 1 ? "is" : "are");
  const each = plane.bins ? `Each mark stands for several ${NOUNS}, and is larger for more` : `Each mark is one ${NOUN}`;
  const some = nCrosses < nNoise ? `, of which ${inDigits(nCrosses)} ${are(nCrosses)} drawn` : "";
  const noise = `${counted(nNoise)} in no cluster`;
  return [
    `${each}${nDrawn < data.nRowsInAll ? `, from a sample of ${inDigits(nDrawn)} of the ${inDigits(data.nRowsInAll)}` : ""}.`,
    nNoise && (nCrosses ? `Grey crosses mark the ${noise}${some}.` : `The ${noise} ${are(nNoise)} not drawn.`),
    nLost && `${counted(nLost)} ${are(nLost)} left out, as ${plane.bins ? "too few lie near them" : "too far out or lacking a value"}.`,
  ].filter(Boolean).join(" ");
}

function addLegend(container) {
  if (shown.clusters.length > MOST_IN_A_LEGEND) return;
  const legend = add(container, "ul", { class: "legend" });
  for (const cluster of shown.clusters) {
    const item = add(legend, "li");
    addMarker(item, cluster.marker, { class: "fill", ...coloured(cluster) });
    add(item, "b", {}, cluster.tag);
    add(item, "bdi", {}, cluster.name);
  }
}

function followPointer({ svg, width }, marks) {
  const ring = add(svg, "circle", { r: 7, class: "ring control", visibility: "hidden" });
  const leave = () => {
    ring.setAttribute("visibility", "hidden");
    hideTip();
  };
  const point = (event) => {
    const [x, y] = pointerIn(svg, width, event);
    const mark = marks.length && nearest(marks, x, y);
    if (!mark || Math.hypot(mark.x - x, mark.y - y) > (NEAR[event.pointerType] ?? NEAR.touch)) return leave();
    for (const [name, value] of [["cx", mark.x], ["cy", mark.y], ["visibility", "visible"]]) ring.setAttribute(name, value);
    showTip(event.clientX, event.clientY, (tip) => describeRow(tip, mark.row));
  };
  svg.addEventListener("pointermove", (event) => event.pointerType === "mouse" && point(event));
  svg.addEventListener("pointerup", point);
  svg.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && leave());
}

function drawCurves(container, { names, steps, range, heights }) {
  container.replaceChildren();
  const panels = partsShown().map((part) => {
    const panel = add(container, "div");
    addTitle(add(panel, "p"), { ...part, colour: part.whole.colour });
    return [part, add(panel, "div")];
  });
  for (const [part, drawing] of panels) {
    const width = widthOf(drawing, 1 / 3);
    const nTicks = Math.max(2, Math.min(4, Math.floor(width / (9 * Math.max(...names.map((name) => name.length)) + 16))));
    const xTicks = Array.from({ length: nTicks }, (_, at) => steps[Math.round((at * (steps.length - 1)) / (nTicks - 1))]);
    const options = { width, height: Math.round(0.6 * width), xTicks, xText: (step) => names[steps.indexOf(step)], label: part.name };
    const { svg, x, y } = chart(drawing, [padded(steps, 0.05), padded(range, 0.05)], ["", ""], options);
    const line = (curve) =>
      curve.flatMap((h, i) => (h < 0 ? [] : [[x(steps[i]), y(range[0] + (h / data.pictures.grid) * (range[1] - range[0]))]]));
    const draw = (points, style) => add(svg, "polyline", { points: points.join(" "), class: style, ...coloured(part.whole) });
    for (const quartiles of heights) draw(line(quartiles[1]), "grid");
    const [low, median, high] = heights[part.at].map(line);
    draw([...low, ...high.reverse()], "fill band");
    draw(median, "curve");
  }
  return `Each line is a cluster's median, and its band holds the middle half of its ${NOUNS}.${isWhole() ? "" : " The grey lines are the other clusters."}${ofParts()}`;
}
