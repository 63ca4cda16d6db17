// The decision-space plot. Colour always means a cluster, so an algorithm has a marker and a grey.
const { space } = data;
const REACH = 9; // pixels from a trial
const greyOf = (algorithm) => ({ class: "trial", "fill-opacity": [1, 0.7, 0.45][algorithm % 3] });

function describeTrial(trial) {
  const t = trial.s > 0 ? ((1 - trial.c) / trial.s).toFixed(3) : "infinite";
  return [
    `${trial.k} clusters ${space.sources[trial.algorithm]}`, trial.params,
    `C ${trial.c.toFixed(3)}, s ${trial.s.toPrecision(3)}, T ${t}`,
    trial.out && `ruled out by ${trial.out}`, `trial ${trial.number}`,
  ].filter(Boolean);
}

function drawEqualT({ svg, x, y }, [[left, right], [bottom, top]]) {
  return space.levels.flatMap((t) => {
    const [start, stop] = [Math.max(left, 1 - t * top), Math.min(right, 1 - t * Math.max(bottom, 0))];
    if (start >= stop) return [];
    const [x1, y1, x2, y2] = [x(start), y((1 - start) / t), x(stop), y((1 - stop) / t)];
    add(svg, "line", { x1, y1, x2, y2, class: "axis", "stroke-dasharray": "2 3" });
    add(svg, "text", { x: x1 + 4, y: y1 + 14, class: "faint" }, `T=${Number(t.toPrecision(3))}`);
    return [{ x: x1 + 24, y: y1 + 10, half: 22 }];
  });
}

function drawTrial({ svg, x, y }, trial) {
  const [opens, lines] = [trial.opens !== null, describeTrial(trial)];
  const link = { href: `#grouping=${trial.opens}`, "aria-label": lines.join(", "), tabindex: trial.opens === trial.number ? 0 : -1 };
  const node = add(svg, opens ? "a" : "g", opens ? link : { opacity: 0.55 });
  const d = outline(trial.algorithm, x(trial.c), y(trial.s), opens ? 5.5 : 3.2);
  add(node, "path", { d, ...(trial.out ? { class: "trial out" } : greyOf(trial.algorithm)) });
  node.addEventListener("focus", () => {
    const spot = node.getBoundingClientRect();
    showTrials(spot.left, spot.bottom - 6, [trial]);
  });
  node.addEventListener("blur", hideTip);
}

function showTrials(x, y, [trial, ...others]) {
  const hidden = others.filter((other) => other.front && other.opens !== trial.opens);
  const more = hidden.length ? ["Other trials of the front lie here too. Its table opens each."] : [];
  showTip(x, y, (tip) => [...describeTrial(trial), ...more].forEach((line) => add(tip, "div", {}, line)));
}

// The pointer goes to the front's trials first, then to those that open, and then to the nearest.
function followTrials({ svg, x, y, width }, trials) {
  const trialsAt = (event) => {
    const [left, top] = pointerIn(svg, width, event);
    const away = (trial) => Math.hypot(x(trial.c) - left, y(trial.s) - top);
    const rank = (trial) => (trial.opens === null ? 2 : Number(!trial.front));
    return trials.filter((trial) => away(trial) <= REACH).sort((a, b) => rank(a) - rank(b) || away(a) - away(b));
  };
  svg.addEventListener("pointermove", (event) => {
    const found = trialsAt(event);
    svg.classList.toggle("opens", found.some((trial) => trial.opens !== null));
    if (found.length) showTrials(event.clientX, event.clientY, found);
    else hideTip();
  });
  svg.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hideTip());
  svg.addEventListener("click", (event) => {
    const found = event.detail && !isForAnotherTab(event) ? trialsAt(event) : []; // a key has its own link
    if (!found.length) return;
    event.preventDefault();
    if (found[0].opens === null) showTrials(event.clientX, event.clientY, found);
    else openGrouping(`#grouping=${found[0].opens}`, svg);
  });
}

function renderSpace() {
  for (const part of document.querySelectorAll("[data-of]")) part.hidden = Number(part.dataset.of) !== shown.trial;
  const { trials } = space;
  if (!byId("analyst").open || !trials.length) return;
  const limits = [padded(trials.map((t) => t.c)), padded(trials.map((t) => t.s))];
  const plot = chart(byId("space").querySelector(".drawing"), limits, ["Compactness C", "Separability s"], { role: "group" });
  const { svg, x, y } = plot;
  const taken = drawEqualT(plot, limits);
  const front = trials.filter((trial) => trial.front).sort((a, b) => a.c - b.c);
  add(svg, "polyline", { points: front.map((t) => [x(t.c), y(t.s)]).join(" "), class: "ring", "stroke-width": 1 });
  for (const [number, style] of [[shown.trial, "disc"], [data.first, "ring"]]) {
    const trial = trials.find((other) => other.number === number);
    if (trial) add(svg, "circle", { cx: x(trial.c), cy: y(trial.s), r: 11, class: style });
  }
  // The best come first in the data, and are drawn last so that they lie on top.
  const opens = (trial) => trial.opens !== null;
  for (const trial of [...trials].reverse().sort((a, b) => opens(a) - opens(b) || a.front - b.front)) drawTrial(plot, trial);
  followTrials(plot, trials);
  const named = trials.filter((trial) => trial.opens === trial.number && (trial.front || trial.number === data.first));
  const labels = named.map((trial) => ({ x: x(trial.c), y: y(trial.s), text: `k=${trial.k}` }));
  const isNew = (label, at) => !labels.slice(0, at).some((q) => q.text === label.text && Math.hypot(q.x - label.x, q.y - label.y) < 45);
  addLabels(plot, labels.filter(isNew), [...taken, ...labels.map((label) => ({ ...label, half: 5 }))]);
}

function addAlgorithms(legend) {
  space.algorithms.forEach((name, algorithm) => {
    const item = add(legend, "li");
    addMarker(item, algorithm, greyOf(algorithm));
    add(item, "b", {}, name);
    if (space.explained[algorithm]) item.append(`: ${space.explained[algorithm]}`);
  });
  const causes = [...new Set(space.trials.map((trial) => trial.out).filter(Boolean))];
  if (causes.length) add(legend, "li", {}, `Hollow marks are ruled out by ${causes.join(" or ")}.`);
}
