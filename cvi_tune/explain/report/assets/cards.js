// The grouping's title and cards, with the reader's edits and the controls that make them.
const firstGrouping = byId("grouping").cloneNode(true);
const cardAt = (position) => byId("grouping").querySelector(`.card[data-position="${position}"]`);

function renderCards() {
  const source = byId(`grouping-${shown.trial}`)?.content ?? firstGrouping;
  const root = byId("grouping");
  root.replaceChildren(...source.cloneNode(true).childNodes);
  const partsOf = {};
  for (const node of root.querySelectorAll("[data-name]")) {
    const [trial, position] = node.dataset.name.split(" ");
    partsOf[trial] ??= clustersOf(trial).flatMap((cluster) => cluster.parts);
    node.textContent = partsOf[trial].find((part) => part.at === Number(position)).name;
  }
  for (const cluster of shown.clusters) {
    const card = cluster.parts.length > 1 ? mergedCard(cluster) : cardAt(cluster.at);
    if (String(cluster.number) !== cluster.tag) card.querySelector(".note").append(` · label ${cluster.number} in files`);
    addControls(card, cluster);
  }
  if (shown.isMerged) stateMerges(root);
  breakAtUnderscores(root.querySelectorAll(".card :is(h2 bdi, li:not(:has(*)), .parts bdi)"));
  document.title = root.querySelector("h1").textContent;
}

function mergedCard(cluster) {
  const parts = cluster.parts.map((part) => cardAt(part.at));
  const card = add(byId("grouping"), "article", { class: "card", ...coloured(cluster) });
  parts[0].before(card);
  addTitle(add(card, "h2"), cluster);
  add(card, "p", { class: "note" }, `${counted(cluster.size)} (${percent(cluster.share)}) · merged from these`);
  for (const part of parts) {
    const [title, ...about] = part.children;
    const details = add(card, "details", { class: "part", open: "" });
    add(details, "summary").append(...title.childNodes);
    details.append(...about);
    part.remove();
  }
  card.dataset.position = cluster.positions[0];
  return card;
}

function stateMerges(root) {
  const k = shown.clusters.length;
  const shares = shown.clusters.map((cluster) => cluster.share).sort((a, b) => a - b);
  const [low, high] = [percent(shares[0]), percent(shares.at(-1))];
  const sizes = low === high ? `${high} each` : k === 2 ? `${high} and ${low}` : `${low} to ${high} each`;
  const nNoise = data.nRows - sum(shown.clusters.map((cluster) => cluster.size));
  const noise = nNoise ? `, and ${inDigits(nNoise)} of them ${nNoise === 1 ? "fits" : "fit"} none` : "";
  root.querySelector("h1").textContent = `${k} clusters in ${data.source}`;
  root.querySelector(".sizes").textContent =
    `After merging, the ${counted(data.nRows)}${data.nRows < data.nRowsInAll ? " of the sample" : ""} fall into ${k} clusters, which hold ${sizes}${noise}. ` +
    `What follows was measured on the ${shown.grouping.clusters.length} clusters before that.`;
}

function addControls(card, cluster) {
  const bar = add(card, "p", { class: "control actions" });
  const addAction = (text, action) => addButton(bar, text, action, { "aria-label": `${text}: cluster ${cluster.tag}` });
  if (data.rows) addAction("Members", () => listMembers(cluster));
  addAction("Rename", ({ target }) => {
    const input = (label) => add(label, "input", { value: cluster.name, maxlength: 200, autocomplete: "off" });
    ask(card, target, "Name", input, "Save", (name) => rename(cluster, name));
  });
  if (shown.clusters.length > 2) {
    const others = shown.clusters.filter((other) => other !== cluster);
    const select = (label) => {
      const node = add(label, "select");
      others.forEach((other, at) => add(node, "option", { value: at }, `${other.tag}. ${shortened(other.name, 60)}`));
      return node;
    };
    addAction("Merge", ({ target }) => ask(card, target, "Merge with", select, "Merge", (at) => merge(cluster, others[at])));
  }
  if (cluster.parts.length > 1) {
    addAction("Take apart", () => {
      takeApart(cluster);
      focusCard(cluster.positions[0]);
    });
  }
}

// Opens a form of one field in a card. `act` takes its value, and returns what is wrong with it.
function ask(card, opener, title, addField, verb, act) {
  card.querySelector("form")?.remove();
  const form = add(card, "form", { class: "control" });
  const field = addField(add(form, "label", {}, title));
  const close = () => {
    form.remove();
    opener.focus();
    followOtherTabs();
  };
  // Not by submitting, which a sandboxed frame such as a notebook's forbids
  const confirm = () => {
    const fault = act(field.value);
    if (fault) alert.textContent = fault;
    else focusCard(Number(card.dataset.position));
  };
  addButton(form, verb, confirm);
  addButton(form, "Cancel", close);
  const alert = add(form, "p", { role: "alert" });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Escape") close();
    if (event.key !== "Enter" || event.target !== field || event.isComposing) return;
    event.preventDefault();
    confirm();
  });
  field.focus();
  field.select?.();
}

function focusCard(position) {
  const title = cardAt(shown.clusterAt(position).positions[0]).querySelector("h2");
  title.tabIndex = -1;
  title.focus();
}
