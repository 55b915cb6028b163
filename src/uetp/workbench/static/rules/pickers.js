/** The parts of a rule's form. Each has an `element`, and gives the `values` that are chosen in it. */

import { button, field, fill, h, named, option, select } from "../common/dom.js";
import { periodTable } from "../common/grid.js";
import { state } from "../common/store.js";
import { when } from "../common/words.js";

/** @typedef {{element: HTMLElement, values: () => string[]}} Picker */

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** The suggestions of every `examPicker` in the same form. */
export function examList() {
  const titles = new Map(state.board?.exams.map((exam) => [exam.label, exam.title]));
  const options = state.exams.map((value) => h("option", { value }, titles.get(value)));
  return h("datalist", { id: "exams" }, options);
}

/**
 * @param {string} label
 * @param {string[]} given
 * @returns {Picker}
 */
export function examPicker(label, given) {
  const chosen = new Set(given);
  const input = h("input", { list: "exams", autocomplete: "off", placeholder: "Type a code" });
  const tags = h("div", { class: "tags" });

  function draw() {
    /** @param {string} exam */
    function remove(exam) {
      chosen.delete(exam);
      draw();
      input.focus();
    }
    const tag = (/** @type {string} */ exam) =>
      button([named(exam), " ×"], () => remove(exam), { class: "tag", "aria-label": `Remove ${exam}` });
    fill(tags, [...chosen].map(tag));
  }

  function add() {
    if (input.value.trim()) chosen.add(input.value.trim());
    input.value = "";
    draw();
  }

  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !input.value) return;
    event.preventDefault();
    add();
  });
  input.addEventListener("input", (event) => {
    // A suggestion was taken. Typing alone adds nothing, as one code may be the start of another.
    if (!(event instanceof InputEvent) || event.inputType === "insertReplacementText") add();
  });
  draw();
  return {
    element: h("div", { class: "exam-picker" }, field(label, input), tags),
    values: () => [...chosen, input.value.trim()].filter(Boolean),
  };
}

/**
 * Checkboxes or radio buttons, and a way to read them.
 * @param {string} type
 * @param {string[]} given
 */
function boxes(type, given) {
  /** @type {HTMLInputElement[]} */
  const made = [];
  return {
    /** @param {string} value */
    box(value) {
      made.push(h("input", { type, name: "value", value, checked: given.includes(value) }));
      return made[made.length - 1];
    },
    values: () => made.filter((box) => box.checked).map((box) => box.value),
  };
}

/**
 * Periods, and for a rule that takes several, hours of the week. What a file gave in other words is kept as it is.
 * @param {string[]} given
 * @param {boolean} isSingle
 * @returns {Picker}
 */
export function periodPicker(given, isSingle) {
  const { box, values } = boxes(isSingle ? "radio" : "checkbox", given);
  const shown = new Set(state.periods.flatMap((period) => (isSingle ? period : [period, period.split(" ")[0]])));
  const others = given.filter((value) => !shown.has(value)).map((value) => option(box(value), when(value)));

  /** @param {number} period */
  function cell(period) {
    const input = box(state.periods[period]);
    input.ariaLabel = when(input.value);
    return option(input, input.value.split(" ").at(-1));
  }

  /**
   * @param {string} label
   * @param {?string} date
   */
  function wholeDay(label, date) {
    return date && !isSingle ? option(box(date), `All of ${label}`) : label;
  }

  const days = WEEKDAYS.map((name) => /** @type {[string, string]} */ ([name, `${name}s`]));
  const weekday = select([["", "Any day"], ...days], "");
  const [from, until] = [h("input", { type: "time" }), h("input", { type: "time" })];
  const hours = () => [weekday.value, from.value && `from ${from.value}`, until.value && `before ${until.value}`];
  const hasHours = !isSingle && state.periods[0]?.includes(" ");
  const element = h(
    "fieldset",
    {},
    h("legend", {}, isSingle ? "Period" : "Periods"),
    others,
    state.periods.length > 0 && periodTable(state.periods, cell, "period-picker", wholeDay),
    hasHours &&
      h("div", { class: "row" }, field("Or each week on", weekday), field("From", from), field("Until", until)),
  );
  return { element, values: () => [...values(), hours().filter(Boolean).join(" ")].filter(Boolean) };
}

/**
 * @param {string[]} given
 * @returns {Picker}
 */
export function roomPicker(given) {
  const { box, values } = boxes("checkbox", given);
  const names = [...new Set([...state.rooms.map((room) => room.name), ...given])];
  const options = names.map((name) => option(box(name), named(name)));
  const list = names.length ? h("div", { class: "options" }, options) : h("p", {}, "There are no rooms yet.");
  return { element: h("fieldset", {}, h("legend", {}, "Rooms"), list), values };
}

/**
 * Whether a rule is firm or a wish. Its value is the weight, which is empty if it is firm.
 * @param {string} given
 * @param {string} hint What the weight is paid for.
 * @returns {Picker}
 */
export function strengthPicker(given, hint) {
  const firm = h("input", { type: "radio", name: "strength", checked: !given });
  const wish = h("input", { type: "radio", name: "strength", checked: Boolean(given) });
  const weight = h("input", { type: "number", min: 1, required: true, value: given || USUAL_WEIGHT });
  const price = field("Weight", weight, `${hint} By comparison, one student with two exams in a row usually costs 16.`);

  function onchange() {
    [price.hidden, weight.disabled] = [firm.checked, firm.checked];
  }

  onchange();
  const choices = [option(firm, "Firm: never broken"), option(wish, "A wish: may be broken, at a price")];
  return {
    element: h("fieldset", { onchange }, h("legend", {}, "Strength"), choices, price),
    values: () => [wish.checked ? weight.value : ""],
  };
}

export const USUAL_WEIGHT = "100";
