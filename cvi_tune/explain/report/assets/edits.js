// The grouping that is shown, and the reader's names and merges, which the browser keeps.
const STORE = `cvi-tune ${document.body.dataset.digest}`;
const NOISE = { tag: "–", name: "in no cluster", colour: "#9A9A9A", number: -1, marker: -1, key: "noise" };

// By trial: `merges` are lists of the clusters' positions, and `names` go by such a list.
const edits = (() => {
  try {
    return JSON.parse(localStorage.getItem(STORE)) ?? {};
  } catch {
    return {};
  }
})();

// `clusters` are as edited, and `clusterAt` gives the one that holds a position.
const shown = { trial: data.first, grouping: null, clusters: [], clusterAt: null, isMerged: false };

const isWhole = () => shown.grouping.clusters.length === 1;
const editsOf = (trial) => edits[trial] ?? { merges: [], names: {} };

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
  // Two long names may have been cut to one.
  for (const merged of clusters.filter((cluster) => cluster.parts.length > 1 && !cluster.isNamed)) {
    if (clusters.some((other) => other !== merged && other.name === merged.name)) merged.name += ` (${merged.number})`;
  }
  return clusters.sort((a, b) => a.place - b.place);
}

function takeUp(trial) {
  const clusters = clustersOf(trial);
  const holders = new Map(clusters.flatMap((cluster) => cluster.positions.map((at) => [at, cluster])));
  const [clusterAt, isMerged] = [(at) => holders.get(at) ?? NOISE, holders.size > clusters.length];
  Object.assign(shown, { trial, grouping: data.groupings[trial], clusters, clusterAt, isMerged });
}

function edit(change) {
  change((edits[shown.trial] = editsOf(shown.trial)));
  try {
    localStorage.setItem(STORE, JSON.stringify(edits));
  } catch {
    // Where the browser keeps nothing, the edits last as long as the page is open.
  }
  render(shown.trial);
}

// The next two return what is wrong, or else make the edit.
function rename(cluster, typed) {
  const name = typed.replace(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu, " ").trim();
  if (shown.clusters.some((other) => other !== cluster && other.name === name)) {
    return "Another cluster has that name. Give each its own.";
  }
  edit(({ names }) => (name ? (names[cluster.key] = name) : delete names[cluster.key]));
}

function merge(cluster, other) {
  if (data.mostShare && cluster.share + other.share > data.mostShare + 1e-9) {
    return "Together they would be over the largest size that the search allowed. Choose a smaller one.";
  }
  const positions = [...cluster.positions, ...other.positions].sort((a, b) => a - b);
  edit((kept) => (kept.merges = [...kept.merges.filter(([at]) => !positions.includes(at)), positions]));
}

const takeApart = (cluster) => edit((kept) => (kept.merges = kept.merges.filter(([at]) => at !== cluster.positions[0])));
const undoEdits = () => edit((kept) => Object.assign(kept, { merges: [], names: {} }));
const isEdited = () => shown.isMerged || shown.clusters.some((cluster) => cluster.key in editsOf(shown.trial).names);
