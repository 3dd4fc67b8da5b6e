// Builds elements. Text always goes in as text nodes, never as markup.
function h(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
  for (const [key, value] of Object.entries(attributes || {})) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);
const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const number = (value) => value.toLocaleString(language, { maximumFractionDigits: 2 });
const badge = (state, text = state) => h(`span.badge.${state}`, null, t(text));
const card = (title, extras, ...body) => h("section.card", null, h("div.bar-row", null, h("h2", null, title), extras), body);

// Replaces an element's content. Keyboard focus stays on whatever has the same id afterwards.
function put(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...nodes(children));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

// Each column is [heading, class]. A row is an array of cells, with optional `attributes`.
function table(columns, rows, shown = 200) {
  const cell = (tag, index, content) => h(tag, { class: columns[index][1], scope: tag === "th" && "col" }, content);
  const line = (row) => h("tr", row.attributes, row.map((content, index) => cell("td", index, content)));
  const body = h("tbody", null, rows.slice(0, shown).map(line));
  const showRest = (event) => { event.target.remove(); for (const row of rows.slice(shown)) body.append(line(row)); };
  return [
    h("table", null, h("thead", null, h("tr", null, columns.map(([title], index) => cell("th", index, title)))), body),
    rows.length > shown && h("button", { onclick: showRest }, t("showAll", rows.length)),
  ];
}

// `choices` are [value, text] pairs.
function select(attributes, choices, current) {
  return h("select", attributes, choices.map(([value, text]) => h("option", { value, selected: value === current }, text)));
}

let noticeTimer;
function notify(text) {
  byId("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (byId("notice").textContent = ""), 4000 + 30 * text.length);
}
