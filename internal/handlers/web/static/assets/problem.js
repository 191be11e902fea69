/** @import {Operation, Problem} from "./types.js" */
import { byId, element, sentence } from "./dom.js";
import { control, form, reveal } from "./fields.js";
import { layerControl } from "./layers.js";
import { columnValue } from "./reading.js";

/** @typedef {[label: string, name: string, value: string]} Remedy */

/** Headings for what is a question or a notice, not a fault. */
const calmTitles = new Map([
  ["ambiguous_columns", "Which column is it?"],
  ["ambiguous_dates", "Does the day or the month come first?"],
  ["ambiguous_decimal", "Which is the decimal mark?"],
  ["ambiguous_sheet", "Which sheet is it?"],
  ["missing_value", "What does an empty cell mean?"],
  ["cancelled", "Cancelled"],
]);

/**
 * The answers that one click can give.
 * @param {Problem} problem
 * @returns {Remedy[]}
 */
function remedies({ code, detail, pointer = "", columns = [] }) {
  const role = pointer.split("/")[1];
  if (detail.includes("negative=zero")) return [["Count negative amounts as zero", "negative", "zero"], ["Leave their rows out", "negative", "drop"]];
  /** @type {Remedy} */
  const doWithout = ["Do without that column", `${role}_column`, "none"];
  switch (code) {
    case "missing_value":
      return [
        role === "weights" || role === "exposures" ? doWithout : ["It means no claims", "missing", "zero"],
        ["It is unknown: leave those rows out", "missing", "drop"],
      ];
    case "ambiguous_decimal":
      return [["The point: 1,234.50", "decimal", "point"], ["The comma: 1.234,50", "decimal", "comma"]];
    case "ambiguous_dates":
      return [["The day: 31/01", "date_order", "dmy"], ["The month: 01/31", "date_order", "mdy"]];
    case "not_a_date":
      return detail.includes("missing=drop") ? [["Leave those rows out", "missing", "drop"], doWithout] : [];
    case "ambiguous_columns": {
      // The candidates are those that the problem names before it lists all columns.
      const named = columns.filter((name) => detail.split("; the columns are")[0].includes(`"${name}"`));
      /** @type {Remedy[]} */
      const all = columns.map((name, i) => [name, `${role}_column`, columnValue(columns, i)]);
      const offered = named.length > 1 ? all.filter(([name]) => named.includes(name)) : all;
      if (role === "times") offered.push(["None: use no dates", "times_column", "none"]);
      return (role === "totals" || role === "times") && offered.length <= 12 ? offered : [];
    }
  }
  return role === "claim_counts" ? [doWithout] : [];
}

/**
 * The control that settles a problem, if the form has one.
 * @param {Problem} problem
 * @returns {HTMLElement | null}
 */
function controlFor({ status, code, pointer = "" }) {
  if (status === 401) return byId("key");
  if (code === "ambiguous_sheet") return control("sheet");
  const names = pointer.split("/").filter((name) => /^[a-z]/.test(name));
  if (names[0] === "layers") return layerControl(pointer);
  return names.flatMap((name) => [name, `${name}_column`]).map(control).find((field) => field?.closest("[hidden]") === null) ?? null;
}

/**
 * Puts a control's label for the path with which a refusal starts, as in "layers[0].per_claim.limit must be".
 * @type {(detail: string, field: HTMLElement | null) => string}
 */
function byLabel(detail, field) {
  const label = field?.closest("label")?.firstChild?.textContent?.trim();
  const layer = field?.closest("fieldset")?.querySelector("legend")?.textContent;
  return label ? detail.replace(/^[a-z][\w.[\]]*(?= (must|is|needs) )/, `${layer ? `${layer}: ` : ""}“${label}”`) : detail;
}

/**
 * Explains a problem, and returns where the keyboard should go next.
 * @param {Problem} problem
 * @param {Operation} operation
 * @param {HTMLElement} [field] The control at fault, if it is known.
 * @returns {HTMLElement}
 */
export function showProblem(problem, operation, field) {
  const needsKey = problem.status === 401;
  const untestable = operation === "poissonity" && problem.code === "invalid";
  const title = needsKey ? "This server needs an API key"
    : untestable ? "The test needs a list of claims, or the number of events in periods of one length" : calmTitles.get(problem.code);
  byId("problem").classList.toggle("calm", title !== undefined);
  byId("problem-title").textContent = title ?? "That did not work";
  const answers = remedies(problem);
  const culprit = field ?? controlFor(problem);
  // Buttons stand in for the advice about query options.
  const detail = answers.length ? problem.detail.replace(/; (set|fill it in,|correct the cell, set|choose one with|give) .*$/, "") : problem.detail;
  byId("problem-detail").textContent = needsKey ? "Enter a valid key under “API key”, then press Calculate." : sentence(byLabel(detail, culprit));
  byId("remedies").replaceChildren(...answers.map(([label, name, value]) => {
    const button = element("button", label);
    button.addEventListener("click", () => {
      control(name).value = value;
      form.requestSubmit();
    });
    return button;
  }));
  if (culprit) reveal(culprit);
  return byId("remedies").querySelector("button") ?? culprit ?? byId("problem");
}
