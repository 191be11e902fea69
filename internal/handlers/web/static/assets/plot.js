// Plots, as SVG that is drawn at the width of its card.

/** @import {Figure} from "./types.js" */
/** @import {Axis, Scale} from "./scale.js" */
import { element, roughly, spell } from "./dom.js";
import { scale } from "./scale.js";

/**
 * A curve, or with lower the band between two.
 * @typedef {object} Series
 * @property {string} name
 * @property {"estimate" | "fitted" | "observed" | "points" | "band"} kind Its CSS class.
 * @property {number[]} x Rising.
 * @property {Figure[]} y
 * @property {Figure[]} [lower]
 * @property {boolean} [stepped]
 */

/** @typedef {{label: string, from: number, to: number, kind: "layer-zone" | "zone"}} Zone A shaded range of x. */

/**
 * @typedef {object} Plot
 * @property {string} caption
 * @property {Axis} across
 * @property {Axis} up
 * @property {Series[]} series The first lies on top, and values are read off at its points.
 * @property {Zone[]} [zones]
 */

/** @typedef {{across: Scale, up: Scale, right: number, floor: number}} Frame */

const HEIGHT = 250;
const [TOP, BOTTOM, LEFT, RIGHT_MARGIN] = [10, HEIGHT - 42, 54, 14];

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

/** @type {(axis: Axis, tick: number) => string} */
function tickLabel({ write, high }, tick) {
  const size = Math.abs(tick);
  if (write) return write(tick);
  if (size > 0 && size < 1e-3) return tick.toExponential(1);
  return high >= 1e5 && size >= 1e3 && size < 1e13 ? tick.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 }) : spell(tick, 6);
}

/** @type {(plot: Plot, frame: Frame) => SVGElement[]} */
function axes(plot, { across, up, right }) {
  const label = `${plot.across.label}${plot.across.log ? " (log scale)" : ""}`;
  return [
    ...up.ticks.flatMap((tick) => [
      shape("line", { class: "grid", x1: LEFT, x2: right, y1: up.at(tick), y2: up.at(tick) }),
      shape("text", { x: LEFT - 6, y: up.at(tick) + 4, "text-anchor": "end" }, tickLabel(plot.up, tick)),
    ]),
    ...across.ticks.flatMap((tick) => [
      shape("line", { class: "grid", x1: across.at(tick), x2: across.at(tick), y1: TOP, y2: BOTTOM }),
      shape("text", { x: across.at(tick), y: BOTTOM + 17, "text-anchor": across.at(tick) > right - 6 ? "end" : "middle" }, tickLabel(plot.across, tick)),
    ]),
    shape("text", { x: (LEFT + right) / 2, y: HEIGHT - 5, "text-anchor": "middle" }, label),
  ];
}

/** @type {(zone: Zone, frame: Frame) => SVGElement[]} */
function drawZone({ label, from, to, kind }, { across }) {
  const [left, right] = [across.at(from), across.at(to)];
  return [
    shape("rect", { class: kind, x: left, width: right - left, y: TOP, height: BOTTOM - TOP }),
    shape("text", { class: "zone-label", x: (left + right) / 2, y: TOP + 14, "text-anchor": "middle" }, 7 * label.length < right - left + 8 ? label : label.replace(/^\S+/, "")),
  ];
}

/**
 * Returns the corners of a curve, leaving out those that move it by less than a pixel.
 * @type {(series: Series, values: Figure[], frame: Frame) => [number, number][]}
 */
function corners({ x: xs, stepped }, values, { across, up, right }) {
  /** @type {[number, number][]} */
  const points = [];
  values.forEach((value, i) => {
    if (value === null) return;
    const [x, y] = [across.at(xs[i]), up.at(value)];
    const last = points.at(-1);
    if (last && Math.abs(x - last[0]) + Math.abs(y - last[1]) < 0.5) return;
    if (last && stepped) points.push([x, last[1]]);
    points.push([x, y]);
  });
  if (stepped && points.length) points.push([right, points[points.length - 1][1]]);
  return points;
}

