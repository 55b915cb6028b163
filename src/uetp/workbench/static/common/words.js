/** Numbers, dates and periods as the pages write them. */

const NUMBER = new Intl.NumberFormat("en");
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d))?$/;

/** @param {number} value */
export function number(value) {
  return NUMBER.format(value);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} change */
export function signed(change) {
  return `${["−", "±", "+"][Math.sign(change) + 1]}${number(Math.abs(change))}`;
}

/** @param {number} change */
export function costChange(change) {
  return change
    ? `The cost ${change > 0 ? "rises" : "falls"} by ${number(Math.abs(change))}.`
    : "The cost stays the same.";
}

/**
 * A sentence of the solver's, with its dates as the pages write them.
 * @param {string} text
 */
export function withPlainDates(text) {
  return text.replace(/\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) (\d{4}-\d\d-\d\d)\b/g, (_, date) => day(date));
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} date As 2027-01-13. */
export function day(date) {
  const noon = new Date(`${date}T12:00Z`);
  if (Number.isNaN(noon.getTime())) return date;
  return `${WEEKDAYS[noon.getUTCDay()]} ${noon.getUTCDate()} ${MONTHS[noon.getUTCMonth()]}`;
}

/**
 * A period, a date or a moment. Any other text stays as it is.
 * @param {string} written
 */
export function when(written) {
  const [, date, time] = MOMENT.exec(written) ?? [];
  if (date) return time ? `${day(date)} ${time}` : day(date);
  return /^\d+$/.test(written) ? `period ${written}` : written;
}

/** @param {number} seconds */
export function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}
