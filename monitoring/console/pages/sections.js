// A report's notes and tables, as producers/reporting/rendering.py gives them.
import { card, chanceMeter, h, table } from "../base/dom.js";
import { said } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */

/** @param {Plain[]} sections @param {(event: Plain) => unknown} [describe] */
export function drawSections(sections, describe) {
  /** @param {Plain} cell */
  const content = ({ text, late, share, event }) => (share != null ? chanceMeter(share) : event?.type && describe ? describe(event) : h(late ? "span.overdue" : "span", null, said(text)));
  return sections.map(({ note, alert, title, columns, rows }) => {
    if (!rows) return alert ? h("div.banner.bad", null, said(alert)) : h("p.soft", null, said(note));
    /** @type {string[][]} */
    const heads = columns.map((/** @type {any[]} */ [name, isFigure, isDate], /** @type {number} */ place) => [said(name), [!place && "lead", place > 0 && isFigure && "number", isDate && "tight"].filter(Boolean).join(" ")]);
    const drawn = table(heads, rows.map((/** @type {Plain[]} */ row) => row.map(content)), { kind: "stacked" });
    return title ? card(said(title), null, drawn) : h("section.card", null, drawn);
  });
}
