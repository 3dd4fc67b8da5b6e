// Lists of names and of dates as people type them, such as "Fitters ×2, Crane", and the ids that they stand for.
import { h, put } from "../base/dom.js";
import { t } from "../base/language.js";

/** @typedef {string[][]} Choices Pairs of id and name. */

const DAY = 86400000, LONGEST_RANGE = 1000;
const AMOUNT = /^(.*?)\s*(?:\[([\d.]+)(%)?\]|(?:[×*]|\sx)\s*([\d.]+)(%)?)$/;

/** A name that two of them have gets its id beside it. @param {{ id: string, name?: string }[]} parts @returns {Choices} */
export function choicesOf(parts) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const { id, name = id } of parts) counts.set(name, (counts.get(name) ?? 0) + 1);
  return parts.map(({ id, name = id }) => [id, counts.get(name) === 1 || name === id ? name : `${name} (${id})`]);
}

/** @param {string} text */
const folded = (text) => text.normalize("NFKC").trim().toLowerCase();

/** By name or id, and failing that in any case. @param {Choices} choices @param {string} text */
export const idOf = (choices, text) => (choices.find(([, name]) => name === text) ?? choices.find(([id]) => id === text) ?? choices.find((pair) => pair.some((known) => folded(known) === folded(text))))?.[0];

/** @param {Choices} choices @param {string} id */
export const nameOf = (choices, id) => choices.find((pair) => pair[0] === id)?.[1] ?? id;

/** A known name may hold commas. @param {string | undefined} text @param {Choices} choices */
export function listed(text, choices = []) {
  const pieces = (text ?? "").split(/(?<=[,，、])/), items = [];
  /** @param {number} count */
  const first = (count) => pieces.slice(0, count).join("").replace(/[,，、]$/, "").trim();
  while (pieces.length) {
    const count = [4, 3, 2].find((many) => many <= pieces.length && idOf(choices, first(many).replace(AMOUNT, "$1"))) ?? 1;
    items.push(first(count));
    pieces.splice(0, count);
  }
  return items.filter(Boolean);
}

/** A name that is not known stays as it is typed. @param {string | undefined} text @param {Choices} choices @returns {Record<string, number>} */
export const amountsIn = (text, choices) => Object.fromEntries(listed(text, choices).map((item) => {
  const [, name = item, inBrackets, percent, times, timesPercent] = (!idOf(choices, item) && item.match(AMOUNT)) || [];
  return [idOf(choices, name) ?? name, Number(inBrackets ?? times ?? 1) / (percent || timesPercent ? 100 : 1)];
}));

/** @param {Record<string, number> | undefined} amounts @param {Choices} choices */
export const amountsText = (amounts, choices) => Object.entries(amounts ?? {}).map(([id, units]) => nameOf(choices, id) + (units === 1 ? "" : ` ×${units}`)).join(", ");

/** Of a list of amounts. @param {Choices} choices */
export const exampleOf = (choices) => (choices.length ? t("example", amountsText(Object.fromEntries(choices.slice(0, 2).map(([id], place) => [id, 2 - place])), choices)) : "");

/** Offers the names for the item that is being typed. @param {HTMLInputElement} input @param {() => Choices} choices */
export function suggestions(input, choices) {
  const list = h("datalist", { id: `${input.id}-choices` });
  const offer = () => put(list, choices().slice(0, 300).map(([, name]) => h("option", { value: (input.value.match(/^.*[,，、]\s*/)?.[0] ?? "") + name })));
  input.setAttribute("list", list.id);
  for (const kind of ["focus", "input"]) input.addEventListener(kind, offer);
  return list;
}

/** @param {string} day @param {number} days */
const later = (day, days) => new Date(Date.parse(day) + days * DAY).toISOString().slice(0, 10);

/** Dates, and ranges such as "2027-08-02 to 2027-08-13". What is neither is left for the server to name. @param {string} text */
export const daysIn = (text) => text.replace(/\s*(?:\bto\b|至|到|–|~|\.\.|\s-\s)\s*/g, "~").split(/[\s,;，；、]+/).filter(Boolean).flatMap((item) => {
  const [first, last] = item.split("~"), count = (Date.parse(last) - Date.parse(first)) / DAY + 1;
  return /^[\d-]{10}~[\d-]{10}$/.test(item) && count >= 1 && count <= LONGEST_RANGE ? Array.from({ length: count }, (_, day) => later(first, day)) : [item];
});

/** @param {string[] | undefined | null} days */
export function daysText(days) {
  const sorted = days?.toSorted() ?? [], known = new Set(sorted);
  const firsts = sorted.filter((day) => !known.has(later(day, -1))), lasts = sorted.filter((day) => !known.has(later(day, 1)));
  return firsts.map((first, place) => (first === lasts[place] ? first : t("dateRange", first, lasts[place]))).join(", ");
}

/** Two dates, which add a range to a list of days. @param {HTMLInputElement} input */
export function rangePicker(input) {
  const [from, until] = ["from", "until"].map((word) => h("input", { id: `${input.id}-${word}`, type: "date", "aria-label": t(word) }));
  let others = input.value;
  const onchange = () => {
    input.value = [others, from.value && (until.value > from.value ? t("dateRange", from.value, until.value) : from.value)].filter(Boolean).join(", ");
    input.dispatchEvent(new Event("input"));
  };
  input.addEventListener("change", () => { others = input.value; from.value = until.value = ""; });
  return h("div.range", { onchange }, h("span", null, t("addDays")), from, "–", until);
}
