// The list of rows, which the reader can search, narrow to a cluster, and sort.
const FIRST_ROWS = 10;
const MORE_ROWS = 100;
const MOST_IN_A_TIP = 8;
const LONGEST_SHOWN = 300;
// `by` is "firmness", "cluster" or a column's position. The browser's history keeps this.
const listing = { text: "", within: "", by: "firmness", descending: true, length: FIRST_ROWS, ...history.state?.[STORE] };
let sorted = null; // every row, in the listing's order

function describeRow(tip, row) {
  const title = shortened(printable(cellOf(nameColumn, row)), 160);
  add(add(tip, "b"), "bdi", {}, nameColumn.isNumber ? `${nameColumn.title} ${title}` : title);
  addTitle(add(tip, "div"), clusterOfRow(row));
  const list = add(tip, "dl");
  for (const column of valueColumns.slice(0, MOST_IN_A_TIP)) {
    add(list, "dt", {}, column.title);
    add(list, "dd", {}, cellOf(column, row) || "no value");
  }
}

// Rows with no value come last, and among equals the typical ones first.
function sortedRows() {
  const keyOf = { firmness: firmnessOf, cluster: (row) => clusterOfRow(row).place }[listing.by] ?? sortKeyIn(columns[listing.by]);
  const keys = patterns.map((_, row) => keyOf(row));
  const typical = new Set(shown.grouping.typical);
  const rows = [...typical, ...[...patterns.keys()].filter((row) => !typical.has(row))];
  const sign = listing.descending ? -1 : 1;
  const filled = rows.filter((row) => keys[row] !== undefined).sort((a, b) => sign * ((keys[a] > keys[b]) - (keys[a] < keys[b])));
  return filled.concat(rows.filter((row) => keys[row] === undefined));
}

// The rows of all clusters that match. Until the reader sorts them, the best matches come first.
function foundRows() {
  sorted ??= sortedRows();
  const text = folded(listing.text);
  if (!text) return sorted;
  const merits = matches(text);
  const found = sorted.filter((row) => merits[row]);
  return listing.by === "firmness" ? found.sort((a, b) => merits[b] - merits[a]) : found;
}

// Of a long text, the part that holds what was searched for
function passageOf(cell) {
  const text = printable(cell);
  if (text.length <= LONGEST_SHOWN) return text;
  const compared = folded(text);
  const at = (compared.indexOf(folded(listing.text)) * text.length) / compared.length;
  const start = at < LONGEST_SHOWN / 2 ? 0 : Math.floor(at - LONGEST_SHOWN / 3);
  return (start ? "…" : "") + shortened(text.slice(start, start + 2 * LONGEST_SHOWN), LONGEST_SHOWN);
}

// All that the list says of a row. Name and cluster come first, so that a phone shows both.
function listedColumns() {
  const values = columns.map((column, at) => ({
    by: at, title: shortened(column.title, 40), isNumber: column.isNumber, fill: (cell, row) => add(cell, "bdi", {}, passageOf(cellOf(column, row))),
  }));
  const [name] = values.splice(columns.indexOf(nameColumn), 1);
  const firm = (cell, row) => cell.append(firmnessOf(row) === undefined ? "" : (firmnessOf(row) / 100).toFixed(2));
  return [
    name,
    { by: "cluster", title: "cluster", fill: (cell, row) => addTitle(cell, { ...clusterOfRow(row), name: shortened(clusterOfRow(row).name, 32) }) },
    ...(shown.grouping.firmness && !isWhole() ? [{ by: "firmness", title: "firmness", isNumber: true, fill: firm }] : []),
    ...(listing.text.trim() && hasReasons() ? [{ title: "why", fill: (cell, row) => add(cell, "bdi", { class: "why" }, reasonOf(row)) }] : []),
    ...values,
  ];
}

// Says how many rows were found, and where the search did not look.
function stateFound(nShown, nElsewhere) {
  const within = shown.clusters.find((cluster) => cluster.key === listing.within);
  const cluster = listing.within && (within ? ` in cluster ${within.tag}` : " in no cluster");
  const sample = listsAll ? "" : " in this page's sample";
  const others = nElsewhere ? `, and ${inDigits(nElsewhere)} elsewhere` : "";
  byId("n-found").textContent = `${nShown ? counted(nShown) : "None found"}${cluster}${sample}${others}`;
  byId("everywhere").hidden = !nElsewhere;
}

