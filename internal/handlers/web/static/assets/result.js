/** @import {Figure, Fit, Result, Risk, Warning} from "./types.js" */
/** @import {Series} from "./plot.js" */
import { byId, element, percent, sentence, spell } from "./dom.js";
import { drawPlot } from "./plot.js";

/**
 * @param {Figure[] | undefined} ends
 * @returns {string}
 */
const range = (ends) => (ends ? `${spell(ends[0])} to ${ends[1] === null ? "no bound" : spell(ends[1])}` : "");

/**
 * @param {Result} result
 * @returns {string}
 */
const confidence = (result) => percent(result.confidence ?? 0.95, 6);

/** The days in the shortest period of each kind. */
const shortest = new Map([["week", 7], ["month", 28], ["quarter", 90], ["year", 365]]);

/**
 * What the rate and the prices are for.
 * @param {Result} result
 * @returns {string}
 */
function unit({ source, n }) {
  if (source.columns.exposures) return "unit of exposure";
  if (!source.period) return "period";
  const days = (Date.parse(source.to ?? "") - Date.parse(source.from ?? "")) / 86_400_000 + 1;
  // Several rows may share a period, as those of branches do.
  return n <= days / (shortest.get(source.period) ?? 1) + 2 ? source.period : "row";
}

/** @param {Result} result */
function showFigures(result) {
  const { rate, risk, estimate } = result;
  /** @type {(ends?: Figure[]) => string} */
  const interval = (ends) => (ends ? `${confidence(result)}: ${range(ends)}` : "");
  const per = `per ${unit(result)}`;
  const median = estimate.cdf?.findIndex((p) => p !== null && p >= 0.5) ?? -1;
  const figures = [[`Claims ${per}`, spell(rate), interval(result.uncertainty.rate_interval)]];
  if (median >= 0) figures.push(["Median claim", spell(estimate.x[median]), ""]);
  if (risk && rate > 0) figures.push(["Mean claim", spell(risk.mean === null ? null : risk.mean / rate), ""]);
  if (risk) figures.push([`Cost ${per}`, spell(risk.mean), interval(risk.mean_interval)]);
  byId("figures").replaceChildren(...figures.map(([name, value, note]) =>
    element("div", element("dt", name), element("dd", value, element("small", note)))));
}

/** @param {Result} result */
function showMethod({ method, model, step }) {
  const choices = [`${model.frequency.family.replace("poisson", "Poisson").replace("_", " ")} counts`];
  if (model.severity.family !== "discrete") choices.push(`${model.severity.family.replace("_", " ")} claims`);
  else if (step) choices.push(`cells of ${spell(step)}`);
  const methodName = [...byId("fitting").querySelectorAll("option")].find((option) => option.value === method)?.text ?? method;
  byId("method").textContent = `${methodName}, with ${choices.join(" and ")}.`;
}

/** @param {Result} result */
function plotClaims(result) {
  const { estimate, uncertainty: u } = result;
  const shares = estimate.cdf !== undefined;
  /** @type {Series[]} */
  const series = [{ name: "Estimate", kind: "estimate", y: estimate.cdf ?? estimate.density ?? [] }];
  const notes = [shares ? "The share of claims at or below each size." : "The density of claim sizes."];
  if (shares && u.band_lower && u.band_upper) {
    series.unshift({ name: `${confidence(result)} band`, kind: "band", y: u.band_upper, lower: u.band_lower });
    notes.push("The band covers all sizes at once.");
  } else if (shares && u.cdf_lower && u.cdf_upper) {
    series.unshift({ name: `${confidence(result)} interval`, kind: "band", y: u.cdf_upper, lower: u.cdf_lower });
    notes.push("The interval holds for each size on its own.");
  } else if (!result.bootstrap) {
    notes.push("For a band, choose bootstrap replicates under “Method and prices”.");
  }
  if (estimate.tail_mass && estimate.tail_mass >= 5e-4) notes.push(`${percent(estimate.tail_mass, 2)} of claims lie past the plot.`);
  byId("claim-note").textContent = notes.join(" ");
  drawPlot(byId("claim-plot"), {
    description: `${notes[0]} Arrow keys read off values.`, label: "Claim size",
    x: estimate.x, series, shares, stepped: !estimate.density, fromZero: true,
  });
}

