/** Files come in by dropping them anywhere on the window, or through the system's chooser. */

import { h } from "../common/dom.js";
import { complain } from "../common/notices.js";
import { state, step } from "../common/store.js";

/**
 * @param {File} file
 * @returns {Promise<{name: string, data: string}>}
 */
function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, data: String(reader.result).split("base64,")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`));
    reader.readAsDataURL(file);
  });
}

/**
 * @param {File[]} files
 * @param {number} [table] The table whose file they replace.
 * @param {number} [revision]
 */
async function upload(files, table, revision) {
  if (files.reduce((sum, file) => sum + file.size, 0) > state.uploadLimit) {
    complain(`Those files are larger than the limit of ${state.uploadLimit / 2 ** 20} MiB at a time.`);
  } else if (files.length) {
    location.hash = "data";
    await Promise.all(files.map(encoded)).then((sent) => step("upload", { files: sent, table }, revision), complain);
  }
}

/** @param {number} [table] The table whose file is to be replaced. */
export function chooseFiles(table) {
  const { revision } = state;
  const input = h("input", { type: "file", multiple: table === undefined });
  input.addEventListener("change", () => upload([...(input.files ?? [])], table, revision));
  input.click();
}

export function acceptDrops() {
  /** @param {DragEvent} event */
  function show(event) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop" && state) upload([...event.dataTransfer.files]);
  }
  addEventListener("dragover", show);
  addEventListener("dragleave", show);
  addEventListener("drop", show);
}
