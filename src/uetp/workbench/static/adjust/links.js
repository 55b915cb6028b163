/** Exams, students and rooms in the side panel, each of which leads to its own view. */

import { button, byId, h, named } from "../common/dom.js";
import { reveal } from "./board.js";
import { focus, lookAt } from "./focus.js";

/** @import {Child} from "../common/dom.js" */
/** @import {Kind} from "./focus.js" */

/**
 * Look at something, and take the keyboard there.
 * @param {Kind} kind
 * @param {string} label
 */
export function open(kind, label) {
  lookAt(kind, label);
  if (kind === "exam") reveal(label);
  byId(kind === "exam" ? `place-${focus.target}` : "panel-title")?.focus();
}

/**
 * @param {Kind} kind
 * @param {string} label
 */
export function link(kind, label) {
  return button(named(label), () => open(kind, label), { class: "link" });
}

export function closePanel() {
  const exam = focus.kind === "exam" && focus.label;
  lookAt("home");
  if (exam) reveal(exam, true);
  else byId("find").focus();
}

/**
 * The top of a view in the panel.
 * @param {Child} title
 * @param {Child} [about]
 */
export function panelHead(title, about) {
  const close = button("×", closePanel, { class: "close", "aria-label": "Close", title: "Close (Escape)" });
  const heading = h("h2", { id: "panel-title", tabindex: -1 }, title);
  return [h("div", { class: "panel-head" }, heading, close), about && h("p", { class: "quiet" }, about)].flat();
}
