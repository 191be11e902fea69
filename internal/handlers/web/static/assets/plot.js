/** @import {Figure} from "./types.js" */
import { element, percent, spell } from "./dom.js";

/**
 * A curve, or with lower the band between two. Its kind is its CSS class.
 * @typedef {{name: string, kind: string, y: Figure[], lower?: Figure[]}} Series
 */

/**
 * @typedef {object} Plot
 * @property {string} description For those who cannot see it.
 * @property {string} label Of the x axis.
 * @property {number[]} x Rising.
 * @property {Series[]} series
 * @property {boolean} shares The curves are distribution functions, not densities.
 * @property {boolean} stepped
 * @property {boolean} fromZero The y axis includes 0.
 */

/** @typedef {{at: (value: number) => number, ticks: number[]}} Scale */

const HEIGHT = 270;
const MARGIN = { top: 12, right: 14, bottom: 42, left: 50 };

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 * @returns {SVGElement}
 */
function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.textContent = text;
  return node;
}

/**
 * Maps [low, high] onto pixels, with about count round ticks at least finest apart.
 * @type {(low: number, high: number, from: number, to: number, count: number, finest?: number) => Scale}
 */
function linearScale(low, high, from, to, count, finest = 0) {
  if (high <= low) high = low + (Math.abs(low) || 1);
  const rough = Math.max((high - low) / count, finest);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((m) => m * unit >= rough) ?? 10);
  const ticks = Array.from({ length: count + 2 }, (_, k) => (Math.ceil(low / step) + k) * step);
  return { at: (v) => from + ((v - low) / (high - low)) * (to - from), ticks: ticks.filter((v) => v <= high + step * 1e-9) };
}

/** @type {(low: number, high: number, from: number, to: number, count: number) => Scale} */
function logScale(low, high, from, to, count) {
  const powers = linearScale(Math.log10(low), Math.log10(high), from, to, count, 1);
  let ticks = powers.ticks.map((power) => 10 ** power);
  if (2 * Math.log10(high / low) <= count) {
    ticks = [ticks[0] / 10, ...ticks].flatMap((v) => [v, 3 * v]).filter((v) => v >= low && v <= high);
  }
  return { at: (v) => powers.at(Math.log10(v)), ticks };
}

/**
 * Reports whether a plain axis would squeeze the bulk against the left edge.
 * @param {Plot} plot
 * @returns {boolean}
 */
function wantsLog({ x, series, shares }) {
  const first = x.findIndex((v) => v > 0);
  if (!shares || first < 0 || x[0] < 0) return false;
  const cdf = series[series.length - 1].y;
  const median = cdf.findIndex((p) => (p ?? 0) >= (1 + (cdf[first - 1] ?? 0)) / 2);
  return median >= first && x[x.length - 1] > 12 * x[median];
}

/**
 * @param {Plot} plot
 * @param {number} width
 * @returns {{log: boolean, across: Scale, up: Scale}}
 */
function scales(plot, width) {
  const { x } = plot;
  const log = wantsLog(plot);
  const [left, right, count] = [MARGIN.left, width - MARGIN.right, Math.max(3, Math.floor(width / 80))];
  const [first, last] = [Math.min(x[0], 0), x[x.length - 1]];
  // A logarithmic axis starts a little before the curve leaves the floor.
  const rise = x.find((v, i) => v > 0 && (plot.series[plot.series.length - 1].y[i] ?? 0) > 0.002) ?? last;
  const across = log
    ? logScale(rise / 1.5, last * 1.1, left, right, count)
    : linearScale(first, last + (last - first) * 0.04, left, right, count, x.every(Number.isInteger) ? 1 : 0);
  let [low, high] = [plot.fromZero ? 0 : Infinity, plot.shares ? 1 : 0];
  for (const y of plot.series.flatMap((s) => s.y.concat(s.lower ?? []))) {
    if (y !== null) [low, high] = [Math.min(low, y), Math.max(high, y)];
  }
  if (low > 0) low = Math.max(0, low - 0.05 * (high - low));
  return { log, across, up: linearScale(low, high, HEIGHT - MARGIN.bottom, MARGIN.top, 6) };
}

/**
 * Returns the corners of a curve, leaving out those that move it by less than a pixel.
 * @type {(plot: Plot, values: Figure[], across: Scale, up: Scale, end: number) => string[]}
 */
