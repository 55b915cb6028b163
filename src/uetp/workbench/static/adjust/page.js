/** The Adjust page. Its frame is made once, so that the board keeps its place as the timetable changes. */

import { banner, goTo, noTimetableBanner, pageHead, repairBanner, startSolve } from "../common/banners.js";
import { button, fill, h, keepingPlace } from "../common/dom.js";
import { state } from "../common/store.js";
import { number } from "../common/words.js";
import { board, drawBoard, flag } from "./board.js";
import { examPanel } from "./exam-panel.js";
import { attention, chosenExam, focus, lookAt, reload } from "./focus.js";
import { closePanel, open } from "./links.js";
import { figureView, homeView, roomView, searchView, studentView } from "./views.js";

/** @import {Board} from "../common/types.js" */

const strip = h("div", { class: "strip" });
const trouble = h("div", { class: "trouble" });
const view = h("div", { id: "view", tabindex: -1 });
/** @type {HTMLInputElement} */
const find = h("input", {
  type: "search",
  id: "find",
  placeholder: "Find an exam, a student or a room",
  "aria-label": "Find an exam, a student or a room",
  autocomplete: "off",
  oninput: () => lookAt(find.value.trim() ? "search" : "home", find.value.trim()),
  onkeydown: (event) => event.key === "Enter" && openFirst(event),
});
const panel = h("aside", { id: "panel", "aria-label": "Details" }, find, view);
const title = h("h1", { class: "unseen" }, "Adjust");
const page = h("div", { id: "adjust", onkeydown }, title, strip, trouble, board, panel);

export function adjustPage() {
  if (!state.board) {
    return h(
      "div",
      { class: "sheet" },
      pageHead("Adjust", "Move exams by hand, and see what it does."),
      noTimetableBanner(),
    );
  }
  drawStrip(state.board);
  const solving =
    state.run &&
    banner("plain", "The solver is at work. This is the timetable that it began with.", goTo("solve", "Watch"));
  fill(trouble, solving || repairBanner());
  drawBoard(state.board.exams);
  reload();
  return page;
}

/** @param {Board} shown */
function drawStrip(shown) {
  /**
   * @param {string} name
   * @param {number} value
   * @param {string} label
   * @param {() => void} onclick
   */
  function figure(name, value, label, onclick) {
    const isBad = value > 0 && ["clashes", "broken_rules"].includes(name);
    const parts = [h("strong", {}, number(value)), " ", h("span", {}, label)];
    return button(parts, onclick, { id: `figure-${name}`, class: isBad ? "figure bad" : "figure" });
  }

  const figures = shown.figures.map(({ name, value, label }) => figure(name, value, label, () => open("figure", name)));
  const again = button("Solve around the pins", () => startSolve("improve"), { id: "solve-again" });
  fill(
    strip,
    figure("cost", shown.cost, "cost", () => lookAt("home")),
    figures,
    h("div", { class: "actions" }, again),
  );
}

function drawView() {
  const [shown, exam] = [state.board, chosenExam()];
  if (!shown) return;
  if (focus.kind !== "search") find.value = "";
  flag("marked", []);
  const views = {
    home: () => homeView(shown),
    search: () => searchView(shown, focus.label),
    exam: () => exam && examPanel(exam),
    student: () => studentView(focus.label),
    room: () => roomView(shown, focus.label),
    figure: () => figureView(shown, focus.label),
  };
  view.dataset.kind = focus.kind;
  keepingPlace(() => fill(view, views[focus.kind]()));
}

attention.addEventListener("subject", drawView);

// The price of a move is known beforehand. The other figures follow once the move is saved.
attention.addEventListener("moving", () => {
  const price = focus.alternatives?.[focus.target].cost ?? 0;
  keepingPlace(() => state.board && drawStrip({ ...state.board, cost: state.board.cost + price }));
});

/** @param {KeyboardEvent} event */
function openFirst(event) {
  event.preventDefault();
  if (focus.kind === "search") view.querySelector("button")?.click();
}

/** @param {KeyboardEvent} event */
function onkeydown(event) {
  if (event.key === "Escape" && focus.kind !== "home") closePanel();
}
