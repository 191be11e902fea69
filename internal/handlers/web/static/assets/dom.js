// Text reaches the page only as text nodes, never as markup.

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

/**
 * Writes x to so many significant digits, but with all of its whole part.
 * @param {number | null} x
 * @param {number} [digits]
 * @returns {string}
 */
export function spell(x, digits = 4) {
  if (x === null) return "not finite";
  const size = Math.abs(x);
  if (size === 0) return "0";
  if (size < 1e-5 || size >= 1e13) return Number(x.toPrecision(digits)).toExponential();
  return x.toLocaleString("en-US", size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

/**
 * Writes an estimate with no more digits than it deserves: 2,203,000.
 * @param {number | null} x
 * @param {number} [digits]
 * @returns {string}
 */
export const roughly = (x, digits = 4) => spell(x === null ? null : Number(x.toPrecision(digits)), digits);

/**
 * @param {number} share
 * @param {number} [digits]
 * @returns {string}
 */
export const percent = (share, digits = 3) => `${spell(100 * share, digits)}%`;

/**
 * Gives one of the server's messages a capital and a full stop.
 * @param {string} message
 * @returns {string}
 */
export const sentence = (message) => message.replace(/^[a-z](?![a-z]*_)/, (first) => first.toUpperCase()).replace(/[^.?]$/, "$&.");
