/** The chosen exam: every period with its price or its obstacle, and the exam's rooms and pin. */

import { button, byId, fill, h, joined, keepingPlace, named } from "../common/dom.js";
import { neighbour, periodTable } from "../common/grid.js";
import { state, step } from "../common/store.js";
import { costChange, counted, number, when, withPlainDates } from "../common/words.js";
import { editRule, NEW_RULE } from "../rules/forms.js";
import { revealPeriod } from "./board.js";
import { attention, chosenExam, consider, focus, moveTo, takeDrops, verdictOn } from "./focus.js";
import { link, panelHead } from "./links.js";
import { editExamRooms } from "./rooms-form.js";

/** @import {Alternative, Exam} from "../common/types.js" */

const detail = h("div", { id: "detail", role: "status" });

/** @param {Exam} exam */
export function examPanel(exam) {
  const facts = [counted(exam.students, "student"), exam.duration && `${exam.duration} min`];
  const pin = () => step("pin", { exam: exam.label, pinned: !exam.pinned });
  const tools = h(
    "div",
    { class: "actions" },
    button(exam.pinned ? "Unpin" : "Pin here", pin, { id: "pin" }),
    state.rooms.length > 0 && button("Change rooms…", () => editExamRooms(exam), { id: "change-rooms" }),
  );
  const places = h("div", {
    id: "places",
    "data-scrolls": true,
    role: "group",
    "aria-label": "Where it can go",
    onkeydown,
  });
  drawDetail();
  return [
    ...panelHead([named(exam.label), " ", h("bdi", { class: "quiet" }, exam.title)], facts.filter(Boolean).join(" · ")),
    tools,
    fill(places, periodTable(state.periods, place, "places")),
    detail,
  ];
}

/** @param {number} period */
function place(period) {
  const { look, mark } = verdictOn(period);
  const made = button(mark || "…", () => show(period), {
    id: `place-${period}`,
    class: look,
    tabindex: period === focus.target ? 0 : -1,
    "aria-pressed": period === focus.target,
    "aria-label": `${when(state.periods[period])}: ${mark}`,
    ondblclick: () => moveTo(period),
  });
  takeDrops(made, period);
  return made;
}

/** @param {number} period */
function show(period) {
  consider(period);
  revealPeriod(period);
}

/**
 * The arrows go from period to period, and Enter moves the exam there.
 * @param {KeyboardEvent} event
 */
function onkeydown(event) {
  const next = neighbour(state.periods, focus.target, event.key);
  if (next === undefined && event.key !== "Enter") return;
  event.preventDefault();
  if (next === undefined) moveTo(focus.target);
  else {
    show(next);
    byId(`place-${next}`).focus();
  }
}

attention.addEventListener("target", () => {
  for (const period of state.periods.keys()) {
    const made = byId(`place-${period}`);
    [made.tabIndex, made.ariaPressed] = period === focus.target ? [0, "true"] : [-1, "false"];
  }
  keepingPlace(drawDetail);
});

function drawDetail() {
  const [exam, there] = [chosenExam(), focus.alternatives?.[focus.target]];
  if (!exam || !there) return fill(detail);
  const [period, isHere] = [focus.target, focus.target === exam.period];
  const rooms = isHere ? exam.rooms : there.rooms;
  const lead = isHere ? "Now on" : there.allowed ? "Can go to" : "Cannot go to";
  const act = async () => {
    await moveTo(period, !there.allowed);
    document.getElementById(`place-${focus.target}`)?.focus();
  };
  const move = button(there.allowed ? "Move here" : "Move anyway", act, { class: there.allowed ? "primary" : "link" });
  detail.className = there.allowed ? "" : "barred";
  return fill(
    detail,
    h(
      "div",
      { class: "detail-head" },
      h("h3", {}, `${lead} ${when(state.periods[period])}`),
      !isHere && there.allowed && move,
    ),
    !isHere && there.allowed && h("p", {}, costChange(there.cost)),
    (isHere || there.allowed) && rooms && roomLine(rooms),
    isHere && roomRule(exam),
    obstacles(there),
    !isHere && !there.allowed && h("p", {}, move),
  );
}

/** @param {Record<string, number>} rooms */
function roomLine(rooms) {
  const each = Object.entries(rooms).map(([room, seats]) => h("span", {}, link("room", room), ` (${number(seats)})`));
  return each.length > 0 && h("p", {}, "In ", joined(each));
}

/**
 * A pin holds only the time, so a later solve may choose other rooms.
 * @param {Exam} exam
 */
function roomRule(exam) {
  const rule = { ...NEW_RULE, exams: [exam.label], rule: "room", values: Object.keys(exam.rooms) };
  const keep = button("Keep its rooms in later solves…", () => editRule(rule), { id: "keep-rooms", class: "link" });
  return rule.values.length > 0 && h("p", {}, keep);
}

/**
 * Who and what is in the way, and the wishes that would be broken.
 * @param {Alternative} there
 */
function obstacles(there) {
  const clashes = there.clashes.map(({ exam, count, students }) => {
    const more = count > students.length && ` and ${number(count - students.length)} more`;
    const who = joined(students.map((student) => link("student", student)));
    return h("li", {}, `${counted(count, "student")} would clash with `, link("exam", exam), ": ", who, more);
  });
  const lines = [
    ...clashes,
    ...there.rules.map((text) => h("li", {}, "Breaks: ", withPlainDates(text))),
    ...there.wishes.map((text) => h("li", {}, "Wish not met: ", withPlainDates(text))),
  ];
  const more = there.unlisted > 0 && h("li", {}, `and ${number(there.unlisted)} more`);
  return lines.length > 0 && h("ul", { class: "obstacles" }, lines, more);
}
