// The result of /v1/poissonity.

/** @import {Poissonity} from "./types.js" */
import { spell } from "./dom.js";
import { showFigures } from "./report.js";

/** @param {Poissonity} test */
export function showPoissonity({ p_value: p, statistic, null_rate: rate, alternative, source }) {
  const period = source.period ?? "period";
  showFigures(p < 0.05 ? "The counts vary more than Poisson counts would" : "The counts show no sign of batches", [
    ["p-value", p < 1e-4 ? "< 0.0001" : spell(p, 2)],
    ["Likelihood-ratio statistic", spell(statistic, 3)],
    [`Events per ${period}`, spell(rate)],
    [`Batches per ${period}`, spell(alternative.rate), "If events may come together"],
  ], "The test asks whether events come one at a time, and is judged here at 5%. A small p-value points to batches, or to a rate that changes.");
}
