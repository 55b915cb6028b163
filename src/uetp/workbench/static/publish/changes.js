/** Who must be told what. */

import { fill, h } from "../common/dom.js";
import { messageOf } from "../common/notices.js";
import { ask } from "../common/server.js";
import { state } from "../common/store.js";
import { capitalised, counted, number, withPlainDates } from "../common/words.js";
import { downloadButton } from "./download.js";

/** @typedef {{students: number, exams: number, count: number, rows: Record<string, string>[]}} Changes */

export function changesCard() {
  const [gist, body] = [h("span", { class: "gives", role: "status" }, "Comparing…"), h("div", { class: "changes" })];
  const label = "Find a student or an exam";
  const search = h("input", {
    type: "search",
    id: "find-change",
    placeholder: label,
    "aria-label": label,
    oninput: load,
  });
  const tools = h("div", { class: "actions" }, search, downloadButton("changes", "Download", "the list of changes"));
  let turn = 0;

  async function load() {
    const asked = ++turn;
    try {
      /** @type {Changes} */
      const found = await ask("changes", { text: search.value });
      if (asked !== turn) return;
      fill(
        gist,
        found.exams ? `${counted(found.students, "student")}, about ${counted(found.exams, "exam")}` : "Nobody",
      );
      const left = found.count - found.rows.length;
      fill(
        body,
        table(found.rows),
        left > 0 && h("p", { class: "empty" }, `${number(left)} more rows are in the download.`),
      );
    } catch (error) {
      fill(gist, messageOf(error));
    }
  }

  load();
  const title = state.published?.isCurrent ? "Who must be told of this version" : "Who must be told";
  return h("section", { class: "card" }, h("div", { class: "card-head" }, h("h2", {}, title), gist, tools), body);
}

/** @param {Record<string, string>[]} rows */
function table(rows) {
  if (!rows.length) return null;
  const keys = Object.keys(rows[0]).filter((key) => rows.some((row) => row[key]));

  const headings = keys.map((key) => h("th", { scope: "col" }, capitalised(key)));
  const lines = rows.map((row) =>
    h(
      "tr",
      {},
      keys.map((key) => h("td", {}, key.endsWith("time") ? withPlainDates(row[key]) : row[key])),
    ),
  );
  return h("table", { id: "changes" }, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, lines));
}