/** @type {(series: Series, frame: Frame) => SVGElement[]} */
function drawSeries(series, frame) {
  // A logarithmic axis has no place for 0. Only a band runs along its floor.
  /** @type {(y: Figure | undefined) => boolean} */
  const sunk = (y) => (y ?? Infinity) < frame.floor;
  const values = series.y.map((y, i, all) => (sunk(y) && (series.kind === "points" || series.kind !== "band" && sunk(all[i - 1])) ? null : y));
  const points = corners(series, values, frame).concat(corners(series, series.lower ?? [], frame).reverse());
  if (series.kind === "points") return points.map(([cx, cy]) => shape("circle", { class: series.kind, cx, cy, r: 3 }));
  return points.length ? [shape("path", { class: series.kind, d: `M${points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}` })] : [];
}

/**
 * Says what each series is at x.
 * @type {(plot: Plot, x: number) => string}
 */
function readOff({ series, across, up }, x) {
  const write = up.write ?? ((y) => roughly(y, 3));
  const values = series.flatMap(({ name, x: xs, y, lower }) => {
    const [high, low] = [y, lower].map((list) => list?.[xs.indexOf(x)] ?? null);
    return high === null ? [] : [`${name.toLowerCase()} ${low === null ? "" : `${write(low)} to `}${write(high)}`];
  });
  return `At ${(across.write ?? spell)(x)}: ${values.join(", ")}`;
}

/**
 * Lets the pointer and the arrow keys read values off the plot.
 * @type {(svg: SVGElement, plot: Plot, across: Scale, readout: HTMLElement) => void}
 */
function addCursor(svg, plot, across, readout) {
  const cursor = svg.appendChild(shape("line", { class: "cursor", y1: TOP, y2: BOTTOM, visibility: "hidden" }));
  const xs = plot.series[0].x;
  let index = 0;
  /** @param {number} i */
  const moveTo = (i) => {
    index = Math.max(0, Math.min(i, xs.length - 1));
    cursor.setAttribute("transform", `translate(${across.at(xs[index])})`);
    cursor.setAttribute("visibility", "visible");
    readout.textContent = readOff(plot, xs[index]);
  };
  /** @type {(pixel: number) => number} */
  const indexAt = (pixel) => xs.findLastIndex((x) => across.at(x) <= pixel);
  svg.addEventListener("pointermove", (event) => moveTo(indexAt(event.clientX - svg.getBoundingClientRect().left + 4)));
  svg.addEventListener("keydown", (event) => {
    const pixel = across.at(xs[index]);
    if (event.key === "ArrowRight") moveTo(Math.max(index + 1, indexAt(pixel + 8)));
    if (event.key === "ArrowLeft") moveTo(Math.min(index - 1, indexAt(pixel - 8) + 1));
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
 * Draws a plot into a figure, which must be on show.
 * @param {HTMLElement} figure
 * @param {Plot} plot
 */
export function drawPlot(figure, plot) {
  const [container, caption] = [...figure.querySelectorAll(".plot, figcaption")];
  const width = Math.max(container.clientWidth, 200);
  const right = width - RIGHT_MARGIN;
  const frame = { across: scale(plot.across, LEFT, right, Math.max(4, Math.floor(width / 65))), up: scale(plot.up, BOTTOM, TOP, 6), right, floor: plot.up.low };
  const svg = shape("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": `${plot.caption} Arrow keys read off values.`, tabindex: 0 });
  svg.append(
    ...axes(plot, frame),
    ...(plot.zones ?? []).flatMap((zone) => drawZone(zone, frame)),
    ...plot.series.toReversed().flatMap((series) => drawSeries(series, frame)));
  const legend = element("div", ...plot.series.map(({ name, kind }) => Object.assign(element("span", name), { className: kind })));
  legend.className = "legend";
  const readout = Object.assign(element("p"), { className: "readout", ariaLive: "polite" });
  addCursor(svg, plot, frame.across, readout);
  container.replaceChildren(legend, svg, readout);
  caption.textContent = plot.caption;
}
