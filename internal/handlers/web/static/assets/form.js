/** @import {Columns, Submission} from "./types.js" */
import { Refusal } from "./client.js";
import { byId } from "./dom.js";

export const form = /** @type {HTMLFormElement} */ (byId("form"));
const pickers = [...byId("columns").querySelectorAll("select")];

/**
 * @param {string} name
 * @returns {HTMLInputElement | HTMLSelectElement}
 */
export const control = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

/**
 * Reads numbers parted by spaces. "5,000" is refused, since it may be one number or two.
 * @param {string} name
 * @param {number} [most]
 * @returns {number[] | undefined}
 */
function numbers(name, most = Infinity) {
  const text = control(name).value.trim();
  if (!text) return undefined;
  const values = text.split(/[,;]?\s+/).map((word) => (word.endsWith("%") ? Number(`${word.slice(0, -1)}e-2`) : Number(word)));
  if (values.length <= most && values.every(Number.isFinite)) return values;
  const wanted = most === 1 ? "one number, such as 2500.5" : "numbers parted by spaces, such as 0.5 2500";
  throw new Refusal({ code: "bad_setting", pointer: `/${name}`, detail: `“${text}” could not be read. Write ${wanted}, with no thousands separators.` });
}

/**
 * @param {File} file
 * @returns {Submission}
 */
export function readForm(file) {
  const query = new URLSearchParams();
  for (const name of [...pickers.map((picker) => picker.name), "missing", "decimal", "sheet"]) {
    if (control(name).value) query.set(name, control(name).value);
  }
  const replicates = numbers("replicates", 1)?.[0];
  const options = {
    method: control("method").value || undefined,
    step: numbers("step", 1)?.[0],
    threshold: numbers("threshold", 1)?.[0],
    bootstrap: replicates ? { replicates } : undefined,
    risk: { levels: numbers("levels"), retentions: numbers("retentions") },
  };
  return { file, query, options };
}

/**
 * What to send for a column: its name, or its position if the name would mislead.
 * @param {string[]} names
 * @param {number} i
 * @returns {string}
 */
export function columnValue(names, i) {
  const same = names.filter((name) => name.toLowerCase() === names[i].toLowerCase());
  return same.length > 1 || names[i].toLowerCase() === "none" ? String(i + 1) : names[i];
}

/**
 * Offers a file's columns. Choices stand, and the others show what the server recognized.
 * @param {string[]} names
 * @param {Columns} [used]
 */
export function offerColumns(names, used) {
  byId("columns").hidden = names.length === 0;
  for (const picker of pickers) {
    const role = /** @type {keyof Columns} */ (picker.dataset.role);
    const chosen = picker.value;
    const automatic = used && !chosen ? `${used[role] ?? "None"} (automatic)` : "Automatic";
    picker.replaceChildren(new Option(automatic, ""));
    if (role !== "totals") picker.add(new Option("None", "none"));
    names.forEach((name, i) => picker.add(new Option(name, columnValue(names, i))));
    picker.value = chosen;
    if (picker.selectedIndex < 0) picker.value = "";
  }
}

/** Clears the settings that belong to one file. */
export function forgetFile() {
  for (const picker of pickers) picker.value = "";
  for (const name of ["missing", "decimal", "sheet", "step", "threshold", "retentions"]) control(name).value = "";
  offerColumns([]);
}
