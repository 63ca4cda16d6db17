// Shows the grouping that the address names, so that Back and a reload keep the place.
function trialInAddress() {
  const trial = /^#grouping=(\d+)$/.exec(location.hash)?.[1];
  return trial in data.groupings ? Number(trial) : data.first;
}

function render(trial) {
  readEdits();
  takeUp(trial);
  hideTip();
  renderCards();
  renderPictures();
  renderMembers();
  renderDownloads();
  renderSpace();
  byId("back").hidden = trial === data.first;
  const nFirst = clustersOf(data.first).length;
  byId("back").textContent = `← Back to the ${nFirst > 1 ? `first ${nFirst} clusters` : "whole table"}`;
  byId("terms").hidden = isWhole();
  for (const link of document.querySelectorAll(".offer a")) link.setAttribute("aria-current", link.hash === `#grouping=${trial}`);
}

function goTo(node) {
  if (node.matches("h1, h2")) node.tabIndex = -1;
  node.focus({ preventScroll: true });
  if (node.matches("h1")) scrollTo(0, 0);
  else node.closest("section").scrollIntoView();
}

function redraw() {
  renderPictures();
  renderSpace();
}

function switchToAddress() {
  listing.within = "";
  render(trialInAddress());
  goTo(byId("grouping").querySelector("h1"));
}

function setUp() {
  for (const name of ["storage", "focus"]) addEventListener(name, followOtherTabs);
  setUpMembers();
  setUpDownloads();
  addAlgorithms(byId("legend"));
  byId("others").hidden = !byId("offers").children.length;
  byId("back").setAttribute("href", `#grouping=${data.first}`);
  byId("bar").hidden = false;
  for (const button of document.querySelectorAll("[data-go]")) {
    const target = byId(button.dataset.go);
    button.hidden = target.closest("section").hidden;
    button.addEventListener("click", button.dataset.go === "search" ? searchEverywhere : () => goTo(target));
  }
  // In a notebook's frame, a plain link would leave the page.
  addEventListener("click", (event) => {
    const address = event.target.closest('a[href^="#grouping="]')?.getAttribute("href");
    if (!address || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (location.hash === address) switchToAddress();
    else location.hash = address;
  });
  addEventListener("hashchange", switchToAddress);
  addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
  addEventListener("pointerdown", (event) => event.target.closest("svg") || hideTip());
  byId("analyst").addEventListener("toggle", renderSpace);

  const drawFor = (paper) => {
    isPrinting = paper;
    redraw();
  };
  const printing = matchMedia("print");
  printing.addEventListener("change", () => drawFor(printing.matches));
  addEventListener("beforeprint", () => drawFor(true));
  addEventListener("afterprint", () => drawFor(printing.matches));
  let drawnWidth = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth !== drawnWidth) redraw();
    drawnWidth = innerWidth;
  });
}

setUp();
render(trialInAddress());
