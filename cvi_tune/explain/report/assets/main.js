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
  const origin = byId(history.state?.cameFrom)?.dataset.place;
  byId("back").hidden = trial === data.first && !origin;
  const nFirst = clustersOf(data.first).length;
  byId("back").textContent = `← Back to the ${origin ?? (nFirst > 1 ? `first ${nFirst} clusters` : "whole table")}`;
  byId("terms").hidden = isWhole();
  for (const link of document.querySelectorAll(".offer a")) link.setAttribute("aria-current", link.hash === `#grouping=${trial}`);
}

function goTo(node) {
  if (node.matches("h1, h2, h3")) node.tabIndex = -1;
  node.focus({ preventScroll: true });
  if (node.matches("h1")) scrollTo(0, 0);
  else node.closest("section, figure").scrollIntoView();
}

function redraw() {
  renderPictures();
  renderSpace();
}

function switchToAddress() {
  listing.within = "";
  render(trialInAddress());
  const place = byId(history.state?.leftFrom);
  if (!place) return goTo(byId("grouping").querySelector("h1"));
  byId("analyst").open = true;
  renderSpace();
  goTo(place.querySelector("h2, h3"));
}

const isForAnotherTab = (event) => event.ctrlKey || event.metaKey || event.shiftKey;

// The history notes a link's place, such as the plot, so that either Back returns there.
function openGrouping(address, link) {
  const place = link.closest("[data-place]")?.id;
  const returnsTo = link.id === "back" ? history.state?.cameFrom : undefined;
  const isShown = location.hash === address;
  remember({ leftFrom: place });
  if (!isShown) location.hash = address;
  remember({ cameFrom: place, leftFrom: returnsTo });
  if (isShown) switchToAddress();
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
    const link = event.target.closest('a[href^="#grouping="]');
    if (!link || event.defaultPrevented || isForAnotherTab(event)) return;
    event.preventDefault();
    openGrouping(link.getAttribute("href"), link);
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
