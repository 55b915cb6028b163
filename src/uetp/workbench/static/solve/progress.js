/** A solve as it goes on. */

import { button, fill, h, svg } from "../common/dom.js";
import { changes, state, step } from "../common/store.js";
import { clock, number } from "../common/words.js";

/** @import {Figure, Run} from "../common/types.js" */

const [WIDTH, HEIGHT, LEFT, MARGIN] = [1000, 220, 64, 22];

const HEADROOM = 2;

const headline = h("h2", { role: "status" });
const time = h("span", { class: "quiet" });
const bar = h("progress", { "aria-label": "Time spent" });
const details = h("div");

export function progressCard() {
  draw();
  const stop = button("Stop and keep the best", () => step("stop"), { id: "solve", class: "primary" });
  const top = h("div", { class: "progress-head" }, headline, time, stop);
  const advice = h("p", { class: "quiet" }, "You can look at the other pages meanwhile, or close this tab.");
  return h("section", { class: "card padded" }, top, bar, details, advice);
}

function draw() {
  const { run } = state;
  if (!run) return;
  const found = run.mode === "repair" ? "Looking for fewer changes…" : "Spreading the exams out…";
  const said = run.cost === null ? "Looking for a timetable that keeps every rule…" : `Nobody has a clash. ${found}`;
  if (headline.textContent !== said) headline.textContent = said;
  time.textContent = `${clock(run.elapsed)} of ${clock(run.seconds)}`;
  [bar.max, bar.value] = [run.seconds, run.elapsed];
  fill(details, run.cost !== null && [figureList(run.cost, run.figures), chart(run, run.cost)]);
}

changes.addEventListener("pulse", draw);

/**
 * @param {number} cost
 * @param {Figure[]} figures
 */
export function figureList(cost, figures) {
  const items = [{ label: "cost", value: cost }, ...figures].map(({ label, value }) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, number(value))),
  );
  return h("dl", { class: "figures" }, items);
}

/**
 * The cost over time, above the bound.
 * @param {Run} run
 * @param {number} cost
 */
function chart(run, cost) {
  // The first timetables cost many times more, and would flatten the rest of the curve.
  const top = Math.max(1, Math.min(run.curve[0]?.[1] ?? cost, HEADROOM * cost));
  const x = (/** @type {number} */ at) => LEFT + ((WIDTH - LEFT) * Math.min(at, run.seconds)) / run.seconds;
  const y = (/** @type {number} */ value) => HEIGHT - MARGIN - ((HEIGHT - 2 * MARGIN) * Math.min(value, top)) / top;
  const shown = run.curve.slice(
    Math.max(
      0,
      run.curve.findIndex(([, each]) => each <= top),
    ),
  );
  const steps = shown.map(([at, each], place) => `${place ? `H${x(at)}` : `M${x(at)} ${y(top)}`}V${y(each)}`);
  const scale = [0, top].map((value) => svg("text", { x: LEFT - 8, y: y(value) + 4, class: "end" }, number(value)));
  const floor = `Dashed: no timetable can cost less than ${number(run.bound)}`;
  const hasBound = run.bound > 0 && run.mode !== "repair";
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `The cost is now ${number(cost)}` },
    svg("path", { class: "axis", d: `M${LEFT} ${y(top)}V${y(0)}H${WIDTH}` }),
    svg("text", { x: LEFT, y: HEIGHT - 4 }, "The cost over time"),
    hasBound && svg("path", { class: "bound", d: `M${LEFT} ${y(run.bound)}H${WIDTH}` }),
    hasBound && svg("text", { x: WIDTH, y: HEIGHT - 4, class: "end" }, floor),
    steps.length > 0 && svg("path", { class: "cost", d: `${steps.join("")}H${x(run.elapsed)}` }),
    svg("circle", { cx: x(run.elapsed), cy: y(cost), r: 4 }),
    scale,
  );
}
