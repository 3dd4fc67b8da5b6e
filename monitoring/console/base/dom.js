// Builds elements. Text always goes in as text nodes, never as markup.
import { locale, switchLanguage, t } from "./language.js";

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */
/** @typedef {unknown[] & { attributes?: Attributes }} Cells */

/** @param {unknown[]} children */
const nodes = (children) => /** @type {(Node | string)[]} */ (children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));

const DATE = /(\d{4}-\d\d-\d\d)/;

/** A narrow screen would break a date in running text at its hyphens. @param {Element} element @param {unknown[]} children */
function append(element, children) {
  for (const child of nodes(children)) {
    if (typeof child !== "string" || !DATE.test(child) || !element.matches("p, li, dd, td, b, summary, .banner, .soft, span:not(.tight)")) element.append(child);
    else element.append(...child.split(DATE).map((part, place) => (place % 2 ? h("span.tight", null, part) : part)));
  }
}

/** @template {Element} E @param {E} element @param {string[]} classes @param {Attributes | null} attributes @param {unknown[]} children */
function filled(element, classes, attributes, children) {
  if (classes.length) element.setAttribute("class", classes.join(" "));
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : String(value));
  }
  append(element, children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K | `${K}.${string}`} tag With its classes. @param {Attributes | null} [attributes] @param {unknown[]} children
 */
export function h(tag, attributes = null, ...children) {
  const [name, ...classes] = tag.split(".");
  return filled(document.createElement(/** @type {K} */ (name)), classes, attributes, children);
}

/** @param {string} tag @param {Attributes | null} [attributes] @param {unknown[]} children */
export function svg(tag, attributes = null, ...children) {
  const [name, ...classes] = tag.split(".");
  return filled(document.createElementNS("http://www.w3.org/2000/svg", name), classes, attributes, children);
}

/** @param {string} id */
export const byId = (id) => document.getElementById(id);

/** Replaces an element's content. Keyboard focus and the caret stay on whatever has the same id afterwards. @param {Element | null} element @param {unknown[]} children */
export function put(element, ...children) {
  if (!element) return;
  const focused = element.contains(document.activeElement) && document.activeElement?.id, { selectionStart, selectionEnd } = /** @type {HTMLInputElement} */ (document.activeElement ?? {});
  element.replaceChildren();
  append(element, children);
  const next = focused ? /** @type {HTMLInputElement | null} */ (byId(focused)) : null;
  next?.focus({ preventScroll: true });
  if (selectionStart != null && next?.selectionStart != null) next.setSelectionRange(selectionStart, selectionEnd);
}

/** @param {string} state */
export const badge = (state, text = state) => h(`span.badge.${state}`, null, t(text));

/** @param {string} title @param {unknown} extras @param {unknown[]} body */
export const card = (title, extras, ...body) => h("section.card", null, h("div.bar-row", null, h("h2", null, title), extras), body);

/** @param {number} share */
export const chanceMeter = (share) => [h("meter", { value: share, low: 0.5, high: 0.85, optimum: 1, "aria-label": t("chance") }), h("span.percent", null, `${Math.round(100 * share)}%`)];

/** @param {unknown[]} content */
export const alarm = (...content) => h("div.banner.bad", { role: "alert" }, content);

/** @param {string} word @param {unknown} control */
export const labelled = (word, control) => h("label", null, t(word), control);

/** @param {string} label @param {unknown[]} content */
export const scroller = (label, ...content) => h("div.scroll", { tabindex: 0, role: "group", "aria-label": label }, content);

/** Each column is [heading, class]. On a phone, a table of the class `stacked` shows each row as a card. @param {string[][]} columns @param {Cells[]} rows */
export function table(columns, rows, { shown = 200, kind = "" } = {}) {
  /** @param {Cells} row */
  const line = (row) => h("tr", row.attributes, row.map((content, index) => h("td", { class: columns[index][1], "data-title": columns[index][0] }, content)));
  const body = h("tbody", null, rows.slice(0, shown).map(line));
  const rest = h("button", { type: "button", onclick: () => { rest.remove(); for (const row of rows.slice(shown)) body.append(line(row)); } }, t("showAll", rows.length));
  return [h("table", { class: kind }, h("thead", null, h("tr", null, columns.map(([title, columnClass]) => h(title ? "th" : "td", { class: columnClass, scope: !!title && "col" }, title)))), body), rows.length > shown && rest];
}

/** @param {unknown[]} cells @param {Attributes} attributes @returns {Cells} */
export const rowWith = (cells, attributes) => Object.assign(cells, { attributes });

/** @param {Attributes} attributes @param {string[][]} choices Pairs of value and text. @param {unknown} [current] */
export function select(attributes, choices, current) {
  return h("select", attributes, choices.map(([value, text]) => h("option", { value, selected: value === current }, text)));
}

/** @typedef {[id: string, text: string, act: () => unknown]} Action */

/** A button that unfolds further ones. @param {Attributes} attributes Of that button. @param {string} text @param {(Action | false)[]} actions */
export function menu(attributes, text, actions) {
  const element = h("details.menu", { name: "menu", onfocusout: (event) => { if (event.relatedTarget && !element.contains(event.relatedTarget)) element.open = false; } });
  put(element, h("summary", attributes, text), h("div", null, actions.map((action) => action && h("button", { id: action[0], type: "button", onclick: () => { element.open = false; action[2](); } }, action[1]))));
  return element;
}

/** @param {string} title @param {unknown[]} content */
export function openDialog(title, ...content) {
  const dialog = h("dialog", { "aria-label": title });
  put(dialog, h("div.bar-row", null, h("h2", null, title), h("button.push", { onclick: () => dialog.close() }, t("close"))), content);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement | null} */ (dialog.querySelector("select, input"))?.focus();
  return dialog;
}

let noticeTimer = 0;

/** @param {string} text */
export function notify(text) {
  put(byId("notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => put(byId("notice")), 4000 + 30 * text.length);
}

/** @param {() => void} redraw */
export function languageButton(redraw) {
  document.documentElement.lang = locale();
  return h("button", { id: "language", onclick: () => { switchLanguage(); redraw(); } }, t("otherLanguage"));
}

/** Calls `draw` with the element's width, once it has one and whenever that changes. @param {HTMLElement} element @param {(width: number) => void} draw */
export function onWidth(element, draw) {
  let last = 0;
  new ResizeObserver(() => {
    if (element.clientWidth && element.clientWidth !== last) {
      last = element.clientWidth;
      draw(last);
    }
  }).observe(element);
}
