/** What several pages have to say before anything else. */

import { button, h } from "./dom.js";
import { state, step } from "./store.js";

/** @import {Child} from "./dom.js" */

export const USUAL_SECONDS = 60;
const SIGNS = { good: "✓", doubt: "?", bad: "!", plain: "i" };

/**
 * @param {keyof typeof SIGNS} tone
 * @param {Child} text
 * @param {...Child} actions
 */
export function banner(tone, text, ...actions) {
  const sign = h("span", { class: "sign", "aria-hidden": true }, SIGNS[tone]);
  const tools = actions.some(Boolean) && h("div", { class: "actions" }, ...actions);
  return h("div", { class: `banner ${tone}` }, sign, h("div", { class: "banner-text" }, text), tools);
}

/**
 * A link that looks like a button.
 * @param {string} page
 * @param {string} label
 */
export function goTo(page, label, look = "") {
  return h("a", { class: `button ${look}`, href: `#${page}` }, label);
}

/**
 * Start a solve, and go to where it is shown.
 * @param {string} mode
 */
export async function startSolve(mode, seconds = USUAL_SECONDS, freeze = "") {
  if (await step("solve", { mode, seconds, freeze })) location.hash = "solve";
}

/** For a page that needs the input, if that cannot be read. */
export function dataBanner() {
  return state.obstacle ? banner("plain", state.obstacle, goTo("data", "Go to Data")) : null;
}

/** If the timetable does not suit the data and the rules as they now are. */
export function repairBanner() {
  if (state.run || !(state.misfit || state.board?.feasible === false)) return null;
  const lead = state.misfit
    ? "The timetable no longer fits the data. "
    : "The timetable has a clash or breaks a rule. ";
  const repair = button("Repair with fewest changes", () => startSolve("repair"), { id: "repair", class: "primary" });
  return banner("bad", [h("strong", {}, lead), state.misfit], repair);
}

/** For a page that needs a timetable, when there is none. */
export function noTimetableBanner() {
  const text = state.run ? "The solver is at work." : "There is no timetable yet.";
  return dataBanner() ?? repairBanner() ?? banner("plain", text, goTo("solve", "Go to Solve"));
}

/**
 * The top of a page.
 * @param {string} title
 * @param {Child} text
 * @param {...Child} actions
 */
export function pageHead(title, text, ...actions) {
  const words = h("div", {}, h("h1", {}, title), h("p", { class: "quiet" }, text));
  return h("div", { class: "page-head" }, words, h("div", { class: "actions" }, ...actions));
}
