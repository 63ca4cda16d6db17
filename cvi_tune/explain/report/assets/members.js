// The list of rows, which the reader can search, narrow to a cluster, and sort.
const FIRST_ROWS = 10;
const MORE_ROWS = 100;
const MOST_IN_A_TIP = 8;
const columns = data.rows?.columns ?? [];
const nHeld = columns[0]?.codes.length ?? 0;
const cellOf = (column, row) => column.texts[column.codes[row]] ?? "";
const clusterOfRow = (row) => shown.clusterAt(shown.grouping.labels[row]);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
// `by` is "firmness", "cluster" or a column's position. The browser's history keeps this.
const listing = { text: "", within: "", by: "firmness", descending: true, length: FIRST_ROWS, ...history.state?.[STORE] };

function describeRow(tip, row) {
  const name = columns[data.rows.name];
  const title = shortened(cellOf(name, row), 160);
  add(add(tip, "b"), "bdi", {}, name.isNumber ? `${name.title} ${title}` : title);
  addTitle(add(tip, "div"), clusterOfRow(row));
  const list = add(tip, "dl");
  for (const column of columns.slice(data.rows.keys, data.rows.keys + MOST_IN_A_TIP)) {
    add(list, "dt", {}, column.title);
    add(list, "dd", {}, cellOf(column, row) || "no value");
  }
}

// For each row: 3 if a key is the text, 2 if a key holds it, 1 if another cell does, or else 0.
// A number must match whole.
function matches(text) {
  const found = new Uint8Array(nHeld);
  columns.forEach((column, at) => {
    column.folded ??= column.texts.map(folded);
    const isKey = at < data.rows.keys;
    const merits = column.folded.map((cell) => (cell === text ? 1 + 2 * isKey : !column.isNumber && cell.includes(text) ? 1 + isKey : 0));
    column.codes.forEach((code, row) => (found[row] = Math.max(found[row], merits[code] ?? 0)));
  });
  return found;
}

function listedRows() {
  const { firmness, typical } = shown.grouping;
  const text = folded(listing.text.trim().replace(/\s+/g, " "));
  const [merits, isTypical] = [text ? matches(text) : null, new Set(typical)];
  const keyOf = { firmness: (row) => firmness?.[row] ?? 0, cluster: (row) => clusterOfRow(row).place ?? -1 }[listing.by]
    ?? ((row) => columns[listing.by].codes[row]);
  const isLast = (row) => (listing.by === "firmness" ? clusterOfRow(row) === NOISE : keyOf(row) < 0);
  const relevance = (row) => (merits && listing.by === "firmness" ? merits[row] : 0);
  const sign = listing.descending ? -1 : 1;
  return [...Array(nHeld).keys()]
    .filter((row) => (!merits || merits[row]) && (!listing.within || clusterOfRow(row).key === listing.within))
    .sort((a, b) => relevance(b) - relevance(a) || isLast(a) - isLast(b) || sign * (keyOf(a) - keyOf(b)) || isTypical.has(b) - isTypical.has(a));
}

// Name and cluster come first, so that a phone shows both.
function listedColumns() {
  const cells = (column, at) => ({
    by: at, title: column.title, isNumber: column.isNumber, fill: (cell, row) => add(cell, "bdi", {}, cellOf(column, row)),
  });
  const [values, { firmness }] = [columns.map(cells), shown.grouping];
  const [name] = values.splice(data.rows.name, 1);
  const firm = (cell, row) => cell.append(clusterOfRow(row) === NOISE ? "" : (firmness[row] / 100).toFixed(2));
  return [
    name,
    { by: "cluster", title: "cluster", fill: (cell, row) => addTitle(cell, { ...clusterOfRow(row), name: shortened(clusterOfRow(row).name, 32) }) },
    ...(firmness && !isWhole() ? [{ by: "firmness", title: "firmness", isNumber: true, fill: firm }] : []),
    ...values,
  ];
}

function renderRows() {
  const [table, rows, listed] = [byId("rows"), listedRows(), listedColumns()];
  table.replaceChildren();
  const head = add(add(table, "thead"), "tr");
  for (const [at, { by, title, isNumber }] of listed.entries()) {
    const order = listing.by !== by ? "none" : listing.descending ? "descending" : "ascending";
    addButton(add(head, "th", { scope: "col", "aria-sort": order, class: isNumber ? "number" : "" }), title, () => {
      relist({ by, descending: listing.by === by ? !listing.descending : Boolean(isNumber) });
      table.querySelectorAll("th button")[at].focus();
    });
  }
  const body = add(table, "tbody");
  for (const row of rows.slice(0, listing.length)) {
    const line = add(body, "tr");
    for (const { fill, isNumber } of listed) fill(add(line, "td", isNumber ? { class: "number" } : {}), row);
  }
  const none = nHeld < data.nRows ? "None in this page's sample" : "None found";
  byId("n-found").textContent = rows.length ? counted(rows.length) : none;
  byId("more").hidden = rows.length <= listing.length;
}

function relist(changes) {
  Object.assign(listing, { length: FIRST_ROWS }, changes);
  try {
    history.replaceState({ [STORE]: listing }, "");
  } catch {
    // Some browsers allow only so many of these a minute.
  }
  renderRows();
}

function renderMembers() {
  if (!data.rows) return;
  const choices = [...shown.clusters, ...(shown.grouping.labels.includes(-1) ? [NOISE] : [])];
  if (!choices.some((cluster) => cluster.key === listing.within)) listing.within = "";
  byId("within").replaceChildren();
  add(byId("within"), "option", { value: "" }, "all clusters");
  for (const choice of choices) add(byId("within"), "option", { value: choice.key }, `${choice.tag} ${shortened(choice.name, 50)}`);
  [byId("within").value, byId("search").value] = [listing.within, listing.text];
  byId("members-note").textContent = [
    nHeld < data.nRows && `This page holds a sample of ${inDigits(nHeld)} of the ${counted(data.nRows)}.`,
    shown.grouping.firmness && !isWhole() && `Firmness runs up to 1, and is low for a ${NOUN} that could as well be in another cluster${shown.isMerged ? ", as they were before merging" : ""}.`,
    "Press a title to sort.",
  ].filter(Boolean).join(" ");
  renderRows();
}

function listMembers(cluster) {
  relist({ text: "", within: cluster.key });
  renderMembers();
  goTo(byId("within"));
}

function setUpMembers() {
  byId("members").hidden = !data.rows;
  byId("search").addEventListener("input", ({ target }) => relist({ text: target.value }));
  byId("within").addEventListener("change", ({ target }) => relist({ within: target.value }));
  byId("more").addEventListener("click", () => relist({ length: listing.length + MORE_ROWS }));
}
