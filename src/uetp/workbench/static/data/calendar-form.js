/** Make a calendar from a range of dates and the sittings of a day. Any day or sitting can be ticked off. */

import { openForm } from "../common/dialog.js";
import { button, field, fill, h, keepingPlace, option } from "../common/dom.js";
import { state } from "../common/store.js";
import { counted, day } from "../common/words.js";

/** @typedef {{start: string, end: string}} Sitting */

const USUAL_SITTINGS = [
  { start: "09:00", end: "12:00" },
  { start: "14:00", end: "17:00" },
];
const MOST_DAYS = 366;
const DAY_MILLISECONDS = 86_400_000;
const WEEKEND = [0, 6];

/**
 * @param {string} first
 * @param {string} last
 */
function datesBetween(first, last) {
  const count = (Date.parse(last) - Date.parse(first)) / DAY_MILLISECONDS + 1;
  const date = (/** @type {number} */ days) => new Date(Date.parse(first) + days * DAY_MILLISECONDS);
  return Array.from({ length: count <= MOST_DAYS ? count : 0 }, (_, days) => date(days).toISOString().slice(0, 10));
}

export function editCalendar() {
  const saved = state.own.calendar;
  const key = (/** @type {Record<string, string>} */ row) => `${row.start} ${row.end}`;
  /** @type {Sitting[]} */
  const sittings = [...new Map((saved.length ? saved : USUAL_SITTINGS).map((row) => [key(row), row])).values()]
    .map(({ start, end }) => ({ start, end }))
    .sort((one, other) => one.start.localeCompare(other.start));
  const first = h("input", { type: "date", required: true, value: saved[0]?.date, onchange: drawDays });
  const last = h("input", { type: "date", required: true, value: saved.at(-1)?.date, onchange: drawDays });
  const [times, days, count] = [h("div"), h("div"), h("p", { class: "quiet", role: "status" })];

  /** What was ticked or unticked, by sitting and date. The rest is open on weekdays. */
  const ticks = new Map(sittings.map((sitting) => [sitting, /** @type {Map<string, boolean>} */ (new Map())]));
  for (const date of datesBetween(first.value, last.value)) {
    const held = saved.filter((row) => row.date === date).map(key);
    for (const [sitting, ticked] of ticks) ticked.set(date, held.includes(key(sitting)));
  }

  /**
   * @param {string} date
   * @param {Sitting} sitting
   */
  function isOpen(date, sitting) {
    return ticks.get(sitting)?.get(date) ?? !WEEKEND.includes(new Date(date).getUTCDay());
  }

  function rows() {
    return datesBetween(first.value, last.value).flatMap((date) =>
      sittings.filter((sitting) => isOpen(date, sitting)).map((sitting) => ({ date, ...sitting })),
    );
  }

  /**
   * @param {string} date
   * @param {Sitting[]} of
   * @param {string} id
   */
  function tick(date, of, id) {
    const box = h("input", { type: "checkbox", id, checked: of.some((sitting) => isOpen(date, sitting)) });
    box.addEventListener("change", () => {
      for (const sitting of of) ticks.get(sitting)?.set(date, box.checked);
      keepingPlace(drawDays);
    });
    return box;
  }

  function drawDays() {
    const lines = datesBetween(first.value, last.value).map((date) => {
      const each = sittings.map((sitting, place) => {
        const box = tick(date, [sitting], `sitting-${date}-${place}`);
        box.ariaLabel = `${day(date)} ${sitting.start}`;
        return option(box, sitting.start);
      });
      return h("div", { class: "calendar-day" }, option(tick(date, sittings, `day-${date}`), day(date)), each);
    });
    fill(days, lines);
    fill(count, lines.length ? counted(rows().length, "period") : "Choose the first and the last day, within a year.");
  }

  /**
   * @param {Sitting} sitting
   * @param {"start" | "end"} end
   */
  function timeInput(sitting, end) {
    const input = h("input", { type: "time", required: true, value: sitting[end] });
    input.addEventListener("change", () => {
      sitting[end] = input.value;
      drawDays();
    });
    return input;
  }

  /** @param {() => void} change */
  function changeSittings(change) {
    change();
    for (const sitting of sittings) ticks.set(sitting, ticks.get(sitting) ?? new Map());
    const lines = sittings.map((sitting, place) => {
      const remove = () => changeSittings(() => sittings.splice(place, 1));
      return h(
        "div",
        { class: "row" },
        field(`Sitting ${place + 1} starts`, timeInput(sitting, "start")),
        field(`Sitting ${place + 1} ends`, timeInput(sitting, "end")),
        sittings.length > 1 && button("Remove", remove, { class: "link", "aria-label": `Remove sitting ${place + 1}` }),
      );
    });
    fill(times, lines);
    drawDays();
  }

  changeSittings(() => {});
  openForm({
    title: "Calendar",
    body: [
      h("div", { class: "row" }, field("First day", first), field("Last day", last)),
      times,
      button("Add a sitting", () => changeSittings(() => sittings.push({ start: "", end: "" }))),
      h("fieldset", {}, h("legend", {}, "Untick the days and sittings that are off"), count, days),
    ],
    step: "set-own-table",
    fields() {
      if (!rows().length) throw new Error("There is no period yet: choose the days, and tick some sittings.");
      return { kind: "calendar", rows: rows() };
    },
  });
}
