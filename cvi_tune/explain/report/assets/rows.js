// The rows that the page lists, and the search among them. A row is its position in the list.
// All have a line, a name and labels. Only the held ones have a firmness and further cells.
const { names: nameColumns = [], keys: ownKeys = [], totals = [], cells: heldColumns = [], held = [], patterns = [] } = data.rows ?? {};
const nListed = patterns.length;
const listsAll = nListed === data.nRowsInAll;
const placeAmongHeld = new Int32Array(nListed).fill(-1);
held.forEach((row, place) => (placeAmongHeld[row] = place));

const lineColumn = { title: data.rows?.line.title, isNumber: true, texts: [] };
data.rows?.line.steps.reduce((before, step) => {
  lineColumn.texts.push(String(before + step));
  return before + step;
}, 0);

// The first is the one by which the cards cite a row that no column names.
const keyColumns = [...nameColumns, lineColumn, ...ownKeys];
const valueColumns = [...totals, ...heldColumns];
const columns = data.rows ? [...keyColumns, ...valueColumns] : [];
const nameColumn = ownKeys[0] ?? keyColumns[0];

const codeOf = (column, row) => (column.codes ? (column.codes[placeAmongHeld[row]] ?? -1) : row);
const cellOf = (column, row) => column.texts[codeOf(column, row)] ?? "";
const labelOf = (row, grouping = shown.grouping) => grouping.labels[patterns[row]];
const clusterOfRow = (row) => shown.clusterAt(labelOf(row));
const firmnessOf = (row) => (labelOf(row) < 0 ? undefined : shown.grouping.firmness?.[placeAmongHeld[row]]);
// Reasons are for the first grouping, and cite its clusters as they were before any merging.
const hasReasons = () => data.reasons && shown.grouping === data.groupings[data.first] && !shown.isMerged;
const reasonOf = (row) => (data.reasons.rows[placeAmongHeld[row]] ?? []).map((at) => data.reasons.pieces[at]).join("");

// A cell as it is shown: on one line, and with its control characters spelt out
function printable(text) {
  const spelt = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.trim().replace(/\s+/g, " ").replace(CONTROLS, spelt);
}

// A text as it is compared: with no case, no accents, and one kind of space, quote and apostrophe
function folded(text) {
  const plain = /[^ -_a-~]| {2}/.test(text)
    ? text.normalize("NFD").replace(/\p{M}/gu, "").replace(/[‘’‚‛ʼʻ`´′＇]/g, "'").replace(/[“”„]/g, '"').replace(/\s{2,}|[^\S ]/g, " ")
    : text;
  return plain.trim().toLowerCase();
}

const foldedTexts = (column) => (column.folded ??= column.isNumber ? column.texts : column.texts.map(folded));

// For each row, how well it matches a folded text: 0 if not at all. A number must match whole,
// and after a key's title, as in "line 12", it must be in that column.
function matches(text) {
  const found = new Uint8Array(nListed);
  const [, title, number] = /^(.+?)s? (\d[\d,]*)$/.exec(text) ?? [];
  const titled = keyColumns.find((column) => column.isNumber && ` ${folded(column.title)}`.endsWith(` ${title}`));
  const row = titled?.texts.indexOf(number.replaceAll(",", "")) ?? -1;
  if (row >= 0) return Uint8Array.from(titled.texts, (cell) => cell === titled.texts[row]);
  columns.forEach((column, at) => {
    const ofPart = at < keyColumns.length ? 2 : 1;
    const ofWhole = at === 0 ? 4 : 2 * ofPart - 1;
    const merits = foldedTexts(column).map((cell) => (cell === text ? ofWhole : ofPart * (!column.isNumber && cell.includes(text))));
    const note = (row, merit = 0) => (found[row] = Math.max(found[row], merit));
    if (column.codes) held.forEach((row, place) => note(row, merits[column.codes[place]]));
    else merits.forEach((merit, row) => note(row, merit));
  });
  return found;
}

// What sorts each row by a column, or undefined for an empty cell
function sortKeyIn(column) {
  if (column.codes) return (row) => (codeOf(column, row) < 0 ? undefined : codeOf(column, row));
  const texts = foldedTexts(column);
  return (row) => (texts[row] === "" ? undefined : (column.isNumber ? Number : String)(texts[row]));
}
