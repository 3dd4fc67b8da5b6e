// The chosen language, and texts in it.
import { DATA } from "./data.js";

/** @typedef {string | { text?: string, code: string, parameters: Record<string, Coded | Coded[]> }} Coded A message of the service. */

export let language = navigator.language?.startsWith("zh") ? "zh" : "en";
try {
  language = localStorage.getItem("language") || language;
} catch { /* A mailed file may have no storage. */ }

export function switchLanguage() {
  language = language === "zh" ? "en" : "zh";
  try {
    localStorage.setItem("language", language);
  } catch { /* As above. */ }
}

export const locale = () => (language === "zh" ? "zh-CN" : "en-GB");

/** An entry of the catalogue, core/messages.toml, in the console's own wording if it has one. @param {string} code @param {any} values */
export const text = (code, values = {}) => (DATA.messages[`on_screen.${code}`] ?? DATA.messages[code])[+(language === "zh")]
  .replace(/\{\{|\}\}|\{(\w+)[^}]*\}/g, (brace, name) => (name ? values[name] : brace[0]));

/** One of the console's own. @param {string} key @param {unknown[]} values */
export const t = (key, ...values) => (Object.hasOwn(DATA.messages, `console.${key}`) ? text(`console.${key}`, values) : key);

/** As it follows a number. @param {string} unit */
export const unitAfterNumber = (unit, isPlural = true) => text(`unit.${unit}${isPlural ? "s" : ""}`);

/** By itself, it has no Chinese measure word. @param {string} unit */
export const unitName = (unit, isPlural = true) => unitAfterNumber(unit, isPlural).replace(/^个/, "");

/** @param {number} value */
export const number = (value) => value.toLocaleString(locale(), { maximumFractionDigits: 2 });

/** @param {string} iso */
export const moment = (iso) => new Date(iso).toLocaleString(locale(), { dateStyle: "medium", timeStyle: "short" });

/** What the ids in the service's messages stand for, by the parameter that holds them. @type {Record<string, Map<string, string>>} */
let names = {};

/** @param {typeof names} known */
export function useNames(known) { names = known; }

/** @param {string} value An id, several of them, or any other text. @param {string} parameter */
const named = (value, parameter) => value.split(", ").map((id) => names[parameter]?.get(id) ?? names.job?.get(id) ?? id).join(", ");

/** Ids that the console, the service or a connector has made up. */
const MADE_ID = /^(console-\w+|[0-9a-f]{32}|erp-\w{8}-\d+|file-[\w-]+)$/;

/** @param {Coded | Coded[]} form @param {string} parameter @returns {string} */
function translated(form, parameter = "") {
  if (typeof form === "string") return named(form, parameter);
  if (Array.isArray(form)) return form.map((part) => translated(part, parameter)).join("");
  const values = Object.entries(form.parameters).map(([name, value]) => [name, translated(value, form.code === "joint.joined" ? parameter : name)]);
  return text(form.code, Object.fromEntries(values));
}

/** A message of the service, with any ids of events. One that was stored with no code, or with one that is gone, stays English. @param {Coded} form */
export function saidWithIds(form) {
  if (typeof form === "string") return form;
  try {
    return translated(form);
  } catch { return form.text ?? ""; }
}

/** @param {string} words */
export const withoutMadeIds = (words) => words.replace(/(event |事件 ?)'?([\w-]{12,})'?/g, (whole, _, id) => names.event?.get(id) ?? (MADE_ID.test(id) ? t("aReport") : whole));

/** @param {Coded} form */
export const said = (form) => withoutMadeIds(saidWithIds(form));

/** What a form calls the field at the end of a path such as job.modes[0].duration. @param {string} path */
function fieldLabel(path) {
  const name = path.match(/^[a-z_]+(?:\[.*?\]|\.[a-z_]+)*$/) ? path.replace(/\[.*?\]/g, "").split(".").at(-1) ?? "" : "";
  const word = { due: "dueOn", modes: "mode", assigned: "crew", id: "name" }[name] ?? name;
  return Object.hasOwn(DATA.messages, `console.${word}`) ? t(word) : path;
}

/** Where a fault lies. @param {Coded} form @returns {Coded} */
export function withLabels(form) {
  if (typeof form === "string") return fieldLabel(form);
  return form.code === "joint.joined" ? { ...form, parameters: { parts: [form.parameters.parts].flat().map(withLabels) } } : form;
}
