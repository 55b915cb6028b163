/** One sheet: its first rows, the part that each column plays, and any question about it. */

import { banner } from "../common/banners.js";
import { button, h, named, select } from "../common/dom.js";
import { stepOnRow } from "../common/store.js";
import { capitalised } from "../common/words.js";
import { editCalendar } from "./calendar-form.js";
import { chooseFiles } from "./files.js";
import { editRooms } from "./rooms-form.js";

/** @import {Choice, Column, Doubt, Table} from "../common/types.js" */

const KINDS = ["enrolments", "calendar", "exams", "rooms", "students", "staff", "rules"];
/** @type {Record<string, string>} */
const LAYOUTS = {
  pairs: "A row for each enrolment",
  "student-rows": "A row for each student",
  "exam-rows": "A row for each exam",
  "exam-columns": "A column for each exam",
  matrix: "A grid of marks",
  blocks: "Lists under headings",
  clashes: "Pairs of exams that clash",
};
const JOIN = "+";
const FEW_COLUMNS = 4; // Two such tables fit side by side.

/**
 * @param {Table} table
 * @param {number} place
 */
export function tableCard(table, place) {
  const source = table.isOwn ? "made here" : [table.file, table.sheet].filter(Boolean).join(" › ");
  const title = table.kind ? capitalised(table.kind) : (table.sheet ?? table.file);
  const looks = table.looksLike && (table.kind ? "not read yet" : `looks like ${table.looksLike}`);
  const isWide = table.kind === "enrolments" || table.columns.length > FEW_COLUMNS;
  const head = h(
    "div",
    { class: "card-head" },
    h("h2", {}, title),
    h("span", { class: "gives" }, table.gives ?? looks),
    h("span", { class: "source" }, named(source)),
  );
  return h(
    "section",
    { class: isWide ? "card wide" : "card", "aria-label": `${title}: ${source}` },
    head,
    table.doubts.map((doubt, number) => question(doubt, place, number)),
    table.columns.length > 0 && preview(table, place, source),
    table.notes.length > 0 && !table.isOwn && h("p", { class: "notes" }, `${capitalised(table.notes.join("; "))}.`),
    table.isOwn ? ownTools(table, place) : tools(table, place),
  );
}

/**
 * @param {Doubt} doubt
 * @param {number} table
 * @param {number} number
 */
function question(doubt, table, number) {
  const answers = doubt.choices.map((each, choice) =>
    button(answerLabel(each), () => stepOnRow("answer", { table, doubt: number, choice }), { class: "answer" }),
  );
  const asked = answers.length > 0 && [h("p", {}, h("strong", {}, "Is one of these right?")), answers];
  return banner(doubt.isError && !answers.length ? "bad" : "doubt", [h("p", {}, doubt.text), asked]);
}

/** @param {Choice} choice */
function answerLabel({ settings, gives, doubt }) {
  const keys = Object.entries(settings).flatMap(([key, value]) =>
    typeof value === "string" ? [[key, value]] : Object.entries(value),
  );
  const said = keys.map(([key, value]) => {
    if (key === "layout") return LAYOUTS[value].toLowerCase();
    const isNumbered = /^\d+(\+\d+)*$/.test(value) && key !== "sheet";
    const shown = isNumbered ? `${key === "header" ? "row" : "column"} ${value}` : value || "none";
    return `${spoken(key)}: ${shown}`;
  });
  return [
    h("strong", {}, capitalised(said.join(", "))),
    h("span", {}, `gives ${gives}${doubt ? `, but ${doubt}` : ""}`),
  ];
}

/** @param {string} part */
function spoken(part) {
  return part.replaceAll("_", " ");
}

/**
 * @param {Table} table
 * @param {number} place
 * @param {string} source
 */
