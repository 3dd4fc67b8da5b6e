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

/** An entry of the catalogue, core/messages.toml. @param {string} code @param {any} values */
export const text = (code, values = {}) => DATA.messages[code][+(language === "zh")]
  .replace(/\{\{|\}\}|\{(\w+)[^}]*\}/g, (brace, name) => (name ? values[name] : brace[0]));

/** One of the console's own. @param {string} key @param {unknown[]} values */
export const t = (key, ...values) => (Object.hasOwn(DATA.messages, `console.${key}`) ? text(`console.${key}`, values) : key);

/** @param {string} unit */
export const unitName = (unit, isPlural = true) => text(`unit.${unit}${isPlural ? "s" : ""}`);

/** @param {number} value */
export const number = (value) => value.toLocaleString(locale(), { maximumFractionDigits: 2 });

/** @param {string} iso */
export const moment = (iso) => new Date(iso).toLocaleString(locale(), { dateStyle: "medium", timeStyle: "short" });

/** The code of the console's own wording, if it has one. @param {string} code */
const onScreen = (code) => [`on_screen.${code.split(".").pop()}`].find((own) => Object.hasOwn(DATA.messages, own));

/** @param {Coded | Coded[]} form @returns {boolean} */
const isReworded = (form) => typeof form !== "string" && (Array.isArray(form) ? form.some(isReworded) : !!onScreen(form.code) || Object.values(form.parameters).some(isReworded));

/** @param {Coded | Coded[]} form @returns {string} */
function translated(form) {
  if (typeof form === "string") return form;
  if (Array.isArray(form)) return form.map(translated).join("");
  return text(onScreen(form.code) ?? form.code, Object.fromEntries(Object.entries(form.parameters).map(([name, value]) => [name, translated(value)])));
}

/** A message of the service. One that was stored with no code, or with one that is gone, stays English. @param {Coded} form */
export function said(form) {
  if (typeof form === "string") return form;
  try {
    return language === "en" && !isReworded(form) && form.text || translated(form);
  } catch { return form.text ?? ""; }
}
