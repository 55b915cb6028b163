/** A form in a dialog, which takes one step. It stays open, with the reason, if the step is turned down. */

import { button, fill, h } from "./dom.js";
import { messageOf } from "./notices.js";
import { state, take } from "./store.js";

/** @import {Child} from "./dom.js" */

/**
 * @param {object} about
 * @param {string} about.title
 * @param {Child} about.body
 * @param {string} about.step
 * @param {() => object} about.fields It may throw, to say what is missing.
 * @param {string} [about.confirm]
 */
export function openForm({ title, body, step, fields, confirm = "Save" }) {
  const { revision } = state; // The form is about what the user saw as they opened it.
  const opener = document.activeElement?.id;
  const failure = h("div", { role: "alert" });
  const submit = h("button", { class: "primary" }, confirm);
  const cancel = button("Cancel", () => dialog.close());

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    if (submit.ariaDisabled) return;
    submit.ariaDisabled = "true";
    try {
      await take(step, fields(), revision);
      dialog.close();
    } catch (error) {
      fill(failure, h("p", { class: "banner bad" }, messageOf(error)));
    }
    submit.ariaDisabled = null;
  }

  function onclose() {
    dialog.remove();
    if (opener) document.getElementById(opener)?.focus();
  }

  const heading = h("h2", { id: "dialog-title" }, title);
  const footer = h("div", { class: "dialog-foot" }, failure, h("div", { class: "actions" }, cancel, submit));
  const form = h("form", { onsubmit }, heading, h("div", { class: "dialog-body" }, body), footer);
  const dialog = h("dialog", { "aria-labelledby": heading.id, onclose }, form);
  document.body.append(dialog);
  dialog.showModal();
}
