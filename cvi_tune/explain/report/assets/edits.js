// The grouping that is shown, and the reader's names and merges, which the browser keeps.
const STORE = `cvi-tune ${document.body.dataset.digest}`;
const NOISE = { tag: "–", name: "in no cluster", colour: "#9A9A9A", number: -1, marker: -1, key: "noise" };

// By trial: `merges` are lists of the clusters' positions, and `names` go by such a list.
// `undone` holds the merges and names that were undone, the latest last.
let edits = {};
let lastStored = null;

// Takes up what another tab has stored since, and says whether it has. Where the browser keeps
// nothing, the edits last as long as the page is open.
function readEdits() {
  try {
    const stored = localStorage.getItem(STORE);
    if (stored === lastStored) return false;
    edits = JSON.parse(stored) ?? edits;
    lastStored = stored;
    return true;
  } catch {}
}

function writeEdits() {
  try {
    localStorage.setItem(STORE, JSON.stringify(edits));
    lastStored = localStorage.getItem(STORE);
  } catch {}
}

// `clusters` are as edited, and `clusterAt` gives the one that holds a position.
const shown = { trial: data.first, grouping: null, clusters: [], clusterAt: null, isMerged: false };

const isWhole = () => shown.grouping.clusters.length === 1;
const editsOf = (trial) => ({ merges: [], names: {}, undone: [], ...edits[trial] });

function clustersOf(trial) {
  const { merges, names } = editsOf(trial);
  const given = data.groupings[trial].clusters;
  const groups = given.map((_, at) => merges.find((group) => group.includes(at)) ?? [at]).filter((group, at) => group[0] === at);
  const clusters = groups.map((positions, rank) => {
    const parts = positions.map((at) => ({ ...given[at], at, name: names[at] ?? given[at].name }));
    const [key, number] = [positions.join(), data.keepsNumbers ? parts[0].number : rank];
    parts.sort((a, b) => a.place - b.place);
    return {
      ...parts.reduce((a, b) => (b.size > a.size ? b : a)),
      key, number, positions, parts,
      place: parts[0].place,
      tag: (parts.length > 3 ? [parts[0].tag, parts[1].tag, "…"] : parts.map((part) => part.tag)).join("+"),
      name: names[key] ?? shortened(parts.map((part) => part.name).join(" + "), 180),
      isNamed: key in names || (parts.length === 1 && parts[0].isNamed),
      size: sum(parts.map((part) => part.size)),
      share: sum(parts.map((part) => part.share)),
    };
  });
  tellApart(clusters);
  return clusters.sort((a, b) => a.place - b.place);
}

// A name may have been taken while its cluster lay in a merger, and two long ones may be cut to
// one. The reader's own names have the first claim.
function tellApart(clusters) {
  const taken = new Set();
  for (const cluster of [...clusters].sort((a, b) => b.isNamed - a.isNamed)) {
    while (taken.has(cluster.name)) {
      cluster.name += ` (${cluster.tag})`;
      cluster.isNamed = true;
    }
    taken.add(cluster.name);
    if (cluster.parts.length === 1) cluster.parts[0].name = cluster.name;
  }
}

// A function that gives the cluster which holds a position
function finderOf(clusters) {
  const holders = [];
  for (const cluster of clusters) for (const at of cluster.positions) holders[at] = cluster;
  return (at) => holders[at] ?? NOISE;
}

function takeUp(trial) {
  const clusters = clustersOf(trial);
  const grouping = data.groupings[trial];
  Object.assign(shown, { trial, grouping, clusters, clusterAt: finderOf(clusters), isMerged: grouping.clusters.length > clusters.length });
}

// Makes a change to the latest edits of any tab. `change` may return what is wrong instead.
function edit(change) {
  readEdits();
  const kept = editsOf(shown.trial);
  const fault = change(kept, clustersOf(shown.trial));
  if (fault) return fault;
  edits[shown.trial] = kept;
  writeEdits();
  render(shown.trial);
}

function rename(cluster, typed) {
  const name = typed.replace(CONTROLS, " ").trim();
  return edit(({ names }, clusters) => {
    if (clusters.some((other) => other.key !== cluster.key && other.name === name)) {
      return "Another cluster has that name. Give each its own.";
    }
    if (name) names[cluster.key] = name;
    else delete names[cluster.key];
  });
}

function merge(cluster, other) {
  const wanted = [...cluster.positions, ...other.positions];
  return edit((kept, clusters) => {
    const parts = clusters.filter((part) => part.positions.some((at) => wanted.includes(at)));
    if (parts.length === clusters.length) return "With the merges of another tab, that would leave one cluster.";
    if (data.mostShare && sum(parts.map((part) => part.share)) > data.mostShare + 1e-9) {
      return "Together they would be over the largest size that the search allowed. Choose a smaller one.";
    }
    const positions = parts.flatMap((part) => part.positions).sort((a, b) => a - b);
    kept.merges = [...kept.merges.filter(([at]) => !positions.includes(at)), positions];
  });
}

function takeApart(cluster) {
  edit((kept) => {
    kept.merges = kept.merges.filter((positions) => !positions.includes(cluster.positions[0]));
  });
}

// Puts other merges and names in the place of the present ones. Returns those, if there were any.
function exchange(kept, { merges, names }) {
  const before = { merges: kept.merges, names: kept.names };
  Object.assign(kept, { merges, names });
  return before.merges.length || Object.keys(before.names).length ? [before] : [];
}

function undoEdits() {
  edit((kept) => {
    kept.undone.push(...exchange(kept, { merges: [], names: {} }));
  });
}

// Any edits that were made since take their turn after the other undone ones.
function bringBackEdits() {
  edit((kept) => {
    if (kept.undone.length) kept.undone.unshift(...exchange(kept, kept.undone.pop()));
  });
}

// Shows another tab's edits, unless that would close a form that the reader is filling in.
function followOtherTabs() {
  if (!document.querySelector(".card form") && readEdits()) render(shown.trial);
}

const isEdited = () => shown.isMerged || shown.clusters.some((cluster) => cluster.key in editsOf(shown.trial).names);
