/** Short messages at the foot of the window. Screen readers speak them. */

import { button, byId, fill, h } from "./dom.js";

const LEAST_MILLISECONDS = 4000;
const MILLISECONDS_A_LETTER = 50;

let timer = 0;

export function clearNotices() {
  clearTimeout(timer);
  fill(byId("told"));
  fill(byId("failed"));
}

/**
 * Say what was done. It goes away by itself.
 * @param {string} text
 */
export function tell(text) {
  clearNotices();
  fill(byId("told"), h("p", { class: "notice" }, text));
  timer = setTimeout(() => fill(byId("told")), LEAST_MILLISECONDS + MILLISECONDS_A_LETTER * text.length);
}

/**
 * Say what went wrong. It stays until it is closed, or something else is done.
 * @param {unknown} error
 */
export function complain(error) {
  clearNotices();
  fill(byId("failed"), h("p", { class: "notice failure" }, messageOf(error), button("Close", clearNotices)));
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
