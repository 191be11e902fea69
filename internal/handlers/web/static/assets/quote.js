// The result of /v1/quote.

/** @import {Figure, LayerPrice, Quote, Risk} from "./types.js" */
/** @import {Cell} from "./report.js" */
import { byId, percent, roughly, spell } from "./dom.js";
import { control } from "./fields.js";
import { letter, spellCover } from "./layers.js";
import { showQuotePlots } from "./quoteplots.js";
import { unit } from "./reading.js";
import { estimate, range, showFigures, stopLossTables, table } from "./report.js";
import { roundUp } from "./scale.js";

/**
 * The place among the levels of the one at which capital is read: 99.5%, or failing that the highest.
 * @param {Quote} quote
 * @returns {number}
 */
function capitalLevel({ risk }) {
  const levels = risk.quantiles.map((q) => q.level);
  return levels.indexOf(levels.includes(0.995) ? 0.995 : Math.max(...levels));
}

/**
 * @param {number} middle In years.
 * @returns {string}
 */
function yearOfCover(middle) {
  const first = Math.round(12 * (middle - 0.5));
  /** @type {(month: number) => string} */
  const name = (month) => new Date(Date.UTC(Math.floor(month / 12), month % 12)).toLocaleString("en-US", { month: "long", year: "numeric", timeZone: "UTC" });
  return first % 12 === 0 ? `the year ${first / 12}` : `${name(first)} to ${name(first + 11)}`;
}

/** @type {(quote: Quote) => string} */
function book(quote) {
  const size = spell(quote.book_exposure);
  return quote.source.columns.exposures ? `an exposure of ${size}` : `${size} ${unit(quote)}${size === "1" ? "" : "s"}`;
}

/** @param {Quote} quote */
function showMainFigures(quote) {
  const { risk, as_of: middle } = quote;
  /** @type {(ends?: Figure[]) => string} */
  const interval = (ends) => (range(ends) ? `${percent(quote.confidence, 6)}: ${range(ends)}` : "");
  const at = capitalLevel(quote);
  const [fitted, predictive] = [risk.quantiles[at], quote.predictive.quantiles[at]];
  /** @type {[string, string, ...string[]][]} */
  const figures = [
    ["Expected loss", roughly(risk.mean), interval(risk.mean_interval)],
    ["Expected claims", roughly(quote.expected_claims), interval(quote.expected_claims_interval)],
  ];
  if (fitted) {
    figures.push(
      [`Capital: VaR at ${percent(fitted.level, 10)}`, roughly(predictive.var), `Fitted: ${roughly(fitted.var)}`, interval(fitted.var_interval)],
      [`TVaR at ${percent(fitted.level, 10)}`, roughly(predictive.tvar), `Fitted: ${roughly(fitted.tvar)}`, interval(fitted.tvar_interval)]);
  }
  const terms = quote.per_claim ? `, under a policy of ${spellCover(quote.per_claim)} for each claim` : "";
  showFigures(`The quote for ${middle === undefined ? book(quote) : yearOfCover(middle)}`, figures,
    `For ${book(quote)}${terms}, in the file’s currency, before any layers. VaR and TVaR are predictive: they allow for the error of the fit.`
    + (middle === undefined ? " The file has no dates, so there are no trends; set next year’s exposure under “Book and trends”." : ""));
}

/** @type {(layer: LayerPrice) => string} */
function describeTerms({ per_claim: perClaim, aggregate, reinstatements }) {
  if (!perClaim) return `${spellCover(aggregate ?? {})} of the total`;
  const terms = [spellCover(perClaim)];
  if (aggregate?.deductible) terms.push(`annual deductible ${spell(aggregate.deductible, 15)}`);
  if (reinstatements) terms.push(`${reinstatements.length || "no"} reinstatement${reinstatements.length === 1 ? "" : "s"}`);
  return terms.join(", ");
}

/** @param {Quote} quote */
function showLayers(quote) {
  const { layers = [], net } = quote;
  byId("layer-note").textContent = layers.length === 0 ? "Add a layer to price reinsurance on each claim, or a stop loss on the total."
    : `Ranges are ${percent(quote.confidence, 6)} intervals. The premium is the first one, before any reinstatement. The burning cost is what the layer would have paid on the past claims, inflated, before any annual terms.`;
  byId("layer-prices").replaceChildren();
  if (layers.length === 0) return;
  const at = capitalLevel(quote);
  /** @type {(risk: Risk) => Cell} */
  const capital = ({ predictive }) => [predictive?.quantiles[at] ? roughly(predictive.quantiles[at].var) : ""];
  /** @type {(i: number) => boolean} */
  const isDoubted = (i) => quote.warnings.some(({ kind, message }) => kind !== "note" && message.includes(`layers[${i}]`));
  /** @type {Cell[][]} */
  const rows = layers.map((layer, i) => {
    const limit = layer.per_claim?.limit ?? layer.aggregate?.limit;
    const line = limit && layer.premium !== null ? layer.premium / limit / ((layer.per_claim ?? layer.aggregate)?.share ?? 1) : undefined;
    return [
      [`Layer ${letter(i)}${isDoubted(i) ? ": see the doubts above" : ""}`, describeTerms(layer)],
      estimate(layer.premium, layer.premium_interval),
      [line === undefined ? "" : percent(line)],
      estimate(layer.mean, layer.mean_interval),
      [layer.burning_cost === undefined ? "" : roughly(layer.burning_cost)],
      [layer.attachment_probability === null ? "" : percent(layer.attachment_probability)],
      capital(layer),
    ];
  });
  if (net) rows.push([["Net", "What you keep"], [""], [""], estimate(net.mean, net.mean_interval), [""], [""], capital(net)]);
  const level = percent(quote.risk.quantiles[at]?.level ?? 0.995, 10);
  byId("layer-prices").append(table(["Layer", "Premium", "Rate on line", "Expected loss", "Burning cost", "Chance of a loss", `VaR at ${level}`], rows));
}

