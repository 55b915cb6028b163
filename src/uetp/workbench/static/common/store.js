/** The project's state as this tab last saw it, the steps that change it, and the watch for changes made elsewhere. */

import { clearNotices, complain, tell } from "./notices.js";
import { ask, Refusal } from "./server.js";

/** @import {Pulse, State} from "./types.js" */

const PULSE_MILLISECONDS = { running: 300, idle: 1000, lost: 5000 };
const STALE = 409;

/** @type {State} */
export let state;

/** It sends "state" when anything may have changed, and "pulse" when only a solve or a request has gone on. */
export const changes = new EventTarget();

let waiting = 0;
/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let isLost = false;

/** @param {State} newer */
function accept(newer) {
  state = newer;
  changes.dispatchEvent(new Event("state"));
}

export function isWaiting() {
  return waiting > 0;
}

function showWaiting() {
  document.body.ariaBusy = String(isWaiting());
  if (state) changes.dispatchEvent(new Event("pulse"));
}

/**
 * Do one thing after another, so that an older state never follows a newer one.
 * @template Value
 * @param {() => Promise<Value>} work
 */
function inTurn(work) {
  waiting += 1;
  showWaiting();
  const done = queue.then(work).finally(() => {
    waiting -= 1;
    showWaiting();
  });
  queue = done.catch(() => {});
  return done;
}

function refresh() {
  return inTurn(async () => accept(await ask("state")));
}

/**
 * Take a step, and throw if it is turned down.
 * @param {string} name
 * @param {object} fields
 * @param {number} [revision] What the user had before them. By default, whatever the steps before this one leave.
 */
export function take(name, fields, revision) {
  clearNotices();
  return inTurn(async () => {
    try {
      const answer = await ask(name, { ...fields, revision: revision ?? state.revision });
      accept(answer.state);
      if (answer.told) tell(answer.told);
    } catch (error) {
      // The controls must again show what is saved, and not what was asked for.
      accept(error instanceof Refusal && error.status === STALE ? await ask("state") : state);
      throw error;
    }
  });
}

/**
 * Take a step that names its subject, and so can follow any other. Return whether it was taken.
 * @param {string} name
 * @param {object} [fields]
 * @param {number} [revision]
 */
export async function step(name, fields = {}, revision = undefined) {
  try {
    await take(name, fields, revision);
    return true;
  } catch (error) {
    complain(error);
    return false;
  }
}

/**
 * Take a step that points at a row by its place. A second click, while the rows are changing, would hit another.
 * @param {string} name
 * @param {object} [fields]
 */
export async function stepOnRow(name, fields = {}) {
  return waiting === 0 && step(name, fields, state.revision);
}

async function takePulse() {
  const seen = state;
  /** @type {Pulse} */
  const pulse = await ask("pulse");
  if (isLost) clearNotices();
  if (waiting || state !== seen) return;
  const gist = (/** @type {Pulse} */ of) => JSON.stringify([of.revision, !of.run, of.runError, of.changedFiles]);
  if (gist(pulse) !== gist(state)) await refresh();
  else if (pulse.run) {
    state.run = pulse.run;
    changes.dispatchEvent(new Event("pulse"));
  }
}

/** Load the state, and keep it fresh for as long as the page is open. */
export async function watch() {
  for (;;) {
    try {
      await (state ? takePulse() : refresh());
      isLost = false;
    } catch (error) {
      if (!isLost) complain(error);
      isLost = true;
    }
    const pace = state?.run ? "running" : "idle";
    await new Promise((resolve) => setTimeout(resolve, PULSE_MILLISECONDS[isLost ? "lost" : pace]));
  }
}
