/** The Data page. */

import { banner, goTo, pageHead, repairBanner } from "../common/banners.js";
import { openForm } from "../common/dialog.js";
import { button, field, h } from "../common/dom.js";
import { state, step } from "../common/store.js";
import { counted } from "../common/words.js";
import { editCalendar } from "./calendar-form.js";
import { chooseFiles } from "./files.js";
import { editRooms } from "./rooms-form.js";
import { tableCard } from "./table-card.js";

export function dataPage() {
  if (!state.tables.length && state.lacks) return welcome();
  const cards = state.tables.map((table, place) => ({ table, card: tableCard(table, place) }));
  const used = cards.filter(({ table }) => table.kind).map(({ card }) => card);
  const unused = cards.filter(({ table }) => !table.kind).map(({ card }) => card);
  const tools = [
    button("Settings…", editSettings, { id: "settings" }),
    button("Add files…", () => chooseFiles(), { id: "add-files" }),
    !state.obstacle && goTo("rules", "Next: Rules", "primary"),
  ];
  return h(
    "div",
    { class: "sheet" },
    pageHead("Data", "Check how each table was understood. Your own files are never changed.", tools),
    verdict(),
    repairBanner() ?? changesBanner(),
    h("div", { class: "cards" }, used),
    offers(),
    unused.length > 0 && [h("h2", { class: "rubric" }, "Not used"), h("div", { class: "cards" }, unused)],
  );
}

function welcome() {
  return h(
    "div",
    { class: "welcome" },
    h("h1", {}, "Drop your files here"),
    h("p", {}, "Start with the enrolments, as your student system exports them: a workbook, CSV or text."),
    h("p", {}, "Add any lists of dates, exams, rooms, students, staff and rules that you have."),
    h(
      "div",
      { class: "actions" },
      button("Choose files…", () => chooseFiles(), { id: "add-files", class: "primary" }),
      button("Start from the example", () => step("example")),
    ),
    h("p", { class: "quiet" }, `Nothing leaves this computer. Up to ${state.uploadLimit / 2 ** 20} MiB at a time.`),
    h("p", { class: "quiet" }, "Each step is saved in ", h("bdi", {}, state.folder)),
  );
}

function verdict() {
  if (state.lacks === "calendar") {
    const make = button("Make a calendar…", editCalendar, { id: "calendar", class: "primary" });
    return banner("doubt", "When can exams be held? Add a table of dates and times, or make one here.", make);
  }
  if (state.lacks) return banner("doubt", "Who sits which exam? Add the enrolments, or say which table holds them.");
  if (state.obstacle) return banner("bad", state.obstacle);
  const counts = [
    counted(state.exams.length, "exam"),
    counted(state.students, "student"),
    counted(state.periods.length, "period"),
    state.rooms.length ? counted(state.rooms.length, "room") : "no rooms",
  ];
  const doubts = state.tables.flatMap((table) => table.doubts).length;
  const text = [
    h("strong", { id: "counts" }, counts.join(", ")),
    doubts > 0 && `. See ${counted(doubts, "question")} below.`,
  ];
  return banner(doubts ? "doubt" : "good", text);
}

function changesBanner() {
  const isAhead = state.board && state.published && !state.published.isCurrent;
  return (
    isAhead && banner("plain", "Something has changed since you published.", goTo("publish", "See who must be told"))
  );
}

/** The tables that can be made here, and are missing. */
function offers() {
  const has = (/** @type {string} */ kind) => state.tables.some((table) => table.kind === kind);
  const missing = [
    !has("calendar") && state.lacks !== "calendar" && button("Make a calendar…", editCalendar, { id: "calendar" }),
    !has("rooms") && button("List the rooms…", editRooms, { id: "rooms" }),
  ].filter(Boolean);
  const text = has("rooms")
    ? "Without a calendar, periods only have numbers."
    : "Without rooms, exams get only a time.";
  return missing.length > 0 && banner("plain", text, missing);
}

function editSettings() {
  const { options } = state;
  const name = h("input", { value: options.name, placeholder: "January 2027" });
  const timezone = h("input", { value: options.timezone, list: "zones" });
  const periods = h("input", { type: "number", min: 1, value: options.periods });
  const encoding = h("input", { value: options.encoding });
  const zones = Intl.supportedValuesOf("timeZone").map((value) => h("option", { value }));
  openForm({
    title: "Settings",
    body: [
      field("Name of the session", name, "It titles what you publish. Choose it before you first do."),
      field("Time zone", timezone, "For calendar files, so that a student abroad sees the right hour."),
      h("datalist", { id: "zones" }, zones),
      field("Number of periods", periods, "Only if you have no calendar."),
      field("Encoding of text files", encoding, "Only if letters come out wrong. For example: cp1250."),
    ],
    step: "set-options",
    fields: () => ({ name: name.value, timezone: timezone.value, periods: periods.value, encoding: encoding.value }),
  });
}
