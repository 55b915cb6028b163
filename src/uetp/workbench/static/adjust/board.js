/** The timetable as days and sittings. It may have thousands of exams, so only what has changed is drawn again. */

import { byId, fill, h } from "../common/dom.js";
import { neighbour, periodTable } from "../common/grid.js";
import { state } from "../common/store.js";
import { capitalised, counted, when } from "../common/words.js";
import { attention, chosenExam, consider, DRAGGED, focus, lookAt, takeDrops, verdictOn } from "./focus.js";

/** @import {Exam} from "../common/types.js" */
/** @typedef {{box: HTMLElement, load: HTMLElement, mark: HTMLElement, list: HTMLElement, held: string}} Cell */

const FEW_EXAMS = 8; // If no period has more, there is room for titles and rooms.

const FITTING = 0.98; // The columns of exams are wide enough for this share of the codes.
const MOST_LETTERS = 30;

export const board = h("section", { id: "board", "aria-label": "Timetable", onkeydown, onclick, ondragstart });

/** @type {Cell[]} */
let cells = [];
let drawnPeriods = "";
/** @type {Map<string, HTMLElement>} */
const chips = new Map();
/** @type {Map<string, HTMLElement[]>} The chips that have each passing class. */
const flagged = new Map();
/** @type {HTMLElement | undefined} The one chip that the Tab key stops at. */
let tabStop;

/** @param {Exam[]} exams */
export function drawBoard(exams) {
  if (drawnPeriods !== state.periods.join()) {
    [drawnPeriods, cells] = [state.periods.join(), []];
    fill(
      board,
      periodTable(state.periods, newCell, "days", (label) => label.replace(" ", "\n")),
    );
  }
  const byPeriod = state.periods.map(() => /** @type {Exam[]} */ ([]));
  for (const exam of exams) byPeriod[exam.period].push(exam);
  const isRoomy = byPeriod.every((held) => held.length <= FEW_EXAMS);
  board.classList.toggle("roomy", isRoomy);
  const lengths = exams.map((exam) => exam.label.length).sort((one, other) => one - other);
  board.style.setProperty("--letters", String(Math.min(lengths[Math.floor(lengths.length * FITTING)], MOST_LETTERS)));
  for (const [period, held] of byPeriod.entries()) {
    const [cell, described] = [cells[period], JSON.stringify([isRoomy, held])];
    if (cell.held === described) continue;
    cell.held = described;
    cell.list.style.setProperty("--exams", String(held.length));
    const students = held.reduce((sum, exam) => sum + exam.students, 0);
    cell.load.textContent = held.length ? `${counted(held.length, "exam")} · ${counted(students, "student")}` : "Empty";
    fill(
      cell.list,
      held.map((exam) => newChip(exam, isRoomy)),
    );
  }
  const stops = [tabStop?.dataset.exam, byPeriod.flat()[0]?.label].map((exam) => chips.get(exam ?? ""));
  stopAt(stops.find((chip) => chip && board.contains(chip)));
}

/** @param {number} period */
function newCell(period) {
  const written = state.periods[period];
  const name = h("strong", {}, written.split(" ")[1] ?? capitalised(when(written)));
  const [load, mark, list] = [h("span", { class: "load" }), h("span", { class: "mark" }), h("div", { class: "chips" })];
  const attributes = { class: "period", role: "group", "aria-label": when(written), "data-period": period };
  const box = h("div", attributes, h("div", { class: "period-head" }, name, load, mark), list);
  takeDrops(box, period);
  cells[period] = { box, load, mark, list, held: "" };
  return box;
}

/**
 * @param {Exam} exam
 * @param {boolean} isRoomy
 */
function newChip(exam, isRoomy) {
  const rooms = Object.keys(exam.rooms).join(", ");
  // It is no <button>, as some versions of Firefox do not let those be dragged.
  const chip = h(
    "div",
    {
      id: `exam-${exam.label}`,
      class: "chip",
      role: "button",
      draggable: "true",
      tabindex: -1,
      "data-exam": exam.label,
    },
    exam.faulty && h("span", { class: "fault", role: "img", "aria-label": "has a problem" }, "!"),
    exam.pinned && h("span", { class: "pin", role: "img", "aria-label": "pinned" }),
    h("bdi", {}, exam.label),
    isRoomy && [h("bdi", { class: "title" }, exam.title), h("bdi", { class: "where" }, rooms)],
  );
  chip.title = [exam.label, exam.title, counted(exam.students, "student"), rooms].filter(Boolean).join(" · ");
  chips.set(exam.label, chip);
  return chip;
}