function renderRows() {
  const [table, found, listed] = [byId("rows"), foundRows(), listedColumns()];
  const rows = listing.within ? found.filter((row) => clusterOfRow(row).key === listing.within) : found;
  table.replaceChildren();
  const head = add(add(table, "thead"), "tr");
  for (const [at, { by, title, isNumber }] of listed.entries()) {
    if (by === undefined) {
      add(head, "th", { scope: "col" }, title);
      continue;
    }
    const order = listing.by !== by ? "none" : listing.descending ? "descending" : "ascending";
    addButton(add(head, "th", { scope: "col", "aria-sort": order, class: isNumber ? "number" : "" }), title, () => {
      relist({ by, descending: listing.by === by ? !listing.descending : Boolean(isNumber) });
      table.querySelectorAll("th")[at].firstChild.focus();
    });
  }
  const body = add(table, "tbody");
  for (const row of rows.slice(0, listing.length)) {
    const line = add(body, "tr");
    for (const { fill, isNumber } of listed) fill(add(line, "td", isNumber ? { class: "number" } : {}), row);
  }
  stateFound(rows.length, listing.text.trim() ? found.length - rows.length : 0);
  byId("more").hidden = rows.length <= listing.length;
}

function relist(changes) {
  if ("by" in changes) sorted = null;
  Object.assign(listing, { length: FIRST_ROWS }, changes);
  remember({ [STORE]: listing });
  renderRows();
}

function noteOnMembers() {
  const hasFirmness = shown.grouping.firmness && !isWhole();
  const sampled = [hasFirmness && "a firmness", heldColumns.length && "further values"].filter(Boolean).join(" and ");
  const all = counted(data.nRowsInAll);
  return [
    !listsAll && `This page lists a sample of ${inDigits(nListed)} of the ${all}.`,
    held.length < nListed && listsAll && `All ${all} are listed.`,
    held.length < nListed && sampled && `Only a sample of ${inDigits(held.length)} has ${sampled} here.`,
    ...columns.filter(({ cutAt }) => cutAt).map(({ title, cutAt }) => `Only the first ${inDigits(cutAt)} characters of each ${title} fit in this page, and are searched.`),
    hasFirmness && `Firmness runs up to 1, and is low for a ${NOUN} that could as well be in another cluster${shown.isMerged ? ", as they were before merging" : ""}.`,
    hasReasons() && `Search for a ${NOUN}${held.length < nListed ? " of that sample" : ""} to see why it is in its cluster.`,
    "Press a title to sort.",
  ].filter(Boolean).join(" ");
}

function renderMembers() {
  if (!data.rows) return;
  sorted = null;
  const choices = [...shown.clusters, ...(shown.grouping.labels.includes(-1) ? [NOISE] : [])];
  if (!choices.some((cluster) => cluster.key === listing.within)) listing.within = "";
  byId("within").replaceChildren();
  add(byId("within"), "option", { value: "" }, "all clusters");
  for (const choice of choices) add(byId("within"), "option", { value: choice.key }, `${choice.tag} ${shortened(choice.name, 50)}`);
  byId("members-note").textContent = noteOnMembers();
  fillFields();
  renderRows();
}

function fillFields() {
  byId("within").value = listing.within;
  byId("search").value = listing.text;
}

// Lists other rows, and takes the reader to a field above them.
function goToList(changes, field) {
  relist(changes);
  fillFields();
  goTo(byId(field));
}

const listMembers = (cluster) => goToList({ text: "", within: cluster.key }, "within");
const listRow = (row) => goToList({ text: `${lineColumn.title} ${lineColumn.texts[row]}`, within: "" }, "within");
const searchEverywhere = () => goToList({ within: "" }, "search");

function setUpMembers() {
  byId("members").hidden = !data.rows;
  byId("search").addEventListener("input", ({ target }) => relist({ text: target.value }));
  byId("within").addEventListener("change", ({ target }) => relist({ within: target.value }));
  byId("everywhere").addEventListener("click", searchEverywhere);
  byId("more").addEventListener("click", () => relist({ length: listing.length + MORE_ROWS }));
  byId("grouping").addEventListener("click", (event) => {
    const link = event.target.closest("[data-row]");
    if (!link) return;
    event.preventDefault();
    listRow(link.dataset.row);
  });
}
