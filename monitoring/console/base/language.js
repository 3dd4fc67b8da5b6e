// The chosen language, and texts in it.
import { DATA } from "./data.js";
import { WORDS } from "./words.js";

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

/** @param {string} template @param {any} values */
const fill = (template, values) => template.replace(/\{(\w+)\}/g, (_, name) => values[name]);

/** @param {string} key @param {unknown[]} values */
export const t = (key, ...values) => (Object.hasOwn(WORDS, key) ? fill(WORDS[key][+(language === "zh")], values) : key);

/** One of the reasons' phrases, which the server shares. @param {string} key */
export const phrase = (key, values = {}, form = 0) => fill(DATA.phrases[language][key][form], values);

/** @param {number} value */
export const number = (value) => value.toLocaleString(locale(), { maximumFractionDigits: 2 });

/** @param {string} iso */
export const moment = (iso) => new Date(iso).toLocaleString(locale(), { dateStyle: "medium", timeStyle: "short" });

/** @type {{ pattern: RegExp, chinese: string }[] | undefined} */
let catalogue;

/** The most specific template wins. @param {string} text @returns {string} */
function clauseInChinese(text) {
  catalogue ??= DATA.messages.toSorted(([a], [b]) => b.replaceAll("{}", "").length - a.replaceAll("{}", "").length).map(([english, chinese]) => ({
    pattern: new RegExp(`^${english.split("{}").map((part) => part.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")).join("(.*?)")}$`), chinese,
  }));
  for (const { pattern, chinese } of text.length < 1000 ? catalogue : []) {
    const slots = text.match(pattern)?.slice(1);
    let next = 0;
    if (slots) return chinese.replace(/\{(\d?)\}/g, (_, place) => clauseInChinese(slots[place ? +place : next++]));
  }
  const comma = text.indexOf(", ");
  return comma < 0 ? text : `${clauseInChinese(text.slice(0, comma))}，${clauseInChinese(text.slice(comma + 2))}`;
}

/** A message of the service, which writes and stores English. It is translated clause by clause. @param {string} text */
export function said(text) {
  const joints = /** @type {Record<string, string>} */ ({ ": ": "：", "; ": "；", "\n": "\n" });
  return language === "zh" ? text.split(/(: |; |\n)/).map((part, place) => (place % 2 ? joints[part] : clauseInChinese(part))).join("") : text;
}
