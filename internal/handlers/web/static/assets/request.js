// From the form to a request.

/** @import {Operation, Submission} from "./types.js" */
import { byId } from "./dom.js";
import { amount, amounts, control, echoAmounts } from "./fields.js";
import { clearLayers, readLayers } from "./layers.js";

/** @type {(...ids: string[]) => string[]} */
const namesIn = (...ids) => ids.flatMap((id) => [...byId(id).querySelectorAll("[name]")].map((field) => field.getAttribute("name") ?? ""));

/** The options that say how to read the file. */
const fileOptions = namesIn("reading");

/** @type {(name: string) => number | undefined} */
const figure = (name) => amount(control(name));

const measures = () => ({ levels: amounts(control("levels")), retentions: amounts(control("retentions")) });

/**
 * The middle of the year that starts on a date, in years.
 * @param {string} start
 * @returns {number}
 */
function middleOfCover(start) {
  const year = Number(start.slice(0, 4));
  const [first, next] = [Date.UTC(year), Date.UTC(year + 1)];
  return Number((year + (Date.parse(start) - first) / (next - first) + 0.5).toFixed(4));
}

function quoteOptions() {
  const [deductible, limit] = [figure("deductible"), figure("limit")];
  const layers = readLayers();
  const principle = layers && control("principle").value;
  return {
    book_exposure: figure("book_exposure"),
    as_of: control("as_of").value ? middleOfCover(control("as_of").value) : undefined,
    inflation: figure("inflation"),
    frequency_trend: figure("frequency_trend"),
    reporting_threshold: figure("reporting_threshold"),
    total_claims: figure("total_claims"),
    tail: control("tail").value || undefined,
    per_claim: (deductible ?? limit) === undefined ? undefined : { deductible, limit },
    layers,
    loading: principle ? { principle, parameter: figure("parameter") } : undefined,
    ...measures(),
    include_charts: true,
  };
}

function fitOptions() {
  const replicates = Number(control("replicates").value);
  return {
    method: control("method").value || undefined,
    step: figure("step"),
    threshold: figure("threshold"),
    bootstrap: replicates ? { replicates } : undefined,
    risk: measures(),
  };
}

/** @type {Record<Operation, () => object>} */
const optionsOf = { quote: quoteOptions, decompound: fitOptions, poissonity: () => ({}) };

/**
 * @param {Operation} operation
 * @param {File} file
 * @returns {Submission}
 */
export function readForm(operation, file) {
  const query = new URLSearchParams();
  for (const name of fileOptions) {
    if (control(name).value) query.set(name, control(name).value.trim());
  }
  return { operation, file, query, options: optionsOf[operation]() };
}

/**
 * Reports whether the form still asks for what was submitted.
 * @param {Submission} submitted
 * @returns {boolean}
 */
export function isCurrent(submitted) {
  /** @type {(s: Submission) => string} */
  const key = ({ query, options }) => `${query} ${JSON.stringify(options)}`;
  try {
    return key(readForm(submitted.operation, submitted.file)) === key(submitted);
  } catch {
    return false; // An amount cannot be read.
  }
}

/** Clears the settings that belong to one file. */
export function forgetFile() {
  for (const name of [...fileOptions, ...namesIn("book", "terms"), "step", "threshold", "retentions"]) control(name).value = "";
  clearLayers();
  echoAmounts();
}
