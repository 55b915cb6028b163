/** The Rules page. */

import { banner, dataBanner, goTo, pageHead } from "../common/banners.js";
import { button, fill, h } from "../common/dom.js";
import { state, stepOnRow } from "../common/store.js";
import { capitalised, counted, number } from "../common/words.js";
import { editLimit, editRule, editSeating, NEW_LIMIT, NEW_RULE } from "./forms.js";
import { kindOf, sentence } from "./kinds.js";
import { USUAL_WEIGHT } from "./pickers.js";

/** @import {Child} from "../common/dom.js" */
/** @import {Limit, Rule} from "../common/types.js" */

const MOST_SHOWN = 200;
const FEW_RULES = 10; // So few need no search.

let wanted = "";

export function rulesPage() {
  const head = pageHead(
    "Rules",
    "No student ever has two exams at once. Add whatever else must hold, or would be good.",
    !state.obstacle && goTo("solve", "Next: Solve", "primary"),
  );
  if (state.lacks === "enrolments") return h("div", { class: "sheet" }, head, dataBanner());
  const errors = state.tables.filter((table) => table.kind === "rules").flatMap((table) => table.doubts);
  const trouble = errors.filter((doubt) => doubt.isError).map((doubt) => banner("bad", doubt.text));
  return h(
    "div",
    { class: "sheet" },
    head,
    trouble.length ? trouble : dataBanner(),
    faultBanner(),
    h("div", { class: "columns" }, rulesCard(), h("div", {}, limitsCard(), seatingCard())),
  );
}

function faultBanner() {
  if (state.solved?.status !== "infeasible") return null;
  const others = state.alsoAtFault.map((text) => h("li", {}, text));
  const text = [
    h("p", {}, h("strong", {}, "No timetable can keep all this. "), capitalised(state.solved.explanation ?? "")),
    others.length > 0 && [h("p", {}, "Also at fault:"), h("ul", {}, others)],
  ];
  return banner("bad", text);
}

/**
 * One rule or limit, with what can be done to it.
 * @template {Rule | Limit} Item
 * @param {"rule" | "limit"} what
 * @param {Item} item
 * @param {number} old
 * @param {Child} words
 * @param {(item: Item, old: number) => void} edit
 */
function line(what, item, old, words, edit) {
  const text = h("span", { id: `${what}-${old}`, class: "words" }, words);
  const about = { class: "link", "aria-describedby": text.id };
  const canYield = item.atFault && !("rule" in item && kindOf(item).kind.isFirm);
  const yieldTo = () => edit({ ...item, weight: USUAL_WEIGHT }, old);
  return h(
    "li",
    { class: item.atFault ? "at-fault" : "" },
    h("div", {}, text, "source" in item && item.source && h("small", {}, item.source)),
    item.atFault && h("span", { class: "badge bad" }, "At fault"),
    h("span", { class: item.weight ? "badge wish" : "badge" }, item.weight ? `Wish · ${item.weight}` : "Firm"),
    h(
      "div",
      { class: "actions" },
      canYield && button("Make it a wish…", yieldTo, { ...about, class: "primary" }),
      button("Change", () => edit(item, old), { ...about, id: `change-${what}-${old}` }),
      button("Remove", () => stepOnRow(`remove-${what}`, { old }), { ...about, id: `remove-${what}-${old}` }),
    ),
  );
}

function rulesCard() {
  const list = h("div");
  const search = h("input", { type: "search", id: "find-rule", value: wanted, placeholder: "Find a rule" });
  search.ariaLabel = search.placeholder;

  function draw() {
    wanted = state.rules.length > FEW_RULES ? search.value : "";
    const said = (/** @type {Rule} */ rule) => [...rule.exams, kindOf(rule).kind.words, ...rule.values].join(" ");
    const found = [...state.rules.entries()]
      .filter(([, rule]) => said(rule).toLowerCase().includes(wanted.toLowerCase()))
      .sort(([, one], [, other]) => rank(one) - rank(other));
    const lines = found.slice(0, MOST_SHOWN).map(([old, rule]) => line("rule", rule, old, sentence(rule), editRule));
    const more = found.length - lines.length;
    fill(
      list,
      lines.length ? h("ul", { class: "rules" }, lines) : h("p", { class: "empty" }, "No rules."),
      more > 0 && h("p", { class: "empty" }, `${number(more)} more: search to find them.`),
    );
  }

  search.addEventListener("input", draw);
  draw();
  const add = button("Add a rule…", () => editRule(NEW_RULE), { id: "add-rule" });
  const tools = h("div", { class: "actions" }, state.rules.length > FEW_RULES && search, add);
  const count = h("span", { class: "gives" }, counted(state.rules.length, "rule"));
  return h("section", { class: "card" }, h("div", { class: "card-head" }, h("h2", {}, "Exams"), count, tools), list);
}

/**
 * Those at fault come first, and then those that were made here.
 * @param {Rule} rule
 */
function rank(rule) {
  return rule.atFault ? 0 : 1 + Number(Boolean(rule.source));
}

function limitsCard() {
  const lines = state.limits.map((limit, old) => line("limit", limit, old, capitalised(limit.text), editLimit));
  const add = button("Add a limit…", () => editLimit(NEW_LIMIT), { id: "add-limit" });
  return h(
    "section",
    { class: "card" },
    h("div", { class: "card-head" }, h("h2", {}, "Each student"), h("div", { class: "actions" }, add)),
    lines.length ? h("ul", { class: "rules" }, lines) : h("p", { class: "empty" }, "No limit on exams in a day."),
  );
}

function seatingCard() {
  const { options } = state;
  const facts = [
    options.seats && `At most ${counted(Number(options.seats), "student")} in one period`,
    options.no_sharing ? "A room holds one exam at a time" : "Exams may share a room",
    options.no_splitting ? "An exam is never split" : "An exam may be split among rooms",
    options.max_rooms && `At most ${counted(Number(options.max_rooms), "room")} for one exam`,
  ];
  const lines = facts.map((fact) => fact && h("li", {}, fact));
  const change = button("Change…", editSeating, { id: "seating", "aria-label": "Change seats and rooms" });
  return h(
    "section",
    { class: "card" },
    h("div", { class: "card-head" }, h("h2", {}, "Seats and rooms"), h("div", { class: "actions" }, change)),
    h("ul", { class: "rules" }, lines),
  );
}
