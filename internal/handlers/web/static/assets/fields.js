// The form's controls, and the amounts that are typed into them.

import { parseAmount, parseAmounts } from "./amounts.js";
import { Refusal } from "./client.js";
import { byId, percent, spell } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

export const form = /** @type {HTMLFormElement} */ (byId("form"));

/**
 * @param {string} name
 * @returns {Field}
 */
export const control = (name) => /** @type {Field} */ (form.elements.namedItem(name));

/**
 * Unfolds the part of the form that holds a control.
 * @type {(field: HTMLElement) => HTMLElement}
 */
export function reveal(field) {
  field.closest("details")?.setAttribute("open", "");
  return field;
}

/**
 * What a field of amounts holds: one, many, or the prices of reinstatements, which may be "none".
 * @param {Field} field
 * @returns {number[] | undefined} NaN for what cannot be read.
 */
function parse({ value, dataset }) {
  const percentAbove = Number(dataset.percentAbove ?? Infinity);
  if (!value.trim()) return undefined;
  if (dataset.amounts === "prices" && /^\s*none\s*$/i.test(value)) return [];
  return dataset.amounts === "one" ? [parseAmount(value, percentAbove)] : parseAmounts(value, percentAbove);
}

/**
 * @param {Field} field
 * @returns {number[] | undefined}
 * @throws {Refusal} If it cannot be read.
 */
export function amounts(field) {
  const values = parse(field);
  if (!values || values.every(Number.isFinite)) return values;
  const [one, another] = field.dataset.percentAbove ? ["2.5%", "99%"] : ["2,500", "1.5m"];
  const wanted = field.dataset.amounts === "one" ? `one figure, such as ${one} or ${another}` : `figures parted by semicolons, such as ${one}; ${another}`;
  throw new Refusal({ code: "bad_setting", detail: `“${field.value.trim()}” could not be read. Write ${wanted}.` }, field);
}

/** @type {(field: Field) => number | undefined} */
export const amount = (field) => amounts(field)?.[0];

/** Shows below each field of amounts how it is understood. */
export function echoAmounts() {
  for (const field of document.querySelectorAll("input")) {
    if (!field.dataset.amounts || !field.nextElementSibling) continue;
    const values = parse(field);
    const understood = values?.every(Number.isFinite) ?? true;
    const spelled = values?.map((x) => (field.dataset.percentAbove ? percent(x, 12) : spell(x, 15))).join("; ");
    field.setAttribute("aria-invalid", String(!understood));
    field.nextElementSibling.textContent = !understood ? "Not understood" : values ? `Read as ${spelled || "none"}` : "";
  }
}
