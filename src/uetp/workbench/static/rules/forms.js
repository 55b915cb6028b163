/** The forms for a rule, a limit, and the options on seats and rooms. */

import { openForm } from "../common/dialog.js";
import { field, fill, h, option, select } from "../common/dom.js";
import { state } from "../common/store.js";
import { KINDS, kindOf, NO_ROOM } from "./kinds.js";
import { examList, examPicker, periodPicker, roomPicker, strengthPicker } from "./pickers.js";

/** @import {Limit, Rule} from "../common/types.js" */
/** @import {Takes} from "./kinds.js" */
/** @import {Picker} from "./pickers.js" */

/** @type {Record<Takes, (given: string[]) => Picker>} */
const PICKERS = {
  period: (given) => periodPicker(given, true),
  periods: (given) => periodPicker(given, false),
  exam: (given) => examPicker("Other exam", given),
  exams: (given) => examPicker("Other exams", given),
  rooms: roomPicker,
  nothing: () => ({ element: h("div"), values: () => [] }),
};

/** @type {Rule} */
export const NEW_RULE = { exams: [], rule: "not", values: [], weight: "", source: "", atFault: false };
/** @type {Limit} */
export const NEW_LIMIT = { exams: 2, length: 1, unit: "days", weight: "", text: "", atFault: false };

/**
 * @param {Rule} rule
 * @param {number} [old] Its place, unless it is new.
 */
export function editRule(rule, old) {
  const first = kindOf(rule);
  const kinds = { ...KINDS, [first.name]: first.kind };
  const exams = examPicker("Exams", rule.exams);
  const choices = Object.entries(kinds).map(
    ([name, kind]) =>
      /** @type {[string, string]} */ ([name, name === "room" ? `${kind.words} some rooms` : kind.words]),
  );
  const name = select(choices, first.name, { onchange: draw });
  const days = h("input", { type: "number", min: 1, value: first.days ?? 2 });
  const daysField = field("At least this many days", days);
  const strength = strengthPicker(rule.weight, "What it costs each time that it is broken.");
  const slot = h("div");
  let [takes, picker] = [first.kind.takes, PICKERS[first.kind.takes](rule.values)];

  function draw() {
    const kind = kinds[name.value];
    if (kind.takes !== takes) [takes, picker] = [kind.takes, PICKERS[kind.takes]([])];
    fill(slot, kind.takesDays && daysField, picker.element, !kind.isFirm && strength.element);
  }

  function fields() {
    const kind = kinds[name.value];
    const common = { old, exams: exams.values(), weight: kind.isFirm ? "" : strength.values()[0] };
    if (!common.exams.length) throw new Error("Name the exam that the rule is about.");
    if (name.value === NO_ROOM) return { ...common, rule: "room", values: ["none"] };
    return { ...common, rule: kind.takesDays ? `${days.value} ${name.value}` : name.value, values: picker.values() };
  }

  draw();
  const body = [examList(), exams.element, field("Rule", name), slot];
  openForm({ title: old === undefined ? "Add a rule" : "Change the rule", body, step: "set-rule", fields });
}

/**
 * @param {Limit} limit
 * @param {number} [old] Its place, unless it is new.
 */
export function editLimit(limit, old) {
  const exams = h("input", { type: "number", min: 1, required: true, value: limit.exams });
  const length = h("input", { type: "number", min: 1, required: true, value: limit.length });
  const unit = select(Object.entries({ days: "days", hours: "hours", periods: "periods running" }), limit.unit);
  const strength = strengthPicker(limit.weight, "What each exam past the limit costs, for each student.");
  openForm({
    title: old === undefined ? "Add a limit" : "Change the limit",
    body: [
      h("div", { class: "row" }, field("Most exams of a student", exams), field("Within", length), field("Unit", unit)),
      strength.element,
    ],
    step: "set-limit",
    fields: () => ({ old, exams: exams.value, length: length.value, unit: unit.value, weight: strength.values()[0] }),
  });
}

export function editSeating() {
  const { options } = state;
  const seats = h("input", { type: "number", min: 1, value: options.seats });
  const rooms = h("input", { type: "number", min: 1, value: options.max_rooms });
  const share = h("input", { type: "checkbox", checked: !options.no_sharing });
  const split = h("input", { type: "checkbox", checked: !options.no_splitting });
  openForm({
    title: "Seats and rooms",
    body: [
      field("Most students in one period", seats, "Leave it empty for no limit."),
      field("Most rooms for one exam", rooms, "Leave it empty for no limit."),
      option(share, "Exams may share a room"),
      option(split, "An exam may be split among rooms"),
    ],
    step: "set-seating",
    fields() {
      return { seats: seats.value, max_rooms: rooms.value, no_sharing: !share.checked, no_splitting: !split.checked };
    },
  });
}
