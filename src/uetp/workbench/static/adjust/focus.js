/** What the Adjust page is looking at, and where the chosen exam could go. */

import { complain, tell } from "../common/notices.js";
import { ask } from "../common/server.js";
import { state, step } from "../common/store.js";
import { costChange, signed, when } from "../common/words.js";

/** @import {Alternative, Exam} from "../common/types.js" */
/** @typedef {"home" | "search" | "exam" | "student" | "room" | "figure"} Kind */

/**
 * It sends "subject" when the subject or its alternatives change, "target" when only the target does, and "moving" when
 * the exam is on its way there.
 */
export const attention = new EventTarget();

export const focus = {
  /** @type {Kind} */
  kind: "home",
  /** The exam, student, room, figure or searched text. */
  label: "",
  /** @type {?Alternative[]} For an exam, once they are known. */
  alternatives: null,
  /** The period that is being considered for the exam. */
  target: 0,
};

/** @type {Promise<unknown>} */
let loading = Promise.resolve();
let turn = 0;

/** @returns {Exam | undefined} */
export function chosenExam() {
  return focus.kind === "exam" ? state.board?.exams.find((exam) => exam.label === focus.label) : undefined;
}

/**
 * @param {Kind} kind
 * @param {string} [label]
 */
export function lookAt(kind, label = "") {
  Object.assign(focus, { kind, label });
  reload();
}

/** Look at the subject anew, as the timetable may have changed. */
export function reload() {
  const [exam, asked] = [chosenExam(), ++turn];
  if (focus.kind === "exam" && !exam) focus.kind = "home";
  Object.assign(focus, { alternatives: null, target: exam?.period ?? 0 });
  if (exam) {
    loading = ask("alternatives", { exam: exam.label }).then((answer) => {
      if (asked !== turn) return;
      focus.alternatives = answer.alternatives;
      attention.dispatchEvent(new Event("subject"));
    }, complain);
  }
  attention.dispatchEvent(new Event("subject"));
}

/** @param {number} period */
export function consider(period) {
  if (!chosenExam()) return;
  focus.target = period;
  attention.dispatchEvent(new Event("target"));
}

/**
 * Move the chosen exam if it may go there, and else show why not.
 * @param {number} period
 */
export async function moveTo(period, anyway = false) {
  await loading;
  const [exam, there] = [chosenExam(), focus.alternatives?.[period]];
  if (!exam || !there) return;
  consider(period);
  if (period === exam.period || !(there.allowed || anyway)) return;
  const saved = step("move", { exam: exam.label, period, anyway });
  attention.dispatchEvent(new Event("moving"));
  if (await saved) {
    tell(`Moved ${exam.label} to ${when(state.periods[period])}. ${costChange(there.cost)}`);
  }
}

/**
 * Let the chosen exam be dropped on an element.
 * @param {HTMLElement} element
 * @param {number} period
 */
export function takeDrops(element, period) {
  element.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes(DRAGGED)) return;
    event.preventDefault();
    if (focus.target !== period) consider(period);
  });
  element.addEventListener("drop", (event) => {
    if (!event.dataTransfer?.types.includes(DRAGGED)) return;
    event.preventDefault();
    moveTo(period);
  });
}

export const DRAGGED = "application/x-uetp-exam";

/**
 * A few characters on what a period holds for the chosen exam, and the class that colours them.
 * @param {number} period
 */
export function verdictOn(period) {
  const there = focus.alternatives?.[period];
  if (!there) return { look: "", mark: "" };
  if (period === chosenExam()?.period) return { look: "here", mark: there.allowed ? "● now" : "✕ now" };
  if (!there.allowed) return { look: "barred", mark: there.clashing ? `✕ ${there.clashing} clash` : "✕ rule" };
  return { look: there.cost < 0 ? "better" : "open", mark: `✓ ${signed(there.cost)}` };
}
