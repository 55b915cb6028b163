/** The periods laid out as days and sittings. */

import { h } from "./dom.js";
import { day } from "./words.js";

/** @import {Child} from "./dom.js" */

const MOST_TIMES = 5; // With more starting times, a day's periods are simply listed in order.
const ROW_WITHOUT_DATES = 4;

/**
 * @param {string[]} periods
 * @returns {{columns: string[], rows: {label: string, date: ?string, periods: (number | undefined)[]}[]}}
 */
function layout(periods) {
  const hasDates = periods.some((period) => period.includes(" "));
  const places = periods.map((period, number) => {
    const first = number - (number % ROW_WITHOUT_DATES);
    const [date, time] = period.split(" ");
    const last = Math.min(first + ROW_WITHOUT_DATES, periods.length) - 1;
    return hasDates ? { row: date, time } : { row: `${first}–${last}`, time: "" };
  });
  const times = [...new Set(places.map((place) => place.time))].sort();
  const isByTime = hasDates && times.length <= MOST_TIMES;
  /** @type {Map<string, number[]>} */
  const rows = new Map();
  for (const [number, { row, time }] of places.entries()) {
    const cells = rows.get(row) ?? [];
    cells[isByTime ? times.indexOf(time) : cells.length] = number;
    rows.set(row, cells);
  }
  const width = Math.max(...[...rows.values()].map((cells) => cells.length));
  const columns = isByTime ? times : Array.from({ length: width }, (_, place) => `Sitting ${place + 1}`);
  return {
    columns,
    rows: [...rows].map(([row, cells]) => ({
      label: hasDates ? day(row) : row,
      date: hasDates ? row : null,
      periods: columns.map((_, place) => cells[place]),
    })),
  };
}

/**
 * A table with a cell for each period.
 * @param {string[]} periods
 * @param {(period: number) => Child} cell
 * @param {string} look Its class.
 * @param {(label: string, date: ?string) => Child} [heading] Of a row.
 */
export function periodTable(periods, cell, look, heading = (label) => label) {
  const { columns, rows } = layout(periods);
  const headings = columns.map((column) => h("th", { scope: "col" }, column));
  const body = rows.map((row) => {
    const cells = row.periods.map((period) => h("td", {}, period !== undefined && cell(period)));
    return h("tr", {}, h("th", { scope: "row" }, heading(row.label, row.date)), cells);
  });
  return h("table", { class: look }, h("thead", {}, h("tr", {}, h("td"), headings)), h("tbody", {}, body));
}

/**
 * The period that an arrow key leads to, if any.
 * @param {string[]} periods
 * @param {number} from
 * @param {string} key
 */
export function neighbour(periods, from, key) {
  if (key === "ArrowLeft") return Math.max(from - 1, 0);
  if (key === "ArrowRight") return Math.min(from + 1, periods.length - 1);
  if (key !== "ArrowUp" && key !== "ArrowDown") return undefined;
  const { rows } = layout(periods);
  const row = rows.findIndex((each) => each.periods.includes(from));
  const next = rows[row + (key === "ArrowUp" ? -1 : 1)]?.periods ?? [from];
  return next[rows[row].periods.indexOf(from)] ?? next.find((period) => period !== undefined);
}
