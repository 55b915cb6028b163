"use strict";
const MOST_SHOWN = 30;
const data = JSON.parse(document.getElementById("data").textContent);
const fold = (text) => text.normalize("NFC").toLowerCase().replace(/\s+/g, " ").trim();
const entry = (kind, number, label, name) => ({ kind, number, label, name, keys: [fold(label), fold(name)] });
const entries = [
  ...data.exams.map((label, number) => entry(examLine, number, label, data.titles[number])),
  ...data.rooms.map((label, number) => entry(roomLine, number, label, "")),
  ...data.students.map(([label, name], number) => entry(studentLine, number, label, name)),
];

// Labels only ever go in as text, each in an element that keeps its direction to itself.
function isolated(text) {
  return element("bdi", [text]);
}

function element(tag, parts) {
  const made = document.createElement(tag);
  for (const part of parts) made.append(part);
  return made;
}

function doorLink(period, room, text) {
  return Object.assign(element("a", [isolated(text)]), { href: `#door-${period}-${room}` });
}

const joined = (lists) => lists.flatMap((parts, place) => (place ? [", ", ...parts] : parts));

function examLine(exam) {
  const period = data.placed[exam];
  const rooms = data.seating[exam].map(([room, seats]) => [doorLink(period, room, data.rooms[room]), ` (${seats})`]);
  return joined([[`${data.when[period]} ${data.lasts[exam]}`.trim()], ...rooms]);
}

function roomLine(room) {
  const inPeriod = data.when.map(() => []);
  data.seating.forEach((rooms, exam) => {
    const here = rooms.find(([number]) => number === room);
    if (here) inPeriod[data.placed[exam]].push([isolated(data.exams[exam]), ` (${here[1]})`]);
  });
  const items = inPeriod.flatMap((exams, period) =>
    exams.length ? [element("li", [doorLink(period, room, data.when[period]), ": ", ...joined(exams)])] : [],
  );
  return [items.length ? element("ul", items) : "not used"];
}

function studentLine(student) {
  const sittings = [...data.students[student][2]].sort(([one], [other]) => data.placed[one] - data.placed[other]);
  return joined(
    sittings.map(([exam, room, seat]) => {
      const where = room === null ? [] : [", ", doorLink(data.placed[exam], room, data.rooms[room]), `, seat ${seat}`];
      return [isolated(data.exams[exam]), ` (${data.when[data.placed[exam]]}`, ...where, ")"];
    }),
  );
}

function line({ kind, number, label, name }) {
  const heading = [element("strong", [isolated(label)]), ...(name ? [" ", isolated(name)] : [])];
  return element("p", [...heading, ": ", ...kind(number)]);
}

document.getElementById("search").addEventListener("input", (event) => {
  const wanted = fold(event.target.value);
  const matches = wanted ? entries.filter(({ keys }) => keys.some((key) => key.includes(wanted))) : [];
  matches.sort((one, other) => other.keys.includes(wanted) - one.keys.includes(wanted));
  const found = document.getElementById("found");
  found.replaceChildren(...matches.slice(0, MOST_SHOWN).map(line));
  if (wanted && !matches.length) found.append("Nothing matches.");
  if (matches.length > MOST_SHOWN) found.append(`And ${matches.length - MOST_SHOWN} more: type more of the name.`);
});