/** @param {Quote} quote */
function showLevels({ risk, predictive, confidence }) {
  byId("pricing").hidden = false;
  byId("pricing-title").textContent = "The total loss at each level";
  byId("prices").replaceChildren(
    table(["Level", "Predictive VaR", "Predictive TVaR", "Fitted VaR", "Fitted TVaR"], risk.quantiles.map((q, i) => [
      [percent(q.level, 10), `1 in ${roughly(1 / (1 - q.level), 3)}`],
      estimate(predictive.quantiles[i].var), estimate(predictive.quantiles[i].tvar),
      estimate(q.var, q.var_interval), estimate(q.tvar, q.tvar_interval),
    ])),
    ...stopLossTables(risk));
  byId("price-note").textContent = "The total stays at or below its value at risk (VaR) with the level’s probability, and the tail value (TVaR) is its mean in the other cases. "
    + `Fitted figures take the model as true, and their ranges are ${percent(confidence, 6)} intervals.`;
}

/** @param {Quote} quote */
function showAssumptions({ assumptions: a, sensitivity = [], layers = [] }) {
  /** @type {(x: number) => string} */
  const change = (x) => `${x < 0 ? "−" : "+"}${Math.abs(100 * x).toFixed(1)}%`;
  /** @type {(name: string, value?: number, ends?: Figure[]) => Cell[][]} */
  const trend = (name, value, ends) => (value === undefined ? [] : [[[name], [`${change(value)} a year`, range(ends, change) || "As you stated"]]]);
  const { threshold, shape, shape_interval: shapes, cap } = a.tail;
  /** @type {Cell[][]} */
  const rows = [
    ...trend("Inflation", a.inflation, a.inflation_interval),
    ...trend("Frequency trend", a.frequency_trend, a.frequency_trend_interval),
    [["Number of claims"], [a.frequency.replace("poisson", "Poisson").replace("negative_", "Negative "), a.dispersion === 1 ? "" : `Variance ${spell(a.dispersion, 3)} times the mean`]],
    [["Tail"], threshold === null || shape === null ? ["None fitted"] : [`Generalized Pareto above ${roughly(threshold, 3)}`, `Shape ${shape.toFixed(2)}${shapes ? `, from ${range(shapes, (x) => x.toFixed(2))}` : ""}`]],
    [["Largest possible claim"], [cap !== null ? spell(cap) : threshold === null ? "About the largest seen" : "No cap found"]],
    [["Reporting threshold"], [a.reporting_threshold ? spell(a.reporting_threshold) : "None"]],
  ];
  byId("assumptions").replaceChildren(table(["Assumption", "As used"], rows));
  if (sensitivity.length === 0) return;
  byId("assumptions").append(table(["If counts vary more", "Expected claims", "Expected loss", ...layers.map((_, i) => `Layer ${letter(i)}`)],
    sensitivity.map((s) => [[`${s.dispersion} times Poisson`], estimate(s.expected_claims), estimate(s.mean), ...s.layers.map((layer) => estimate(layer.mean))])));
}

/** @param {Quote} quote */
export function showQuote(quote) {
  control("book_exposure").setAttribute("placeholder", control("book_exposure").value ? "From the data" : `${book(quote).replace("an exposure of ", "")} (auto)`);
  showMainFigures(quote);
  showLayers(quote);
  showLevels(quote);
  showAssumptions(quote);
  showQuotePlots(quote);
}

/**
 * A round amount that about one claim a year exceeds, or one in twenty if they are few. A first layer is offered there.
 * @param {Quote} quote
 * @returns {number}
 */
export function workingRetention({ charts, expected_claims: claims }) {
  const { x, probability } = charts.claim_size?.fitted ?? charts.total;
  return roundUp((x.find((size, i) => size > 0 && (probability[i] ?? 0) <= Math.min(0.05, 1 / claims)) ?? x[x.length - 1]) / 2 || 1);
}
