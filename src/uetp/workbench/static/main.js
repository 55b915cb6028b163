/** The frame: the five pages, undo and redo. */

import { adjustPage } from "./adjust/page.js";
import { banner } from "./common/banners.js";
import { button, byId, fill, h, keepingPlace } from "./common/dom.js";
import { tell } from "./common/notices.js";
import { changes, isWaiting, state, step, watch } from "./common/store.js";
import { clock } from "./common/words.js";
import { acceptDrops } from "./data/files.js";
import { dataPage } from "./data/page.js";
import { publishPage } from "./publish/page.js";
import { rulesPage } from "./rules/page.js";
import { solvePage } from "./solve/page.js";

/** @type {Record<string, {title: string, draw: () => HTMLElement}>} */
const PAGES = {
  data: { title: "Data", draw: dataPage },
  rules: { title: "Rules", draw: rulesPage },
  solve: { title: "Solve", draw: solvePage },
  adjust: { title: "Adjust", draw: adjustPage },
  publish: { title: "Publish", draw: publishPage },
};

const saved = h("span", { id: "saved" });
const solving = h("a", { id: "solving", href: "#solve" });
const news = h("div", { id: "news" });
const content = h("div", { id: "content" });

/** The page in the address, or else the one at which the work stands. */
function currentPage() {
  if (!Object.hasOwn(PAGES, location.hash.slice(1))) {
    const furthest = state.board ? "adjust" : "data";
    history.replaceState(null, "", `#${state.run ? "solve" : furthest}`);
  }
  return location.hash.slice(1);
}

/** @param {"undo" | "redo"} way */
async function travel(way) {
  const label = state[way];
  if (label && (await step(way))) tell(way === "undo" ? `Undid ${state.redo}.` : `Redid ${state.undo}.`);
}

/**
 * @param {"undo" | "redo"} way
 * @param {string} label
 */
function travelButton(way, label) {
  const title = state[way] ? `${label} ${state[way]}` : `Nothing to ${way}`;
  return button(label, () => travel(way), { id: way, title, "aria-disabled": !state[way] });
}

function drawSaved() {
  saved.title = `In ${state.folder}`;
  solving.textContent = `Solving ${clock(state.run?.elapsed ?? 0)}`;
  if (!state.run) fill(saved, isWaiting() ? "Saving…" : "All saved");
  else if (!saved.contains(solving)) fill(saved, solving);
}

/** @param {string} current */
function drawTop(current) {
  const links = Object.entries(PAGES).map(([name, { title }], place) => {
    const attributes = { id: `to-${name}`, href: `#${name}`, "aria-current": name === current ? "page" : null };
    return h("a", attributes, h("span", { class: "step", "aria-hidden": true }, place + 1), title);
  });
  const name = h("bdi", {}, state.options.name ?? "uetp workbench");
  fill(
    byId("top"),
    h("div", { class: "brand" }, h("img", { src: "icon.svg", alt: "" }), name),
    h("nav", { "aria-label": "Steps" }, links),
    h("div", { class: "actions" }, saved, travelButton("undo", "Undo"), travelButton("redo", "Redo")),
  );
  drawSaved();
}

function changedFilesBanner() {
  const text = `Changed since the workbench took its copy: ${state.changedFiles.join(", ")}.`;
  const again = button("Read again", () => step("copy-again"), { class: "primary" });
  return state.changedFiles.length > 0 && banner("doubt", text, again);
}

function draw() {
  if (!state) return;
  const current = currentPage();
  document.title = `${PAGES[current].title} · ${state.options.name ?? "uetp workbench"}`;
  keepingPlace(() => {
    drawTop(current);
    if (!content.isConnected) fill(byId("page"), news, content);
    fill(news, changedFilesBanner());
    const page = PAGES[current].draw();
    if (content.firstChild !== page) fill(content, page);
  });
}

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  const isTyping = event.target instanceof HTMLInputElement || document.querySelector("dialog");
  const key = event.key.toLowerCase();
  if (!state || isTyping || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  event.preventDefault();
  travel(key === "y" || event.shiftKey ? "redo" : "undo");
}

changes.addEventListener("state", draw);
changes.addEventListener("pulse", drawSaved);
addEventListener("hashchange", () => {
  draw();
  content.scrollTo(0, 0);
});
addEventListener("keydown", onShortcut);
acceptDrops();
watch();
