/** Put an exam into other rooms, in the same period. The server says beforehand what that would do. */

import { banner } from "../common/banners.js";
import { openForm } from "../common/dialog.js";
import { fill, h, named, option } from "../common/dom.js";
import { messageOf } from "../common/notices.js";
import { ask } from "../common/server.js";
import { state } from "../common/store.js";
import { costChange, counted, number, when, withPlainDates } from "../common/words.js";

/** @import {Alternative, Exam} from "../common/types.js" */

/** @param {Exam} exam */
export function editExamRooms(exam) {
  const others = state.board?.exams.filter((each) => each.period === exam.period && each.label !== exam.label) ?? [];
  const boxes = state.rooms.map(({ name }) => {
    return h("input", { type: "checkbox", value: name, checked: Object.hasOwn(exam.rooms, name), onchange: preview });
  });
  const options = state.rooms.map(({ name, seats }, place) => {
    const taken = others.reduce((sum, each) => sum + (Object.hasOwn(each.rooms, name) ? each.rooms[name] : 0), 0);
    const free = h("small", {}, `${number(seats - taken)} of ${number(seats)} seats free`);
    return option(boxes[place], named(name), " ", free);
  });
  const anyway = h("input", { type: "checkbox" });
  const verdict = h("div", { role: "status" });
  const rooms = () => boxes.filter((box) => box.checked).map((box) => box.value);
  let turn = 0;

  async function preview() {
    const asked = ++turn;
    const shown = rooms().length
      ? await ask("alternatives", { exam: exam.label, rooms: rooms() }).then(
          (answer) => verdictOf(answer.alternatives[exam.period]),
          (error) => banner("bad", messageOf(error)),
        )
      : null;
    if (asked === turn) fill(verdict, shown);
  }

  /** @param {Alternative} there */
  function verdictOf(there) {
    const seated = Object.entries(there.rooms ?? {}).map(([room, seats]) => `${number(seats)} in ${room}`);
    const lines = [...there.rules, ...there.wishes].map((text) => h("p", {}, withPlainDates(text)));
    if (!there.allowed) return banner("bad", [lines, option(anyway, "Use these rooms anyway")]);
    return banner("good", [h("p", {}, `${seated.join(", ")}. ${costChange(there.cost)}`), lines]);
  }

  const legend = `${counted(exam.students, "student")} on ${when(state.periods[exam.period])}`;
  openForm({
    title: `Rooms of ${exam.label}`,
    body: [h("fieldset", {}, h("legend", {}, legend), h("div", { class: "options" }, options)), verdict],
    step: "move",
    fields: () => ({ exam: exam.label, period: exam.period, rooms: rooms(), anyway: anyway.checked }),
  });
}
