/** @import {Submission} from "./types.js" */
import { parseAmount, parseAmounts } from "./amounts.js";
import { Refusal } from "./client.js";
import { byId, percent, spell } from "./dom.js";

export const form = /** @type {HTMLFormElement} */ (byId("form"));

/**
 * @param {string} name
 * @returns {HTMLInputElement | HTMLSelectElement}
 */
export const control = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

/** The options that say how to read the file. */
const fileOptions = [...byId("reading").querySelectorAll("input, select")].map((field) => field.getAttribute("name") ?? "");

/**
 * What a field of amounts holds. A level above 1 is a percentage.
 * @param {HTMLElement & {value: string}} field
 * @returns {number[]} NaN for what cannot be read.
 */
function amountsOf({ value, dataset }) {
  if (!value.trim()) return [];
  if (dataset.amounts === "one") return [parseAmount(value)];
  return parseAmounts(value).map((x) => (dataset.amounts === "levels" && x > 1 ? Number(`${x}e-2`) : x));
}

/**
 * @param {string} name
 * @returns {number[] | undefined}
 */
function amounts(name) {
  const field = control(name);
  const values = amountsOf(field);
  if (values.every(Number.isFinite)) return values.length > 0 ? values : undefined;
  const wanted = field.dataset.amounts === "one" ? "one amount, such as 2,500 or 1.5m" : "figures parted by semicolons, such as 2,500; 1.5m or 99%; 99.5%";
  throw new Refusal({ code: "bad_setting", pointer: `/${name}`, detail: `“${field.value.trim()}” could not be read. Write ${wanted}.` });
}

/** Shows below each field of amounts how it is understood. */
export function echoAmounts() {
  for (const field of form.querySelectorAll("input")) {
    if (!field.dataset.amounts || !field.nextElementSibling) continue;
    const values = amountsOf(field);
    const understood = values.every(Number.isFinite);
    const spelled = values.map((x) => (field.dataset.amounts === "levels" ? percent(x, 12) : spell(x, 15))).join("; ");
    field.setAttribute("aria-invalid", String(!understood));
    field.nextElementSibling.textContent = understood ? spelled && `Read as ${spelled}` : "Not understood";
  }
}

/** @returns {string} A text that changes just when a setting does. */
export const settings = () => JSON.stringify([...new FormData(form)].filter(([, value]) => value !== ""));

/**
 * @param {File} file
 * @returns {Submission}
 */
export function readForm(file) {
  const query = new URLSearchParams();
  for (const name of fileOptions) {
    if (control(name).value) query.set(name, control(name).value.trim());
  }
  const replicates = Number(control("replicates").value);
  const options = {
    method: control("method").value || undefined,
    step: amounts("step")?.[0],
    threshold: amounts("threshold")?.[0],
    bootstrap: replicates ? { replicates } : undefined,
    risk: { levels: amounts("levels"), retentions: amounts("retentions") },
  };
  return { file, query, options };
}

/** Clears the settings that belong to one file. */
export function forgetFile() {
  for (const name of [...fileOptions, "step", "threshold", "retentions"]) control(name).value = "";
  echoAmounts();
}