function corners(plot, values, across, up, end) {
  /** @type {[number, number][]} */
  const points = plot.stepped && plot.fromZero && plot.x[0] > 0 ? [[MARGIN.left, up.at(0)]] : [];
  values.forEach((value, i) => {
    if (value === null) return;
    // A logarithmic axis has no 0: that level starts at its edge.
    const [x, y] = [Math.max(MARGIN.left, across.at(plot.x[i])), up.at(value)];
    const last = points.at(-1);
    if (last && Math.abs(x - last[0]) + Math.abs(y - last[1]) < 0.5) return;
    if (last && plot.stepped) points.push([x, last[1]]);
    points.push([x, y]);
  });
  if (plot.stepped && points.length) points.push([end, points[points.length - 1][1]]);
  return points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`);
}

/**
 * Lets the pointer and the arrow keys read values off the plot.
 * @type {(svg: SVGElement, plot: Plot, across: Scale, readout: HTMLElement) => void}
 */
function addCursor(svg, plot, across, readout) {
  const cursor = svg.appendChild(shape("line", { class: "cursor", y1: MARGIN.top, y2: HEIGHT - MARGIN.bottom, visibility: "hidden" }));
  /** @type {(y: Figure) => string} */
  const value = (y) => (y !== null && plot.shares ? percent(y) : spell(y, 3));
  let index = 0;
  /** @param {number} i */
  const moveTo = (i) => {
    index = Math.max(0, Math.min(i, plot.x.length - 1));
    cursor.setAttribute("transform", `translate(${Math.max(MARGIN.left, across.at(plot.x[index]))})`);
    cursor.setAttribute("visibility", "visible");
    const values = plot.series.toReversed().map((s) => (s.lower ? `band ${value(s.lower[index])} to ${value(s.y[index])}` : `${s.name.toLowerCase()} ${value(s.y[index])}`));
    readout.textContent = `${plot.shares ? "Up to" : "At"} ${spell(plot.x[index])}: ${values.join(", ")}`;
  };
  /** @type {(pixel: number) => number} */
  const indexAt = (pixel) => plot.x.findLastIndex((x) => across.at(x) <= pixel);
  svg.addEventListener("pointermove", (event) => moveTo(indexAt(event.clientX - svg.getBoundingClientRect().left)));
  svg.addEventListener("keydown", (event) => {
    const pixel = across.at(plot.x[index]);
    if (event.key === "ArrowRight") moveTo(Math.max(index + 1, indexAt(pixel + 8)));
    if (event.key === "ArrowLeft") moveTo(Math.min(index - 1, indexAt(pixel - 8)));
  });
  svg.addEventListener("focus", () => moveTo(index));
  for (const leaving of ["pointerleave", "blur"]) {
    svg.addEventListener(leaving, () => {
      cursor.setAttribute("visibility", "hidden");
      readout.textContent = "";
    });
  }
}

/**
 * Draws a plot at the width that its container has now.
 * @param {HTMLElement} container
 * @param {Plot} plot
 */
export function drawPlot(container, plot) {
  const width = Math.max(container.clientWidth, 200);
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const { log, across, up } = scales(plot, width);
  const svg = shape("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": plot.description, tabindex: 0 });
  for (const tick of up.ticks) {
    const y = up.at(tick);
    const label = plot.shares ? percent(tick, 6) : tick && Math.abs(tick) < 1e-3 ? tick.toExponential(1) : spell(tick);
    svg.append(
      shape("line", { class: "grid", x1: MARGIN.left, x2: right, y1: y, y2: y }),
      shape("text", { x: MARGIN.left - 6, y: y + 4, "text-anchor": "end" }, label));
  }
  for (const tick of across.ticks) {
    const x = across.at(tick);
    const label = Math.abs(tick) >= 1e6 && Math.abs(tick) < 1e13 ? tick.toLocaleString("en-US", { notation: "compact" }) : spell(tick, 6);
    svg.append(
      shape("line", { class: "grid", x1: x, x2: x, y1: MARGIN.top, y2: bottom }),
      shape("text", { x, y: bottom + 17, "text-anchor": x > right - 12 ? "end" : "middle" }, label));
  }
  svg.append(shape("text", { x: (MARGIN.left + right) / 2, y: HEIGHT - 5, "text-anchor": "middle" }, plot.label + (log ? " (log scale)" : "")));

  const legend = element("div");
  legend.className = "legend";
  for (const series of plot.series) {
    const outline = corners(plot, series.y, across, up, right).concat(series.lower ? corners(plot, series.lower, across, up, right).reverse() : []);
    if (outline.length) svg.append(shape("path", { class: series.kind, d: `M${outline.join("L")}` }));
    const entry = element("span", series.name);
    entry.className = series.kind;
    legend.prepend(entry);
  }
  const readout = element("p");
  readout.className = "readout";
  readout.ariaLive = "polite";
  addCursor(svg, plot, across, readout);
  container.replaceChildren(legend, svg, readout);
}
