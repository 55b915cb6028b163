/** Have the server write a file, and hand it to the browser to save. */

import { button, h } from "../common/dom.js";
import { complain } from "../common/notices.js";
import { request } from "../common/server.js";
import { state } from "../common/store.js";

const KEPT_MILLISECONDS = 60_000; // The browser has long begun to save the file by then.

/**
 * @param {string} kind
 * @param {string} label
 * @param {string} what
 */
export function downloadButton(kind, label, what) {
  const made = button(label, download, { id: `download-${kind}`, "aria-label": `${label}: ${what}` });

  async function download() {
    if (made.ariaDisabled) return;
    [made.ariaDisabled, made.textContent] = ["true", "Writing…"];
    try {
      const response = await request("download", { kind, revision: state.revision });
      const name = decodeURIComponent(response.headers.get("Content-Disposition")?.split("''")[1] ?? kind);
      const href = URL.createObjectURL(await response.blob());
      h("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
    } catch (error) {
      complain(error);
    }
    [made.ariaDisabled, made.textContent] = [null, label];
  }

  return made;
}
