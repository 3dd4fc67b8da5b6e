// The progress sheet: an answer for each job that should have started or finished, all sent as one batch.
import { api, caller, factoryPath, freshId, messageOf, query } from "../base/api.js";
import { alarm, card, h, labelled, notify, put } from "../base/dom.js";
import { phrase, said, t } from "../base/language.js";
import { keyOf } from "../schedule/view.js";
import { whosePicker } from "./whose.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */
/** @typedef {{ id: string, kind: string, started?: string, finished?: string, left?: string }} Answer Its id makes sending twice safe. */

const ANSWERS = { a: "asPlanned", n: "notStarted", d: "onDate", l: "whatIsLeft" };

/** @param {View} view @param {Plain} row @param {Answer} answer */
function eventOf(view, row, { id, kind, started, finished, left }) {
  const { started: planned, finished: _, ...about } = row.as_planned;
  /** @param {string | undefined} text */
  const time = (text) => (!text ? undefined : view.labels ? text : Number(text));
  if (kind === "asPlanned") return { id, ...row.as_planned };
  if (kind === "notStarted") return { id, ...about, not_started: true };
  if (kind === "onDate") return { id, ...about, started: time(started), finished: time(finished) };
  return { id, ...about, started: planned, remaining: Math.ceil(Number(left) / view.perPeriod - 1e-6) };
}

/** @param {Plain} row */
function expectation({ as_planned: planned, starts, ends }) {
  const text = planned.finished == null ? t("shouldStart", starts) : planned.started == null || starts === ends ? t("shouldFinish", ends) : t("shouldRun", starts, ends);
  return text.split(/(\d+-\d+-\d+)/).map((part, place) => (place % 2 ? h("span.tight", null, part) : part));
}

class Sheet {
  /** @param {View} view @param {Plain} sheet @param {Map<string, Answer>} answers They outlast a redraw. @param {() => void} onSent */
  constructor(view, sheet, answers, onSent) {
    this.view = view;
    this.sheet = sheet;
    this.answers = answers;
    this.onSent = onSent;
    /** @type {Plain[]} */ this.rows = sheet.rows;
    this.problem = alarm();
    this.send = h("button.primary", { id: "send" });
    this.items = this.rows.map((_, place) => h("li", { id: `job-${place}`, tabindex: place ? -1 : 0, onkeydown: (event) => this.press(event, place) }));
    const onkeydown = (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.form.requestSubmit();
    };
    this.form = h("form", { onkeydown, onsubmit: (event) => { event.preventDefault(); this.submit(); } }, h("ul.sheet-rows", null, this.items), this.problem,
      h("div.bar-row.footer", null, h("span.soft.keys", null, t("sheetKeys")), h("button.push", { id: "rest", type: "button", onclick: () => this.restAsPlanned() }, t("restAsPlanned")), this.send));
    for (const place of this.rows.keys()) this.draw(place);
    this.count();
  }

  /** @param {number} place */
  key(place) { return keyOf(this.rows[place].project, this.rows[place].job); }

  get answered() { return [...this.rows.keys()].filter((place) => this.answers.has(this.key(place))); }

  count() {
    const { length } = this.answered;
    put(this.send, t("sendSheet", length, this.rows.length));
    this.send.disabled = !length || caller.role === "read";
  }

  /** The same answer again takes it back. @param {number} place @param {string} kind */
  answer(place, kind) {
    const row = this.rows[place], isUndone = this.answers.get(this.key(place))?.kind === kind;
    /** @param {string} name @param {string} label */
    const planned = (name, label) => (row.as_planned[name] == null ? "" : label.replace(" ", "T"));
    if (isUndone) this.answers.delete(this.key(place));
    else this.answers.set(this.key(place), { id: freshId(), kind, started: planned("started", row.starts), finished: planned("finished", row.ends) });
    this.draw(place);
    this.count();
    const inputs = this.items[place].querySelectorAll("input"), input = inputs[kind === "onDate" && row.as_planned.finished != null ? inputs.length - 1 : 0];
    (input ?? (isUndone ? null : this.items[place + 1] ?? this.send) ?? this.items[place]).focus();
    input?.scrollIntoView({ block: "nearest" }); // Out from under the footer.
  }

  restAsPlanned() {
    for (const place of this.rows.keys()) {
      if (!this.answers.has(this.key(place))) this.answers.set(this.key(place), { id: freshId(), kind: "asPlanned" });
      this.draw(place);
    }
    this.count();
    this.send.focus();
  }