/** @param {Fit} fit */
function plotTotals({ x, observed, fitted, distance, noise }) {
  const verdict = noise === undefined ? "" : `; chance alone explains ${distance <= noise ? "up to" : "only"} ${spell(100 * noise, 2)}`;
  const zeros = x[0] === 0 && observed[0] > 0 ? `, starting from the ${percent(observed[0])} that are zero` : "";
  const points = distance < 1e-6 ? "0" : spell(100 * distance, 2);
  byId("fit-note").textContent = `The share of totals at or below each amount${zeros}. The largest gap is ${points} percentage points${verdict}.`;
  drawPlot(byId("fit-plot"), {
    description: "Observed and fitted shares of totals. Arrow keys read off values.", label: "Total",
    x, shares: true, stepped: true, fromZero: false,
    series: [{ name: "Observed", kind: "observed", y: observed }, { name: "Fitted", kind: "fitted", y: fitted }],
  });
}

/**
 * @param {string[]} headings
 * @param {[string, ...[Figure, Figure[] | undefined][]][]} rows A label, then figures with their intervals.
 * @returns {HTMLTableElement}
 */
function priceTable(headings, rows) {
  return element("table",
    element("thead", element("tr", ...headings.map((heading) => element("th", heading)))),
    element("tbody", ...rows.map(([label, ...figures]) => element("tr",
      element("td", label),
      ...figures.map(([value, ends]) => element("td", element("b", spell(value)), element("small", range(ends))))))));
}

/**
 * @param {Result} result
 * @param {Risk} risk
 */
function showPrices(result, risk) {
  const tables = [priceTable(["Level", "Value at risk", "Tail value at risk"],
    risk.quantiles.map((q) => [percent(q.level, 10), [q.var, q.var_interval], [q.tvar, q.tvar_interval]]))];
  if (risk.stop_loss.length) {
    tables.push(priceTable(["Retention", "Stop-loss premium"], risk.stop_loss.map((s) => [spell(s.retention, 10), [s.premium, s.premium_interval]])));
  }
  byId("prices").replaceChildren(...tables);
  byId("pricing-title").textContent = `Prices for one ${unit(result)}`;
  byId("price-note").textContent = "The total stays at or below its value at risk with the level’s probability; the tail value is its mean in the remaining worst cases."
    + (result.bootstrap ? ` Ranges are ${confidence(result)} intervals from ${spell(result.bootstrap.replicates)} bootstrap replicates.` : "");
}

/**
 * @param {HTMLElement} section
 * @param {Warning[]} warnings
 */
function showWarnings(section, warnings) {
  section.hidden = warnings.length === 0;
  section.querySelector("ul")?.replaceChildren(...warnings.map((warning) => element("li", sentence(warning.message))));
}

/**
 * Draws the plots to fit the page, which must be showing the result.
 * @param {Result} result
 */
export function showPlots(result) {
  byId("fit-figure").hidden = !result.fit;
  plotClaims(result);
  if (result.fit) plotTotals(result.fit);
}

/** @param {Result} result */
export function showResult(result) {
  showFigures(result);
  showMethod(result);
  // A result that was stored before warnings had kinds has only doubts.
  showWarnings(byId("doubts"), result.warnings.filter(({ kind }) => kind !== "note"));
  showWarnings(byId("notes"), result.warnings.filter(({ kind }) => kind === "note"));
  byId("pricing").hidden = !result.risk;
  if (result.risk) showPrices(result, result.risk);
  showPlots(result);
}
