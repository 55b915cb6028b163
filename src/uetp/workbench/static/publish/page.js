/** The Publish page. */

import { banner, noTimetableBanner, pageHead, repairBanner } from "../common/banners.js";
import { openForm } from "../common/dialog.js";
import { button, h } from "../common/dom.js";
import { state, step } from "../common/store.js";
import { when } from "../common/words.js";
import { changesCard } from "./changes.js";
import { downloadButton } from "./download.js";

/** @type {{kind: string, title: string, about: string, needs?: "rooms" | "a calendar"}[]} */
const FILES = [
  {
    kind: "workbook",
    title: "Workbook",
    about: "By exam, period, student and room. For the office: it shows extra time.",
  },
  { kind: "report", title: "Report", about: "One page to read, search and print. It names no student." },
  {
    kind: "doors",
    title: "Door lists",
    about: "A page for each room and period, with names and seats.",
    needs: "rooms",
  },
  { kind: "calendar", title: "Calendar", about: "An event for each exam, for calendar programs.", needs: "a calendar" },
  {
    kind: "students",
    title: "Students’ files",
    about: "A zip with each student’s own page and calendar.",
    needs: "a calendar",
  },
];

export function publishPage() {
  const head = pageHead(
    "Publish",
    "Hand the timetable out. Once it is published, later changes are counted against it.",
  );
  if (!state.board) return h("div", { class: "sheet" }, head, noTimetableBanner());
  const files = h("div", { class: "files" }, FILES.map(fileCard));
  const hasChanges = state.published && (!state.published.isCurrent || state.published.number > 1);
  return h("div", { class: "sheet" }, head, repairBanner(), standing(), files, hasChanges && changesCard());
}

function standing() {
  const { published } = state;
  const version = published && `Version ${published.number}${published.at ? `, of ${when(published.at)},` : ""}`;
  if (published?.isCurrent) return banner("good", [h("strong", {}, "Published. "), `${version} is this timetable.`]);
  const label = published ? `Publish as version ${published.number + 1}` : "Mark as published";
  const publish = button(label, markPublished, { id: "publish", class: state.board?.feasible ? "primary" : "" });
  const text = published
    ? [h("strong", {}, "Changed since it was published. "), `${version} is what people were told.`]
    : [h("strong", {}, "This is a draft. "), "Mark it when you hand it out. Nothing is sent anywhere."];
  return banner(published ? "doubt" : "plain", text, publish);
}

function markPublished() {
  if (state.board?.feasible) step("publish", {}, state.revision);
  else {
    const body = h("p", {}, "This timetable has a clash or breaks a rule, and its files will say so.");
    const fields = () => ({ anyway: true });
    openForm({ title: "Publish it as it is?", body, step: "publish", fields, confirm: "Publish anyway" });
  }
}

/** @param {(typeof FILES)[number]} file */
function fileCard({ kind, title, about, needs }) {
  const has = { rooms: state.rooms.length > 0, "a calendar": state.periods[0].includes(" ") };
  const action = needs && !has[needs] ? h("p", {}, `Needs ${needs}.`) : downloadButton(kind, "Download", title);
  return h("section", { class: "card padded" }, h("h2", {}, title), h("p", { class: "quiet" }, about), action);
}
