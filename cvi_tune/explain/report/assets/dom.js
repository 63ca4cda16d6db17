// The page's data, and the elements and words that all its scripts use.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [NOUN, NOUNS] = data.nouns;
const SVG = "http://www.w3.org/2000/svg";
const CONTROLS = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu;

// Text is only ever set as text.
function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const node = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function addButton(parent, text, action, attributes = {}) {
  const button = add(parent, "button", { type: "button", ...attributes }, text);
  button.addEventListener("click", action);
  return button;
}

const coloured = (cluster) => ({ style: `--colour:${cluster.colour}` });

// A cluster's tag and its name
function addTitle(parent, cluster) {
  add(parent, "span", { class: "badge", ...coloured(cluster) }, cluster.tag);
  add(parent, "bdi", {}, cluster.name);
  return parent;
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const inDigits = (number) => number.toLocaleString("en");
const counted = (number) => `${inDigits(number)} ${number === 1 ? NOUN : NOUNS}`;
const shortened = (text, limit) => ([...text].length > limit ? `${[...text].slice(0, limit - 1).join("")}…` : text);

// It is never 0% for some rows, or 100% for fewer than all.
function percent(share) {
  if (share < 0.0005 || share >= 0.9995) return share < 0.5 ? "<0.1%" : ">99.9%";
  return `${(100 * share).toFixed(share < 0.01 || share > 0.99 ? 1 : 0)}%`;
}

// A long name of a column breaks after an underscore, and not within a word.
function breakAtUnderscores(nodes) {
  for (const node of nodes) {
    const parts = node.textContent.split(/(?<=_)/);
    node.replaceChildren(...parts.flatMap((part) => [document.createElement("wbr"), part]).slice(1));
  }
}

// Notes something in this entry of the browser's history, which a reload and Back return to.
function remember(changes) {
  try {
    history.replaceState({ ...history.state, ...changes }, "");
  } catch {
    // Some browsers allow only so many of these a minute.
  }
}

// Shows the tip below a point of the window, or above it where there is no room.
function showTip(x, y, fill) {
  const tip = byId("tip");
  tip.replaceChildren();
  fill(tip);
  tip.hidden = false;
  const left = Math.min(x - tip.offsetWidth / 2, document.documentElement.clientWidth - tip.offsetWidth - 4);
  const top = y + 14 + tip.offsetHeight > innerHeight ? y - 14 - tip.offsetHeight : y + 14;
  tip.style.left = `${Math.max(4, left) + scrollX}px`;
  tip.style.top = `${Math.max(4, top) + scrollY}px`;
}

function hideTip() {
  byId("tip").hidden = true;
  byId("tip").style.left = 0;
}
