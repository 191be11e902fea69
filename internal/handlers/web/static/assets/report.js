// The parts of which each result is shown: figures and tables.

/** @import {Figure, Risk} from "./types.js" */
import { byId, element, roughly, spell } from "./dom.js";

/** @typedef {[value: string, detail?: string]} Cell */

/**
 * @param {Figure[] | undefined} ends
 * @param {(x: number) => string} [write]
 * @returns {string}
 */
export function range(ends, write = (x) => roughly(x, 3)) {
  if (!ends || ends[0] === null) return "";
  return ends[1] === null ? `${write(ends[0])} or more` : `${write(ends[0])} to ${write(ends[1])}`;
}

/** @type {(value: Figure, ends?: Figure[]) => Cell} */
export const estimate = (value, ends) => [roughly(value), range(ends)];

/**
 * Shows the main figures.
 * @param {string} headline
 * @param {[name: string, value: string, ...details: string[]][]} figures
 * @param {string} basis
 */
export function showFigures(headline, figures, basis) {
  byId("headline").textContent = headline;
  byId("figures").replaceChildren(...figures.map(([name, value, ...details]) =>
    element("div", element("dt", name), element("dd", value, ...details.map((detail) => element("small", detail))))));
  byId("basis").textContent = basis;
}

/**
 * A table whose first column names the rows. Each cell carries its heading, which a narrow screen shows beside it.
 * @param {string[]} headings
 * @param {Cell[][]} rows
 * @returns {HTMLTableElement}
 */
export function table(headings, rows) {
  /** @type {(cell: Cell, column: number) => HTMLElement} */
  const write = ([value, detail], column) => {
    const cell = element(column === 0 ? "th" : "td", element("span", element("b", value), ...(detail ? [element("small", detail)] : [])));
    if (value) cell.dataset.heading = headings[column];
    if (column === 0) cell.scope = "row";
    return cell;
  };
  const result = element("table",
    element("thead", element("tr", ...headings.map((heading) => element("th", heading)))),
    element("tbody", ...rows.map((row) => element("tr", ...row.map(write)))));
  result.classList.toggle("wide", headings.length > 3);
  return result;
}

/**
 * @param {Risk} risk
 * @returns {HTMLTableElement[]} None without retentions.
 */
export const stopLossTables = ({ stop_loss: rows }) => rows.length === 0 ? [] :
  [table(["Retention", "Stop-loss premium"], rows.map((s) => [[spell(s.retention, 10)], estimate(s.premium, s.premium_interval)]))];
