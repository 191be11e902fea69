// The editor of layers.

/** @import {Cover, Layer} from "./types.js" */
/** @import {Field} from "./fields.js" */
import { byId, percent, spell } from "./dom.js";
import { amount, amounts } from "./fields.js";

const template = /** @type {HTMLTemplateElement} */ (byId("layer-row"));
const rows = () => [...byId("layer-rows").children];

/**
 * Layers have letters, since the server's messages and tables count them from 0.
 * @type {(index: number) => string}
 */
export const letter = (index) => String.fromCharCode(65 + (index % 26)).repeat(1 + index / 26);

/** @type {(row: Element, name: string) => Field} */
const field = (row, name) => /** @type {Field} */ (row.querySelector(`[data-field="${name}"]`));

/**
 * @param {Element} row
 * @returns {Layer}
 */
function readLayer(row) {
  const [deductible, limit, share] = ["deductible", "limit", "share"].map((name) => amount(field(row, name)));
  if (field(row, "basis").value === "aggregate") return { aggregate: { deductible, limit, share } };
  const annual = amount(field(row, "annual_deductible"));
  return {
    per_claim: { deductible, limit, share },
    aggregate: annual === undefined ? undefined : { deductible: annual },
    reinstatements: amounts(field(row, "reinstatements")),
  };
}

/** @returns {Layer[] | undefined} */
export const readLayers = () => (rows().length > 0 ? rows().map((row, i) => ({ name: letter(i), ...readLayer(row) })) : undefined);

/** Names the rows, and turns off the terms that a layer on the total does not have. */
function arrange() {
  rows().forEach((row, i) => {
    /** @type {Element} */ (row.querySelector("legend")).textContent = `Layer ${letter(i)}`;
    row.querySelector("button")?.setAttribute("aria-label", `Remove layer ${letter(i)}`);
    for (const name of ["reinstatements", "annual_deductible"]) field(row, name).disabled = field(row, "basis").value === "aggregate";
  });
  byId("loading").hidden = byId("price-layers").hidden = rows().length === 0;
}

export function clearLayers() {
  byId("layer-rows").replaceChildren();
  arrange();
}

/**
 * Adds a layer on top of the last one, as large as all below it.
 * @param {number} lowest Where a first layer attaches.
 */
export function addLayer(lowest) {
  const below = rows().at(-1);
  const row = /** @type {Element} */ (template.content.firstElementChild?.cloneNode(true));
  let deductible = lowest;
  try {
    if (below) deductible = (amount(field(below, "deductible")) ?? 0) + (amount(field(below, "limit")) ?? 0) || lowest;
  } catch {
    // The field that cannot be read says so itself.
  }
  field(row, "basis").value = below ? field(below, "basis").value : "per_claim";
  field(row, "deductible").value = field(row, "limit").value = spell(deductible, 15);
  row.addEventListener("input", arrange);
  row.querySelector("button")?.addEventListener("click", () => {
    row.remove();
    announce();
    byId("add-layer").focus();
  });
  byId("layer-rows").append(row);
  announce();
  const limit = /** @type {HTMLInputElement} */ (field(row, "limit"));
  limit.focus();
  limit.select();
}

/** Tells the page of a change that no field reports. */
function announce() {
  arrange();
  dispatchEvent(new Event("input"));
}

/**
 * The field that a problem's pointer, such as /layers/0/per_claim/limit, speaks of.
 * @param {string} pointer
 * @returns {HTMLElement | null}
 */
export function layerControl(pointer) {
  const [, , index, ...names] = pointer.split("/");
  const row = rows()[Number(index)];
  if (!row) return null;
  if (names[0] === "aggregate" && field(row, "basis").value === "per_claim") return field(row, "annual_deductible");
  return names.map((name) => field(row, name)).find(Boolean) ?? field(row, "limit");
}

/**
 * Writes terms as the market does: "50% of 400 xs 100".
 * @param {Cover} cover
 * @returns {string}
 */
export const spellCover = ({ deductible = 0, limit, share = 1 }) =>
  `${share < 1 ? `${percent(share, 6)} of ` : ""}${limit === undefined ? "unlimited" : spell(limit, 15)} xs ${spell(deductible, 15)}`;