  /** @param {number} place */
  draw(place) {
    const { view } = this, row = this.rows[place], answer = this.answers.get(this.key(place));
    /** @param {"started" | "finished" | "left"} name @param {import("../base/dom.js").Attributes} more */
    const input = (name, more) => h("input", { id: `${name}-${place}`, value: answer?.[name], ...more, oninput: (event) => answer && Object.assign(answer, { [name]: event.target.value, id: freshId() }) });
    const date = { type: view.fieldType, max: view.endLabels ? undefined : this.sheet.today, min: !view.labels && 0 };
    this.items[place].className = answer ? `answered ${answer.kind}` : "";
    put(this.items[place],
      h("div.what", null, h("b", null, row.name), " · ", row.project_name, h("div.soft", null, expectation(row), row.resources.length > 0 && [" · ", row.resources.map((/** @type {string} */ id) => view.resourceName(id)).join(", ")])),
      h("div.answers", { role: "group", "aria-label": `${row.name} · ${row.project_name}` }, Object.values(ANSWERS).map((kind) =>
        h("button", { id: `${kind}-${place}`, type: "button", "aria-pressed": String(answer?.kind === kind), onclick: () => this.answer(place, kind) }, t(kind)))),
      answer?.kind === "onDate" && h("div.fields", null, !row.begun && labelled("started", input("started", { ...date, required: true })), labelled("finished", input("finished", { ...date, required: row.begun }))),
      answer?.kind === "whatIsLeft" && h("div.fields", null, h("label", null, `${t("remaining")} (${phrase(view.clock.unit, {}, 1)})`, input("left", { type: "number", min: 0, step: "any", inputmode: "decimal", required: true }))));
  }

  /** @param {KeyboardEvent} event @param {number} place */
  press(event, place) {
    const isTyping = event.target instanceof HTMLInputElement, hasModifier = event.ctrlKey || event.metaKey || event.altKey;
    const kind = /** @type {Plain} */ (ANSWERS)[event.key.toLowerCase()], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (hasModifier || (isTyping && event.key !== "Enter")) return;
    if (isTyping) (this.items[place + 1] ?? this.send).focus();
    else if (kind) this.answer(place, kind);
    else if (step) this.items[place + step]?.focus();
    else return;
    event.preventDefault();
  }

  async submit() {
    const places = this.answered, events = places.map((place) => eventOf(this.view, this.rows[place], /** @type {Answer} */ (this.answers.get(this.key(place)))));
    /** A fault names its event by id, or else by its place in the batch. @param {string} text */
    const named = (text) => text.replace(/event (console-\w+|\d+)/g, (whole, name) => {
      const row = this.rows[places[events.findIndex(({ id }, index) => id === name || String(index + 1) === name)]];
      return row ? `${row.name} · ${row.project_name}` : whole;
    });
    if (!events.length) return;
    this.send.disabled = true;
    try {
      const { warnings } = await api(`${factoryPath(this.view.factory)}/events`, events);
      for (const place of places) this.answers.delete(this.key(place));
      notify([t("sheetSent", events.length), ...warnings.slice(0, 3).map(named).map(said)].join("\n"));
      this.onSent();
    } catch (error) {
      put(this.problem, messageOf(error instanceof Error ? named(error.message) : error));
      this.problem.scrollIntoView({ block: "center" });
      this.count();
    }
  }
}

/** @param {View} view @param {Plain} memory @param {string} resource */
export async function progressPanel(view, memory, resource = "") {
  const body = h("div"), today = h("span.soft");
  const load = async () => {
    const sheet = await api(`${factoryPath(view.factory)}/progress-sheet?${query({ resource, now: memory.asOf })}`);
    if (memory.answersOf !== sheet.today.slice(0, 10)) Object.assign(memory, { answersOf: sheet.today.slice(0, 10), answers: new Map() });
    put(today, view.labels && t("today", sheet.today));
    put(body, sheet.rows.length ? new Sheet(view, sheet, memory.answers, reload).form : h("p.soft", { id: "confirmed" }, t("nothingToConfirm")));
  };
  const reload = () => { load().catch((error) => put(body, alarm(messageOf(error)))); };
  await load();
  // With no calendar, only the planner knows which period it is.
  const asOf = h("input.narrow", { id: "as-of", type: "number", min: view.now, value: Math.max(view.now, memory.asOf ?? 0), onchange: (event) => { memory.asOf = event.target.value; reload(); } });
  return card(t("tab.progress"), [whosePicker(view, "progress", resource), today, !view.labels && h("label.flag", null, t("asOf"), asOf)], body);
}
