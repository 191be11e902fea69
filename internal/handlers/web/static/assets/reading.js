// The card that shows how the file was read, where each choice can be changed.

/** @import {Columns, Result, Source} from "./types.js" */
import { byId, spell } from "./dom.js";
import { control } from "./fields.js";

const pickers = [...byId("columns").querySelectorAll("select")];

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
 * What a control says while the choice is left to the server.
 * @param {string | undefined} found
 * @param {Source | undefined} source
 * @returns {string}
 */
const automatic = (found, source) => (source ? `${found ?? "None"} (auto)` : "Automatic");

/**
 * Offers a file's columns. Choices stand, and the others show what the server recognized.
 * @param {string[]} names
 * @param {Source} [source]
 */
function offerColumns(names, source) {
  byId("columns").hidden = names.length === 0;
  for (const picker of pickers) {
    const role = /** @type {keyof Columns} */ (picker.dataset.role);
    const chosen = picker.value;
    picker.replaceChildren(new Option(automatic(source?.columns[role], chosen ? undefined : source), ""));
    if (role !== "totals") picker.add(new Option("None", "none"));
    names.forEach((name, i) => picker.add(new Option(name, columnValue(names, i))));
    picker.value = chosen;
    if (picker.selectedIndex < 0) picker.value = "";
    const sum = source?.columns[role] ? source.sums?.[role] : undefined;
    /** @type {Element} */ (picker.nextElementSibling).textContent = sum === undefined ? "" : `Sum ${spellSum(sum)}`;
  }
}

/**
 * Writes a sum to the cent, to be checked against one's own.
 * @param {number | null} sum
 * @returns {string}
 */
const spellSum = (sum) => (sum === null || Math.abs(sum) < 1000 ? spell(sum, 6) : sum.toLocaleString("en-US", { minimumFractionDigits: Number.isInteger(sum) ? 0 : 2, maximumFractionDigits: 2 }));

/** @param {Source} [source] */
function showChoices(source) {
  for (const [name, found] of [["rows", source?.rows_as], ["period", source?.period]]) {
    const { options, value } = /** @type {HTMLSelectElement} */ (control(name ?? ""));
    options[0].text = automatic([...options].find((option) => option.value === found)?.text, value ? undefined : source);
  }
  for (const [name, found] of [["from", source?.from], ["to", source?.to], ["sheet", source?.sheet]]) {
    control(name ?? "").setAttribute("placeholder", automatic(found, source));
  }
}

/**
 * @param {Result} result
 * @returns {string}
 */
function summary({ source, n }) {
  const rows = `${spell(source.rows)} rows${source.sheet ? ` of sheet “${source.sheet}”` : ""}`;
  const periods = `${spell(n)} ${source.period ?? "period"}${n === 1 ? "" : "s"}`;
  const span = source.from ? `, from ${source.from} to ${source.to}` : "";
  if (source.rows_as === "claims") return `${rows}, each a claim, summed into ${periods}${span}.`;
  return n === source.rows ? `${rows}, each a period or a policy${span}.` : `${rows}, which make ${periods}${span}.`;
}

/** The days in the shortest period of each kind. */
const shortest = new Map([["week", 7], ["month", 28], ["quarter", 90], ["year", 365]]);

/**
 * What a rate is per, and what a book is counted in.
 * @param {Result} result
 * @returns {string}
 */
export function unit({ source, n }) {
  if (source.columns.exposures) return "unit of exposure";
  if (!source.period) return "period";
  const days = (Date.parse(source.to ?? "") - Date.parse(source.from ?? "")) / 86_400_000 + 1;
  // Several rows may share a period, as those of branches do.
  return n <= days / (shortest.get(source.period) ?? 1) + 2 ? source.period : "row";
}

/** @param {Result} result */
export function showReading(result) {
  const { source } = result;
  // A year and a month, or a start and an end, share one role.
  const used = Object.values(source.columns).flatMap((name) => (source.available.includes(name) ? [name] : name.split(", ")));
  const unused = source.available.filter((name) => !used.includes(name));
  byId("reading-title").textContent = "How the file was read";
  byId("source").textContent = summary(result);
  byId("unused").textContent = unused.length > 0 ? `Not used: ${unused.map((name) => `“${name}”`).join(", ")}.` : "";
  offerColumns(source.available, source);
  showChoices(source);
}

/**
 * Offers the choices for a file that has no result.
 * @param {string[]} [names] Its columns, if they are news.
 */
export function askReading(names) {
  byId("reading-title").textContent = "How to read the file";
  byId("source").textContent = byId("unused").textContent = "";
  offerColumns(names ?? [...pickers[0].options].slice(1).map((option) => option.text));
  showChoices();
}
