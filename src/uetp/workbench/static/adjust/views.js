/** The side panel's other views: the start, a search, a student, a room, and the people behind a figure. */

import { button, fill, h, joined, named } from "../common/dom.js";
import { messageOf } from "../common/notices.js";
import { ask } from "../common/server.js";
import { state } from "../common/store.js";
import { capitalised, counted, number, when, withPlainDates } from "../common/words.js";
import { flag } from "./board.js";
import { link, panelHead } from "./links.js";

/** @import {Child} from "../common/dom.js" */
/** @import {Board, Exam} from "../common/types.js" */

const MOST_FOUND = 8;

/**
 * A place for what the server has yet to say. Nothing is drawn once the panel has gone on to something else.
 * @param {string} question
 * @param {object} fields
 * @param {(answer: any) => Child} draw
 */
function later(question, fields, draw) {
  const place = h("div", {}, h("p", { class: "quiet" }, "Looking…"));
  ask(question, fields).then(
    (answer) => place.isConnected && fill(place, draw(answer)),
    (error) => fill(place, h("p", {}, messageOf(error))),
  );
  return place;
}

/**
 * A list, of which each line has a main part and a lesser one.
 * @param {[Child, Child][]} lines
 */
function list(lines) {
  const items = lines.map(([main, lesser]) => h("li", {}, h("div", {}, main), h("div", { class: "quiet" }, lesser)));
  return h("ul", { class: "lines" }, items);
}

/** @param {Exam} exam */
function whenOf(exam) {
  return when(state.periods[exam.period]);
}

/** @param {Board} board */
export function homeView(board) {
  const keys = [
    ["Arrows", "go between exams, or between periods"],
    ["Enter", "picks the exam, and then moves it"],
    ["Escape", "puts it down"],
    ["Ctrl+Z", "undoes any step"],
  ].map(([key, does]) => h("li", {}, h("kbd", {}, key), ` ${does}`));
  return [
    h("h2", {}, "Pick an exam"),
    h("p", {}, "Every period then shows whether the exam can go there, and at what price. Drag it to move it."),
    h("ul", { class: "keys" }, keys),
    h("h2", {}, "The cost"),
    h("p", {}, board.costText),
    h("p", { class: "quiet" }, board.boundText),
  ];
}

/**
 * @param {Board} board
 * @param {string} text
 */
export function searchView(board, text) {
  const has = (/** @type {?string} */ words) => words?.toLowerCase().includes(text.toLowerCase());
  const exams = board.exams.filter((exam) => has(exam.label) || has(exam.title));
  exams.sort((one, other) => Number(other.label === text) - Number(one.label === text));
  const rooms = state.rooms.filter((room) => has(room.name));
  flag(
    "marked",
    exams.map((exam) => exam.label),
  );

  /**
   * @param {string} title
   * @param {[Child, Child][]} lines
   */
  function group(title, lines) {
    const more =
      lines.length > MOST_FOUND && h("p", { class: "quiet" }, `and ${number(lines.length - MOST_FOUND)} more`);
    return lines.length > 0 && [h("h3", {}, title), list(lines.slice(0, MOST_FOUND)), more];
  }

  /** @param {{students: {label: string, name: string}[]}} answer */
  function students(answer) {
    if (!answer.students.length && !exams.length && !rooms.length) return h("p", {}, "Nothing was found.");
    return group(
      "Students",
      answer.students.slice(0, MOST_FOUND).map((each) => [link("student", each.label), named(each.name)]),
    );
  }

  return [
    group(
      "Exams",
      exams.map((exam) => [[link("exam", exam.label), " ", exam.title], whenOf(exam)]),
    ),
    group(
      "Rooms",
      rooms.map((room) => [link("room", room.name), counted(room.seats, "seat")]),
    ),
    later("find-students", { text }, students),
  ];
}

/** @param {string} student */
export function studentView(student) {
  /** @param {{name: string, exams: {exam: string, period: number, room: ?string, seat: ?number, extraMinutes: ?number}[]}} answer */
  function draw({ name, exams }) {
    flag(
      "marked",
      exams.map((each) => each.exam),
    );
    const lines = exams.map(({ exam, period, room, seat, extraMinutes }) => {
      const where = [room, seat && `seat ${seat}`, extraMinutes && `${extraMinutes} min extra`].filter(Boolean);
      return /** @type {[Child, Child]} */ ([
        [link("exam", exam), h("small", {}, named(where.join(" · ")))],
        when(state.periods[period]),
      ]);
    });
    return [h("p", { class: "quiet" }, name && [named(name), " · "], counted(exams.length, "exam")), list(lines)];
  }
  return [panelHead(["Student ", named(student)]), later("student", { student }, draw)];
}

/**
 * @param {Board} board
 * @param {string} room
 */
export function roomView(board, room) {
  const exams = board.exams.filter((exam) => Object.hasOwn(exam.rooms, room));
  flag(
    "marked",
    exams.map((exam) => exam.label),
  );
  const seats = state.rooms.find((each) => each.name === room)?.seats ?? 0;
  const periods = [...new Set(exams.map((exam) => exam.period))].sort((one, other) => one - other);
  const lines = periods.map((period) => {
    const held = exams.filter((exam) => exam.period === period);
    const used = held.reduce((sum, exam) => sum + exam.rooms[room], 0);
    const links = h("small", {}, joined(held.map((exam) => link("exam", exam.label))));
    return /** @type {[Child, Child]} */ ([
      [when(state.periods[period]), links],
      `${number(used)} of ${number(seats)}`,
    ]);
  });
  return [
    panelHead(named(room), `${counted(seats, "seat")} · used in ${counted(periods.length, "period")}`),
    list(lines),
  ];
}

/**
 * @param {Board} board
 * @param {string} name
 */
export function figureView(board, name) {
  const figure = board.figures.find((each) => each.name === name);
  if (!figure) return [panelHead("None are left")];
  const head = panelHead(capitalised(`${number(figure.value)} ${figure.label}`));
  if (name === "splits") {
    const split = board.exams.filter((exam) => Object.keys(exam.rooms).length > 1);
    flag(
      "marked",
      split.map((exam) => exam.label),
    );
    const rooms = (/** @type {Exam} */ exam) => h("small", {}, joined(Object.keys(exam.rooms).map(named)));
    return [head, list(split.map((exam) => [[link("exam", exam.label), rooms(exam)], whenOf(exam)]))];
  }
  if (name === "rooms_opened") {
    const periodsOf = (/** @type {string} */ room) =>
      new Set(board.exams.filter((exam) => Object.hasOwn(exam.rooms, room)).map((exam) => exam.period)).size;
    return [head, list(state.rooms.map((room) => [link("room", room.name), counted(periodsOf(room.name), "period")]))];
  }
  return [head, cases(name, 0)];
}

/**
 * @param {string} figure
 * @param {number} first
 * @returns {HTMLElement}
 */
function cases(figure, first) {
  /** @param {{count: number, cases: {text: string, exams: string[], students: string[]}[]}} answer */
  function draw({ count, cases: found }) {
    const items = found.map(({ text, exams, students }) => {
      const links = [...students.map((each) => link("student", each)), ...exams.map((each) => link("exam", each))];
      return h("li", {}, h("div", {}, withPlainDates(text), h("small", {}, joined(links, " · "))));
    });
    const left = count - first - found.length;
    const more = button(`Show more (${number(left)} left)`, () => more.replaceWith(cases(figure, count - left)));
    return [count ? h("ul", { class: "lines" }, items) : h("p", {}, "There are none."), left > 0 && more];
  }
  return later("cases", { figure, first }, draw);
}
