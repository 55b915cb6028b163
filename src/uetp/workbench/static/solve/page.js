/** The Solve page: start a solve, watch it, stop it, and read how it ended. */

import { banner, dataBanner, goTo, pageHead, startSolve, USUAL_SECONDS } from "../common/banners.js";
import { button, field, h, select } from "../common/dom.js";
import { state } from "../common/store.js";
import { capitalised, counted } from "../common/words.js";
import { figureList, progressCard } from "./progress.js";

/** @import {Board} from "../common/types.js" */

const TIMES = { 10: "10 seconds", 60: "1 minute", 300: "5 minutes", 1800: "30 minutes", 28800: "8 hours" };

const seconds = select(Object.entries(TIMES), String(USUAL_SECONDS), { id: "seconds" });
const freeze = h("input", { type: "datetime-local", id: "freeze" });

export function solvePage() {
  const next = state.board?.feasible && !state.run && goTo("adjust", "Next: Adjust", "primary");
  const head = pageHead("Solve", "The solver keeps every firm rule, and spreads each student's exams out.", next);
  if (state.run) return h("div", { class: "sheet" }, head, progressCard());
  if (state.obstacle) return h("div", { class: "sheet" }, head, dataBanner());
  const notes = state.solved?.notes.map((note) => banner("plain", capitalised(note)));
  const failure = state.runError && banner("bad", state.runError);
  return h("div", { class: "sheet" }, head, failure, verdict(), notes, state.board && summary(state.board), starter());
}

/**
 * @param {string} mode
 * @param {string} label
 */
function start(mode, label, look = "") {
  const onclick = () => startSolve(mode, Number(seconds.value), state.published ? freeze.value : "");
  return button(label, onclick, { id: look === "primary" ? "solve" : `solve-${mode}`, class: look });
}

function hasFailed() {
  return ["infeasible", "unknown"].includes(state.solved?.status ?? "");
}

function verdict() {
  const { solved, board } = state;
  const lead = (/** @type {string} */ text) => h("strong", {}, `${text} `);
  if (solved && hasFailed()) {
    if (board?.feasible)
      return banner("doubt", [lead("The last solve found no timetable."), "The present one keeps every rule."]);
    const said = solved.status === "infeasible" ? "There is no timetable." : "No timetable was found in that time.";
    const rules = solved.at_fault.length > 0 && goTo("rules", "See the rules at fault", "primary");
    const best = solved.mode !== "best_effort" && start("best_effort", "Find the least harmful one");
    return banner("bad", [lead(said), capitalised(solved.explanation ?? "")], rules, best);
  }
  if (state.misfit) return banner("bad", [lead("The timetable no longer fits the data."), state.misfit]);
  if (!board) return null;
  if (!board.feasible)
    return banner("bad", lead("The timetable has a clash or breaks a rule."), goTo("adjust", "See where"));
  const moved =
    solved?.mode === "repair" && solved.moved !== null && `The last repair moved ${counted(solved.moved, "exam")}.`;
  const told = moved && state.published && goTo("publish", "See who must be told");
  return banner("good", [lead("Nobody has a clash, and every firm rule is kept."), moved], told);
}

/** @param {Board} board */
function summary(board) {
  const text = h("p", { class: "quiet" }, board.costText, " ", board.boundText);
  return h(
    "section",
    { class: "card padded", "aria-label": "Summary" },
    hasFailed() && h("h2", { class: "caption" }, "The timetable as it stands"),
    figureList(board.cost, board.figures),
    text,
  );
}

/** The ways to solve that suit the timetable as it stands, the likeliest first. */
function ways() {
  const repair = ["repair", "Repair with fewest changes", "Moves as few exams and students as it can."];
  const improve = [
    "improve",
    "Go on improving",
    "Starts from this timetable, and keeps the pins. Any other exam may move.",
  ];
  const fresh = ["fresh", "Start afresh", "Makes a new timetable. Undo brings this one back."];
  if (state.misfit || state.board?.feasible === false) return [repair, improve, fresh];
  if (state.board) return state.published?.isCurrent === false ? [repair, improve, fresh] : [improve, fresh];
  return [["fresh", "Solve", "You can stop at any time, and keep the best timetable so far."]];
}

function starter() {
  const offered = ways();
  const canFreeze = state.published && offered[0][0] === "repair" && state.periods[0].includes(" ");
  const rows = offered.map(([mode, label, hint], place) =>
    h(
      "div",
      { class: "way" },
      start(mode, label, place || state.solved?.at_fault.length ? "" : "primary"),
      h("span", { class: "quiet" }, hint),
    ),
  );
  const settings = [
    field("Time to spend, at most", seconds),
    canFreeze && field("A repair changes nothing before", freeze),
  ];
  return h(
    "section",
    { class: "card padded", "aria-label": "Start a solve" },
    h("div", { class: "row" }, settings),
    rows,
  );
}
