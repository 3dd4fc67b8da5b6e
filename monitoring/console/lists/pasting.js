// Rows that were copied from a spreadsheet.
import { api } from "../base/api.js";

/** @import { Column } from "./columns.js" */

export const MOST_PASTED = 1000;

/** A cell that holds a tab or a line break is in quotes. @param {string} text @returns {string[][]} */
function rowsIn(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r\n|\r|\n|$)/g)) {
    rows[rows.length - 1].push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (end !== "\t") rows.push([]);
  }
  return rows.filter((row) => row.some(Boolean));
}

/** @param {string} title */
const bare = (title) => title.replace(/[(（].*/, "").trim().toLowerCase();

/**
 * Each row's cells with their columns: by a first row of headings, or else from the column that was pasted into.
 * @param {string} text @param {Column[]} columns @param {number} first @returns {Promise<{ rows: [Column, string][][], lost: string[] }>} `lost` has the first text of each column that has no place.
 */
export async function pastedRows(text, columns, first) {
  const rows = rowsIn(text), headed = (rows[0] ?? []).map((cell) => columns.find(({ name, title }) => [name, bare(title)].includes(bare(cell))));
  const hasHeadings = rows.length > 1 && 2 * headed.filter(Boolean).length >= headed.length, body = rows.slice(+hasHeadings);
  const places = hasHeadings ? headed : columns.slice(first);
  const cells = body.map((row) => row.flatMap((cell, place) => (places[place] ? [/** @type {[Column, string]} */ ([places[place], cell])] : [])));
  const dated = cells.slice(0, MOST_PASTED).flat().filter(([{ kind }, cell]) => kind === "date" && cell);
  const days = dated.length ? await api("/pasted-dates", dated.map(([, cell]) => cell)) : [];
  for (const [place, pair] of dated.entries()) pair[1] = days[place] ?? pair[1];
  const lost = new Set(body.flatMap((row) => row.flatMap((cell, place) => (cell && !places[place] ? [place] : []))));
  return { rows: cells, lost: [...lost].map((place) => rows.find((row) => row[place])?.[place] ?? "") };
}