function preview(table, place, source) {
  const canChoose = table.isRead && !table.isOwn && table.parts.length > 0;
  const looks = table.columns.map((column) => (partsOf(column).length ? "used" : "idle"));
  const choices = table.columns.map((_, column) => h("td", {}, partChoice(table, place, column)));
  const headings = table.columns.map((column, at) =>
    h("th", { scope: "col", class: looks[at] }, column.heading || `Column ${column.number}`),
  );
  const rows = table.rows.map((row) => {
    const cells = looks.map((look, at) => h("td", { class: look }, row[at]));
    return h("tr", {}, cells);
  });
  const head = h("thead", {}, canChoose && h("tr", { class: "parts" }, choices), h("tr", {}, headings));
  return h(
    "div",
    {
      id: `preview-${place}`,
      "data-scrolls": true,
      class: "preview",
      tabindex: 0,
      role: "group",
      "aria-label": `First rows of ${source}`,
    },
    h("table", {}, head, h("tbody", {}, rows)),
    table.moreColumns > 0 && h("p", { class: "quiet" }, `and ${table.moreColumns} more columns`),
  );
}

/** @param {Column} column */
function partsOf(column) {
  return column.parts.filter((part) => part !== "ignore");
}

/**
 * @param {Table} table
 * @param {number} place
 * @param {number} at
 */
function partChoice(table, place, at) {
  const column = table.columns[at];
  const [own, parts] = [partsOf(column), table.parts.filter((part) => part !== "ignore")];
  const joinable = parts.filter(
    (part) => !own.includes(part) && table.columns.some((each) => each.parts.includes(part)),
  );
  /** @type {[string, string][]} */
  const options = [["", "not used"]];
  for (const part of parts) options.push([part, part === own[0] ? own.map(spoken).join(" and ") : spoken(part)]);
  for (const part of joinable) options.push([JOIN + part, `more of: ${spoken(part)}`]);
  const choice = select(options, own[0] ?? "", {
    id: `part-${place}-${at}`,
    class: own.length ? "chosen" : "",
    "aria-label": `Part of ${column.heading || `column ${column.number}`}`,
  });
  choice.addEventListener("change", () => {
    const part = choice.value.replace(JOIN, "");
    stepOnRow("set-part", { table: place, column: at, part, join: part !== choice.value });
  });
  return choice;
}

/**
 * @param {Table} table
 * @param {number} place
 */
function tools(table, place) {
  /**
   * @param {string} label
   * @param {HTMLInputElement | HTMLSelectElement} control
   * @param {string} name Of the step that a change takes.
   * @param {string} key
   */
  function setting(label, control, name, key) {
    control.id = `${key}-${place}`;
    control.addEventListener("change", () => stepOnRow(name, { table: place, [key]: control.value }));
    return h("label", {}, label, control);
  }

  /** @type {[string, string][]} */
  const kinds = [["", "nothing"], ...KINDS.map((kind) => /** @type {[string, string]} */ ([kind, kind]))];
  const header = h("input", { type: "number", min: 0, value: table.settings.header, title: "0 if there are none" });
  const layout = select([["", "Not known"], ...Object.entries(LAYOUTS)], table.settings.layout ?? "");
  const isOpen = table.isRead && table.columns.length > 0;
  const guess = () => stepOnRow("set-reading", { table: place, guess: true });
  return h(
    "div",
    { class: "card-foot" },
    setting("Use as", select(kinds, table.kind ?? ""), "use-as", "kind"),
    isOpen && setting("Header row", header, "set-reading", "header"),
    isOpen && table.layouts.length > 0 && setting("Layout", layout, "set-reading", "layout"),
    h(
      "div",
      { class: "actions" },
      table.isOverruled && button("Guess again", guess, { class: "link" }),
      button("Replace…", () => chooseFiles(place), { id: `replace-${place}`, class: "link" }),
      button("Remove file", () => stepOnRow("remove-file", { table: place }), { class: "link" }),
    ),
  );
}

/**
 * @param {Table} table
 * @param {number} place
 */
function ownTools(table, place) {
  const edit = table.kind === "calendar" ? editCalendar : editRooms;
  const change =
    table.kind === "rules"
      ? h("a", { href: "#rules" }, "Change the rules")
      : button(`Change the ${table.kind}…`, edit, { id: table.kind });
  const remove = button("Remove", () => stepOnRow("remove-file", { table: place }), { class: "link" });
  return h("div", { class: "card-foot" }, change, h("div", { class: "actions" }, remove));
}