/** @param {HTMLElement | undefined} chip */
function stopAt(chip) {
  if (tabStop) tabStop.tabIndex = -1;
  tabStop = chip;
  if (chip) chip.tabIndex = 0;
}

/**
 * Give a class to these exams, and take it from all others.
 * @param {"chosen" | "in-the-way" | "marked"} look
 * @param {string[]} exams
 */
export function flag(look, exams) {
  for (const chip of flagged.get(look) ?? []) chip.classList.remove(look);
  const now = exams.flatMap((exam) => chips.get(exam) ?? []);
  for (const chip of now) chip.classList.add(look);
  flagged.set(look, now);
}

/**
 * Bring an exam into view.
 * @param {string} exam
 */
export function reveal(exam, withFocus = false) {
  stopAt(chips.get(exam));
  tabStop?.scrollIntoView({ block: "nearest" });
  if (withFocus) tabStop?.focus();
}

/** @param {number} period */
export function revealPeriod(period) {
  cells[period].box.scrollIntoView({ block: "nearest" });
}

function drawVerdicts() {
  const exam = chosenExam();
  for (const [period, { box, mark }] of cells.entries()) {
    const verdict = verdictOn(period);
    box.className = `period ${verdict.look} ${exam && period === focus.target ? "target" : ""}`;
    mark.textContent = verdict.mark;
  }
  flag("chosen", exam ? [exam.label] : []);
  flag("in-the-way", focus.alternatives?.flatMap((there) => there.clashes.map((clash) => clash.exam)) ?? []);
}

attention.addEventListener("subject", drawVerdicts);
attention.addEventListener("target", drawVerdicts);

// A large timetable takes a while to save. Meanwhile the exam already shows in its new place, but faintly.
attention.addEventListener("moving", () => {
  const [exam, chip] = [chosenExam(), chips.get(focus.label)];
  if (!exam || !chip) return;
  chip.classList.add("unsaved");
  cells[focus.target].list.prepend(chip);
  for (const period of [exam.period, focus.target]) cells[period].held = "";
});

/** @param {Event} event */
function placeOf({ target }) {
  const within = (/** @type {string} */ selector) => (target instanceof Element ? target.closest(selector) : null);
  const [chip, box] = [within(".chip"), within(".period")];
  return { chip, exam: chip?.getAttribute("data-exam"), period: box ? Number(box.getAttribute("data-period")) : null };
}

/** @param {MouseEvent} event */
function onclick(event) {
  const { exam, period } = placeOf(event);
  if (exam) {
    lookAt("exam", exam);
    reveal(exam);
  } else if (period !== null && chosenExam()) consider(period);
}

/** @param {DragEvent} event */
function ondragstart(event) {
  const { exam } = placeOf(event);
  if (!exam || !event.dataTransfer) return;
  event.dataTransfer.setData(DRAGGED, "exam");
  event.dataTransfer.effectAllowed = "move";
  lookAt("exam", exam);
}

/**
 * Left and right go from exam to exam, and up and down from day to day. Enter picks one, and goes on to its periods.
 * @param {KeyboardEvent} event
 */
function onkeydown(event) {
  const { chip, exam, period } = placeOf(event);
  if (exam && ["Enter", " "].includes(event.key)) {
    event.preventDefault();
    lookAt("exam", exam);
    byId(`place-${focus.target}`).focus();
  }
  if (!chip || period === null || !event.key.startsWith("Arrow")) return;
  event.preventDefault();
  const isBack = ["ArrowLeft", "ArrowUp"].includes(event.key);
  const isSideways = ["ArrowLeft", "ArrowRight"].includes(event.key);
  let next = isSideways ? (isBack ? chip.previousElementSibling : chip.nextElementSibling) : null;
  for (let from = period; !next; ) {
    const to = neighbour(state.periods, from, event.key) ?? from;
    if (to === from) return;
    next = isSideways && isBack ? cells[to].list.lastElementChild : cells[to].list.firstElementChild;
    from = to;
  }
  reveal(next.getAttribute("data-exam") ?? "", true);
}
