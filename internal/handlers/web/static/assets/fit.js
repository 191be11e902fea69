// The result of /v1/decompound.

/** @import {Figure, Fit, Goodness, Risk} from "./types.js" */
/** @import {Axis} from "./scale.js" */
/** @import {Series} from "./plot.js" */
import { byId, percent, spell } from "./dom.js";
import { drawPlot } from "./plot.js";
import { unit } from "./reading.js";
import { estimate, range, showFigures, stopLossTables, table } from "./report.js";

/** @type {(fit: Fit) => string} */
const confidence = (fit) => percent(fit.confidence ?? 0.95, 6);

/**
 * @param {Fit} fit
 * @returns {string}
 */
function describeMethod({ method, model, step }) {
  const choices = [`${model.frequency.family.replace("poisson", "Poisson").replace("_", " ")} counts`];
  if (model.severity.family !== "discrete") choices.push(`${model.severity.family.replace("_", " ")} claims`);
  else if (step) choices.push(`cells of ${spell(step)}`);
  const name = [...byId("fitting").querySelectorAll("option")].find((option) => option.value === method)?.text ?? method;
  return `${name}, with ${choices.join(" and ")}.`;
}

/**
 * @param {Fit} fit
 * @param {Risk} risk
 */
function showPrices(fit, risk) {
  byId("pricing-title").textContent = `Prices for one ${unit(fit)} of the past`;
  byId("prices").replaceChildren(
    table(["Level", "Value at risk", "Tail value at risk"],
      risk.quantiles.map((q) => [[percent(q.level, 10)], estimate(q.var, q.var_interval), estimate(q.tvar, q.tvar_interval)])),
    ...stopLossTables(risk));
  byId("price-note").textContent = "These do not scale to a year or a book: the quote prices those."
    + (fit.bootstrap ? ` Ranges are ${confidence(fit)} intervals from ${spell(fit.bootstrap.replicates)} bootstrap replicates.` : "");
}

/** @param {Fit} fit */
export function showFit(fit) {
  const { rate, risk, estimate: claims } = fit;
  /** @type {(ends?: Figure[]) => string} */
  const interval = (ends) => (ends ? `${confidence(fit)}: ${range(ends)}` : "");
  const per = `per ${unit(fit)}`;
  const median = claims.cdf?.findIndex((p) => p !== null && p >= 0.5) ?? -1;
  /** @type {[string, string, ...string[]][]} */
  const figures = [[`Claims ${per}`, spell(rate), interval(fit.uncertainty.rate_interval)]];
  if (median >= 0) figures.push(["Median claim", spell(claims.x[median])]);
  if (risk && rate > 0) figures.push(["Mean claim", spell(risk.mean === null ? null : risk.mean / rate)]);
  if (risk) figures.push([`Cost ${per}`, spell(risk.mean), interval(risk.mean_interval)]);
  showFigures("The sample as it was, without trends", figures, describeMethod(fit));
  byId("pricing").hidden = !risk;
  if (risk) showPrices(fit, risk);
  byId("fit-plot").hidden = !fit.fit;
  plotClaims(fit);
  if (fit.fit) plotTotals(fit.fit);
}

/**
 * An axis of amounts. It is logarithmic if a plain one would squeeze the bulk against the left edge.
 * @param {string} label
 * @param {number[]} x
 * @param {Figure[]} [cdf]
 * @returns {Axis}
 */
function amountAxis(label, x, cdf = []) {
  const [first, last] = [x.findIndex((v) => v > 0), x[x.length - 1]];
  const median = cdf.findIndex((p) => (p ?? 0) >= (1 + (cdf[first - 1] ?? 0)) / 2);
  if (first < 0 || x[0] < 0 || median < first || last <= 12 * x[median]) {
    const low = Math.min(x[0], 0);
    return { label, low, high: last + (last - low) * 0.04, whole: x.every(Number.isInteger) };
  }
  // It starts a little before the curve leaves the floor.
  const rise = x.find((v, i) => v > 0 && (cdf[i] ?? 0) > 0.002) ?? last;
  return { label, log: true, low: rise / 1.5, high: last * 1.1 };
}

/** @param {Fit} fit */
function plotClaims(fit) {
  const { estimate: { x, cdf, density, tail_mass: beyond }, uncertainty: u } = fit;
  const stepped = !density;
  const start = stepped && x[0] > 0 ? [0] : [];
  /** @type {Series[]} */
  const series = [{ name: "Estimate", kind: "estimate", stepped, x: [...start, ...x], y: [...start, ...cdf ?? density ?? []] }];
  const notes = [cdf ? "The share of claims at or below each size." : "The density of claim sizes."];
  if (cdf && u.band_lower && u.band_upper) {
    series.push({ name: `${confidence(fit)} band`, kind: "band", stepped, x, y: u.band_upper, lower: u.band_lower });
    notes.push("The band covers all sizes at once.");
  } else if (cdf && u.cdf_lower && u.cdf_upper) {
    series.push({ name: `${confidence(fit)} interval`, kind: "band", stepped, x, y: u.cdf_upper, lower: u.cdf_lower });
    notes.push("The interval holds for each size on its own.");
  } else if (!fit.bootstrap) {
    notes.push("For a band, choose bootstrap replicates under “Method”.");
  }
  if (beyond && beyond >= 5e-4) notes.push(`${percent(beyond, 2)} of claims lie past the plot.`);
  const [low, high] = series.flatMap((s) => s.y.concat(s.lower ?? [])).reduce(([a, b], y) => [Math.min(a, y ?? a), Math.max(b, y ?? b)], [0, cdf ? 1 : 0]);
  drawPlot(byId("claim-plot"), { caption: notes.join(" "), across: amountAxis("Claim size", x, cdf), up: { low, high, write: cdf && percent }, series });
}

/** @param {Goodness} goodness */
function plotTotals({ x, observed, fitted, distance, noise }) {
  const verdict = noise === undefined ? "" : `; chance alone explains ${distance <= noise ? "up to" : "only"} ${spell(100 * noise, 2)}`;
  const zeros = x[0] === 0 && observed[0] > 0 ? `, starting from the ${percent(observed[0])} that are zero` : "";
  const points = distance < 1e-6 ? "0" : spell(100 * distance, 2);
  const least = Math.min(observed[0], fitted[0]);
  drawPlot(byId("fit-plot"), {
    caption: `The share of totals at or below each amount${zeros}. The largest gap is ${points} percentage points${verdict}.`,
    across: amountAxis("Total", x, fitted),
    up: { low: Math.max(0, least - 0.05 * (1 - least)), high: 1, write: percent },
    series: [{ name: "Fitted", kind: "fitted", stepped: true, x, y: fitted }, { name: "Observed", kind: "observed", stepped: true, x, y: observed }],
  });
}
