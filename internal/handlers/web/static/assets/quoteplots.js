// The pictures of a quote.

/** @import {BandedCurve, Figure, History, Quote} from "./types.js" */
/** @import {Plot, Series, Zone} from "./plot.js" */
import { byId, percent, roughly, spell } from "./dom.js";
import { letter } from "./layers.js";
import { drawPlot } from "./plot.js";
import { unit } from "./reading.js";

/** @type {(quote: Quote) => string} */
const intervalName = (quote) => `${percent(quote.confidence, 6)} interval`;

/** @type {(...lists: Figure[][]) => number[]} */
const positive = (...lists) => lists.flat().map((v) => v ?? 0).filter((v) => v > 0);

/** @type {(quote: Quote, history: History, of: "rate" | "size", caption: string) => Plot} */
function historyPlot(quote, history, of, caption) {
  const { time: x } = history;
  const [observed, fitted, lower, upper] = [history[of], history[`fitted_${of}`], history[`${of}_lower`], history[`${of}_upper`]];
  const cover = x[x.length - 1];
  return {
    caption,
    // Whole numbers stand at the middle of each year, where its point is.
    across: { label: "Year", low: x[0] - 1, high: cover, whole: true, write: (t) => String(Math.round(t)) },
    up: { low: 0, high: 1.12 * Math.max(0, ...positive(observed, fitted, upper)) },
    zones: [{ label: "Cover", from: cover - 1, to: cover, kind: "zone" }],
    series: /** @type {Omit<Series, "x">[]} */ ([
      { name: "Observed", kind: "points", y: observed },
      { name: "Trend", kind: "estimate", y: fitted },
      { name: intervalName(quote), kind: "band", y: upper, lower },
    ]).map((series) => ({ ...series, x: x.map((t) => t - 0.5) })),
  };
}

/**
 * A curve of the chance that an amount is exceeded, which is read on a logarithmic scale.
 * @type {(quote: Quote, curve: BandedCurve, label: string, caption: string, zones: Zone[]) => Plot}
 */
function exceedancePlot(quote, { x, probability, lower, upper }, label, caption, zones) {
  const rarest = 1e-6;
  const [first, last] = [Math.min(...positive(x)), x[x.length - 1]];
  return {
    caption, zones,
    across: last > 12 * first ? { label, log: true, low: first, high: last } : { label, low: x[0], high: last },
    up: { log: true, low: Math.max(rarest, Math.min(0.01, ...positive(probability))), high: 1, write: percent },
    series: [{ name: "Fitted", kind: "estimate", x, y: probability }, { name: intervalName(quote), kind: "band", x, y: upper, lower }],
  };
}

/** @type {(quote: Quote, curve: BandedCurve, label: string, caption: string, on: "per_claim" | "aggregate") => Plot} */
function towerPlot(quote, curve, label, caption, on) {
  /** @type {Zone[]} */
  const zones = (quote.layers ?? []).flatMap((layer, i) => {
    const { deductible = 0, limit = Infinity } = layer[on] ?? {};
    return (on === "per_claim") === (layer.per_claim !== undefined) ? [{ label: `Layer ${letter(i)}`, from: deductible, to: deductible + limit, kind: "layer-zone" }] : [];
  });
  const plot = exceedancePlot(quote, curve, label, `${caption} The predictive curve allows for the error of the fit.`, zones);
  plot.series.splice(1, 0, { name: "Predictive", kind: "fitted", x: curve.x, y: curve.predictive });
  return plot;
}

/** @type {(quote: Quote, law: NonNullable<Quote["charts"]["claim_size"]>) => Plot} */
function claimPlot(quote, { fitted, observed }) {
  const { threshold, cap } = quote.assumptions.tail;
  const money = quote.as_of === undefined ? "" : ", in the money of the year of cover";
  const end = cap !== null ? ` No claim exceeds ${spell(cap)}.` : threshold !== null ? ` A generalized Pareto tail takes over at ${roughly(threshold, 3)}.` : "";
  const plot = exceedancePlot(quote, fitted, "Claim size", `The share of claims that exceed each size${money}.${end}`,
    threshold === null ? [] : [{ label: "Tail", from: threshold, to: Infinity, kind: "zone" }]);
  if (observed) plot.series.splice(1, 0, { name: "Observed", kind: "points", x: observed.x, y: observed.probability });
  return plot;
}

/** @param {Quote} quote */
export function showQuotePlots(quote) {
  const { history, claim_size: law, total, largest_claim: largest } = quote.charts;
  const plots = Object.entries({
    "rate-history": history && historyPlot(quote, history, "rate", `Claims per ${unit(quote)}, year by year, and the trend into the shaded year of cover.`),
    "size-history": history && historyPlot(quote, history, "size", "A typical claim in each year’s own money, and the trend into the shaded year of cover."),
    "claim-law": law && claimPlot(quote, law),
    "total-curve": towerPlot(quote, total, "Total loss", "The chance that the total exceeds each amount.", "aggregate"),
    tower: largest && towerPlot(quote, largest, "Largest claim", "The chance that some claim exceeds each amount.", "per_claim"),
  });
  // Each plot's width depends on which others are on show.
  for (const [id, plot] of plots) byId(id).hidden = !plot;
  for (const [id, plot] of plots) if (plot) drawPlot(byId(id), plot);
}
