/** The words for each kind of rule, and what its form asks for. What a rule means is the solver's business. */

import { joined, named } from "../common/dom.js";
import { when } from "../common/words.js";

/** @import {Rule} from "../common/types.js" */
/** @typedef {"period" | "periods" | "exam" | "exams" | "rooms" | "nothing"} Takes */
/** @typedef {{words: string, takes: Takes, isFirm?: boolean, takesDays?: boolean}} Kind */

export const NO_ROOM = "room none";

/** @type {Record<string, Kind>} */
export const KINDS = {
  pin: { words: "is pinned to", takes: "period" },
  only: { words: "may only be on", takes: "periods" },
  not: { words: "may not be on", takes: "periods" },
  together: { words: "is at the same time as", takes: "exams" },
  apart: { words: "is not at the same time as", takes: "exams" },
  before: { words: "is before", takes: "exams" },
  after: { words: "is after", takes: "exams" },
  "right before": { words: "is right before", takes: "exam" },
  "same day": { words: "is on the same day as", takes: "exams" },
  "different days": { words: "is on another day than", takes: "exams" },
  "days before": { words: "is some days before", takes: "exams", takesDays: true },
  "days apart": { words: "is some days away from", takes: "exams", takesDays: true },
  room: { words: "may only be in", takes: "rooms" },
  alone: { words: "shares no room", takes: "nothing" },
  [NO_ROOM]: { words: "needs no room", takes: "nothing", isFirm: true },
  skip: { words: "is not timetabled", takes: "nothing", isFirm: true },
};

/**
 * A rule's kind. One that has no form of its own keeps its own words.
 * @param {Rule} rule
 */
export function kindOf({ rule, values }) {
  const [, days, relation] = /^(\d+) days? (before|apart)$/.exec(rule) ?? [];
  const isNoRoom = rule === "room" && values.join().toLowerCase() === "none";
  const name = days ? `days ${relation}` : isNoRoom ? NO_ROOM : rule;
  /** @type {Kind} */
  const kind = Object.hasOwn(KINDS, name) ? KINDS[name] : { words: rule, takes: "periods" };
  return { name, days, kind };
}

/**
 * A rule as a sentence.
 * @param {Rule} rule
 */
export function sentence(rule) {
  const { days, kind } = kindOf(rule);
  const words = days ? kind.words.replace("some days", `at least ${days} day${days === "1" ? "" : "s"}`) : kind.words;
  const values = kind.takes === "nothing" ? [] : rule.values;
  const shown = values.map((value) => named(kind.takes.startsWith("period") ? when(value) : value));
  const isAmongThemselves = kind.takes === "exams" && !values.length;
  return [...joined(rule.exams.map(named)), ` ${words} `, ...(isAmongThemselves ? ["each other"] : joined(shown))];
}
