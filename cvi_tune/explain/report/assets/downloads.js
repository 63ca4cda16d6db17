// What the reader takes away: the labels, the pictures, and the command that repeats the edits.
const PICTURE_MARGIN = 16;
const PIXELS_EACH = 2;

function save(blob, name) {
  const stem = data.source.replace(/\.\w+(\.gz)?$/, "").replace(/[^\p{L}\p{N}_-]+/gu, "-");
  const link = add(document.body, "a", { href: URL.createObjectURL(blob), download: `${stem}-${name}` });
  link.click();
  link.remove();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// An apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(text) {
  const isFormula = /^\s*[=+\-@]/.test(text) && text.trim() !== "-" && !/^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text);
  const cell = isFormula ? `'${text}` : text;
  return /[",;\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

// A sign before one plain word, as in @alice, can call nothing, so such a key stays as it is.
const csvKey = (text) => (/^[@+-][\p{L}\p{N}_.]*$/u.test(text) ? text : csvCell(text));

function saveLabels(trial) {
  const own = columns.filter((column) => !column.codes && !column.cutAt);
  const titles = [];
  for (let title of [...own.map((column) => column.title), "cluster", "cluster_name"]) {
    while (titles.includes(title)) title += "_new";
    titles.push(title);
  }
  const clusterAt = finderOf(clustersOf(trial));
  const grouping = data.groupings[trial];
  const lines = patterns.map((_, row) => {
    const cluster = clusterAt(labelOf(row, grouping));
    const name = cluster === NOISE ? "noise" : cluster.name;
    return `${own.map((column) => csvKey(column.texts[row])).join()},${cluster.number},${csvCell(name)}\r\n`;
  });
  // The mark of byte order tells Excel that this is UTF-8.
  const file = new Blob(["\ufeff", `${titles.map(csvCell).join()}\r\n`, lines.join("")], { type: "text/csv" });
  save(file, trial === data.first ? "labels.csv" : `trial-${trial}-labels.csv`);
}

// A copy of a figure for use elsewhere: light, and with the names of its clusters.
function sheetOf(figure) {
  const sheet = add(document.body, "div", { class: "sheet light", style: `width:${figure.clientWidth + 2 * PICTURE_MARGIN}px;padding:${PICTURE_MARGIN}px` });
  const copy = sheet.appendChild(figure.cloneNode(true));
  for (const control of copy.querySelectorAll(".control")) control.remove();
  if (figure.id === "heat-map") addLegend(copy);
  if (figure.id === "space") addAlgorithms(add(copy, "ul", { id: "legend" }));
  const title = ["space", "flow"].includes(figure.id) ? data.source : document.title;
  add(copy, "p", { class: "note" }, title);
  return sheet;
}

async function savePicture(figure) {
  const sheet = sheetOf(figure);
  const [width, height] = [sheet.offsetWidth, sheet.offsetHeight];
  const svg = add(document.createDocumentFragment(), "svg", { width, height });
  add(svg, "style", {}, document.querySelector("style").textContent);
  add(svg, "foreignObject", { width, height }).append(sheet);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
  await image.decode();
  const scale = Math.min(PIXELS_EACH, 16_000 / height);
  const canvas = Object.assign(document.createElement("canvas"), { width: scale * width, height: scale * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => save(blob, `${figure.id}.png`));
}

const inShell = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`);

// Each step is a pair: options of the command, and a call of the search.
function stepsOfEdits() {
  const given = shown.grouping.clusters;
  let left = given.map((_, at) => at);
  const steps = editsOf(shown.trial).merges.map((positions) => {
    const numbers = positions.map((at) => (data.keepsNumbers ? given[at].number : left.indexOf(at)));
    left = left.filter((at) => !positions.slice(1).includes(at));
    return [`--merge ${numbers.join(",")}`, `merge([${numbers.join(", ")}])`];
  });
  // A merge would reword the other clusters' names, so then all are given.
  const named = shown.clusters.filter((cluster) => shown.isMerged || cluster.isNamed).sort((a, b) => a.number - b.number);
  const options = named.map(({ number, name }) => `--name ${inShell(`${number}=${name}`)}`);
  const entries = named.map(({ number, name }) => `${number}: ${JSON.stringify(name)}`);
  return named.length ? [...steps, [options.join(" "), `rename({${entries.join(", ")}})`]] : steps;
}

function whyNoLabels() {
  if (!data.rows) return `This page holds no single ${NOUN}, and so no labels.`;
  if (data.nRows < data.nRowsInAll) return "This page knows only a sample of the table, and so has no labels to download.";
  return `A page has labels to download for up to ${counted(data.rows.most)}.`;
}

function renderDownloads() {
  const { command, code } = data.search;
  const steps = [...shown.grouping.steps, ...stepsOfEdits()];
  byId("command").hidden = !command;
  byId("command").textContent = [command, ...steps.map(([options]) => options)].join(" ");
  byId("code").textContent = [code, ...steps.map(([, call]) => `search.${call}`), "labels = search.labels_"].join("\n");
  byId("undo").hidden = !isEdited();
  byId("redo").hidden = !editsOf(shown.trial).undone.length;
  byId("download-note").textContent = [
    !listsAll && `${whyNoLabels()} The ${command ? "command" : "code"} below labels all ${counted(data.nRowsInAll)}.`,
    "Names and merges stay in this browser, and not in the page's file. To pass them on, send the labels or print the page.",
  ].filter(Boolean).join(" ");
}

function setUpDownloads() {
  byId("download").hidden = false;
  byId("save-labels").hidden = !listsAll;
  byId("save-labels").addEventListener("click", () => saveLabels(shown.trial));
  for (const button of listsAll ? document.querySelectorAll("#front button") : []) {
    button.hidden = false;
    button.nextElementSibling.remove();
    button.addEventListener("click", () => saveLabels(Number(button.closest("tr").dataset.trial)));
  }
  byId("repeat").open = Boolean(data.rows) && !listsAll;
  for (const [id, action, opposite] of [["undo", undoEdits, "redo"], ["redo", bringBackEdits, "undo"]]) {
    byId(id).addEventListener("click", () => {
      action();
      goTo(byId(opposite));
    });
  }
  for (const figure of document.querySelectorAll("figure")) {
    const label = `Save picture: ${figure.querySelector("h2").textContent}`;
    const button = addButton(figure, "Save picture", () => savePicture(figure), { class: "control save", "aria-label": label });
    figure.querySelector("figcaption h2").after(button);
  }
}
