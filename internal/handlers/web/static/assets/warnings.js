// The server's doubts and notes, tied to the page's own controls.

/** @import {Warning} from "./types.js" */
import { byId, element, sentence } from "./dom.js";
import { control, reveal } from "./fields.js";
import { letter } from "./layers.js";

/** The user's own text in quotation marks, a layer, or what may be an option: book_exposure, rows=periods. */
const references = /("[^"]*"|layers\[\d+\]|\b[a-z]+(?:[_=][a-z]+)+)/;

/**
 * Calls a layer by its letter, and makes an option a link to its control.
 * @param {string} word
 * @returns {Node | string}
 */
function refer(word) {
  const [, layer] = word.match(/^layers\[(\d+)/) ?? [];
  if (layer) return `layer ${letter(Number(layer))}`;
  const field = control(word.split("=")[0]);
  if (!field || field.closest("[hidden]")) return word;
  const link = Object.assign(element("button", word), { type: "button", className: "link" });
  link.addEventListener("click", () => reveal(field).focus());
  return link;
}

/** @param {Warning} warning */
function describe({ code, message }) {
  const parts = sentence(message.replace(/^layers\[\d+\]/, (word) => String(refer(word)))).split(references);
  return element("li", ...parts.map((part, i) => (i % 2 ? refer(part) : part)), " ", element("code", code));
}

/** @param {Warning[]} warnings */
export function showWarnings(warnings) {
  for (const id of ["doubts", "notes"]) {
    const some = warnings.filter(({ kind }) => (kind === "note") === (id === "notes"));
    byId(id).hidden = some.length === 0;
    byId(id).querySelector("ul")?.replaceChildren(...some.map(describe));
  }
}
