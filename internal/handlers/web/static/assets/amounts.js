// Reads amounts as people type them: 10 000, 10,000, 1.234,50, €1.5m, 99.5%.

const powers = new Map([
  ["", 0], ["%", -2], ["k", 3], ["thousand", 3], ["m", 6], ["mm", 6], ["mn", 6], ["mio", 6], ["million", 6], ["b", 9], ["bn", 9], ["billion", 9],
]);

/**
 * A comma before three digits parts thousands. A lone point is a decimal point.
 * @param {string} text
 * @param {number} [percentAbove] A bare number that is larger is a percentage.
 * @returns {number} NaN if text is not one amount.
 */
export function parseAmount(text, percentAbove = Infinity) {
  const [, sign, written, exponent = "0", suffix] =
    text.toLowerCase().replace(/\p{Sc}/gu, "").replace("−", "-").trim().match(/^([-+]?)([\d.,'’\s]*\d)(?:e([-+]?\d+))?\s*([a-z%]*)$/) ?? [];
  const power = powers.get(suffix);
  if (power === undefined) return NaN;
  const [, whole, fraction = ""] =
    written.match(/^([1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:['’\s]\d{3})+)|\d*)(?:\.(\d+))?$/) ??
    written.match(/^([1-9]\d{0,2}(?:[.'’\s]\d{3})+|\d*)(?:,(\d+))?$/) ?? [];
  if (whole === undefined) return NaN;
  // The power goes into the text, since 1.1 * 1e6 is not 1100000.
  /** @type {(power: number) => number} */
  const scaled = (power) => Number(`${sign}0${whole.replace(/\D/g, "")}.${fraction}e${Number(exponent) + power}`);
  return scaled(suffix === "" && Math.abs(scaled(0)) > percentAbove ? -2 : power);
}

/**
 * Semicolons, or commas with a space, part the amounts. So do spaces and commas
 * alone, where they cannot be part of one, follow a round thousand, or stand between rising hundreds: 250 500 750.
 * @param {string} text
 * @param {number} [percentAbove]
 * @returns {number[]} NaN for what is not an amount.
 */
export function parseAmounts(text, percentAbove = Infinity) {
  return text.split(/;|,\s/).filter((part) => part.trim()).flatMap((part) => {
    /** @type {string[]} */
    const words = [];
    const plain = part.trim().split(/\s+/);
    const hundreds = plain.every((word, i) => /^[1-9]\d\d$/.test(word) && (i === 0 || word > plain[i - 1]));
    for (const word of plain) {
      const longer = `${words.at(-1)} ${word}`;
      const startsAnother = hundreds || percentAbove < Infinity && word !== "%" || /000 [1-9]\d*$/.test(longer);
      if (words.length > 0 && !startsAnother && Number.isFinite(parseAmount(longer))) words[words.length - 1] = longer;
      else words.push(word);
    }
    return words.flatMap((word) => (Number.isFinite(parseAmount(word)) && !/[1-9]\d*,\d{4}/.test(word) ? [word] : word.split(/,(?!0\d)/))).map((word) => parseAmount(word, percentAbove));
  });
}
