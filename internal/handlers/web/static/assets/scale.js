// From values to pixels, with round ticks.

/**
 * @typedef {object} Axis
 * @property {number} low
 * @property {number} high
 * @property {string} [label]
 * @property {boolean} [log]
 * @property {boolean} [whole] Ticks stand at whole numbers only.
 * @property {(value: number) => string} [write] For its ticks and for values that are read off.
 */

/** @typedef {{at: (value: number) => number, ticks: number[]}} Scale */

/**
 * The least of 1, 2 or 5 times a power of ten that is at least x.
 * @param {number} x
 * @returns {number}
 */
export function roundUp(x) {
  const power = Math.floor(Math.log10(x));
  return [1, 2, 5, 10].map((m) => Number(`${m}e${power}`)).find((round) => round >= x) ?? x;
}

/**
 * Maps an axis onto pixels, with about count ticks. What lies outside it stands at its edge.
 * @type {(axis: Axis, from: number, to: number, count: number) => Scale}
 */
export function scale({ low, high, log, whole }, from, to, count) {
  if (log) return logScale(low, high, from, to, count);
  if (high <= low) high = low + (Math.abs(low) || 1);
  const step = roundUp(Math.max((high - low) / count, whole ? 1 : 0));
  const ticks = Array.from({ length: count + 2 }, (_, k) => (Math.ceil(low / step) + k) * step);
  return {
    at: (v) => from + Math.max(0, Math.min((v - low) / (high - low), 1)) * (to - from),
    ticks: ticks.filter((v) => v <= high + step * 1e-9),
  };
}

/** @type {(low: number, high: number, from: number, to: number, count: number) => Scale} */
function logScale(low, high, from, to, count) {
  const decades = Math.log10(high / low);
  const powers = scale({ low: Math.log10(low), high: Math.log10(high), whole: true }, from, to, count);
  let ticks = powers.ticks.map((power) => 10 ** power);
  if (2 * decades <= count) {
    const multiples = 3 * decades <= count ? [1, 2, 5] : [1, 3];
    const lowest = Math.floor(Math.log10(low));
    ticks = Array.from({ length: Math.ceil(decades) + 1 }, (_, k) => multiples.map((m) => Number(`${m}e${lowest + k}`))).flat().filter((v) => v >= low && v <= high);
  }
  return { at: (v) => powers.at(Math.log10(Math.max(v, low))), ticks };
}
