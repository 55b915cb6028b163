/** List the rooms by hand. */

import { openForm } from "../common/dialog.js";
import { button, h } from "../common/dom.js";
import { state } from "../common/store.js";

const EMPTY_ROWS = 3;
const HEADINGS = ["Room", "Seats", "Site (optional)", "Reserved"];

export function editRooms() {
  const body = h("tbody");
  /** @type {(() => Record<string, string>)[]} */
  const readers = [];

  /** @param {Record<string, string>} saved */
  function addRow(saved) {
    const number = readers.length + 1;
    const room = h("input", { value: saved.room, "aria-label": `Name of room ${number}` });
    const seats = h("input", { type: "number", min: 1, value: saved.seats, "aria-label": `Seats of room ${number}` });
    const site = h("input", { value: saved.site, "aria-label": `Site of room ${number}` });
    const reserved = h("input", { type: "checkbox", checked: saved.reserved === "yes" });
    reserved.ariaLabel = `Room ${number} is reserved`;
    const requireBoth = () => {
      [room.required, seats.required] = [Boolean(seats.value && !saved.room), Boolean(room.value)];
    };
    const cells = [room, seats, site, reserved].map((input) => h("td", {}, input));
    body.append(h("tr", { oninput: requireBoth }, cells));
    readers.push(() => {
      return {
        ...saved,
        room: room.value,
        seats: seats.value,
        site: site.value,
        reserved: reserved.checked ? "yes" : "",
      };
    });
    return room;
  }

  for (const saved of [...state.own.rooms, ...Array(state.own.rooms.length ? 1 : EMPTY_ROWS).fill({})]) addRow(saved);
  const headings = HEADINGS.map((heading) => h("th", { scope: "col" }, heading));
  const advice =
    "Give the seats for an exam. A split exam stays on one site. A reserved room takes only the exams and students " +
    "that name it. Empty a name to remove its room.";
  openForm({
    title: "Rooms",
    body: [
      h("p", { class: "quiet" }, advice),
      h("table", { class: "rooms-form" }, h("thead", {}, h("tr", {}, headings)), body),
      button("Add a room", () => addRow({}).focus()),
    ],
    step: "set-own-table",
    fields: () => ({ kind: "rooms", rows: readers.map((read) => read()).filter((row) => row.room.trim()) }),
  });
}
