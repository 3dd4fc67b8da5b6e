// The progress sheet: an answer for each job that should have started or finished, all sent as one batch.
import { api, caller, factoryPath, messageOf, query } from "../base/api.js";
import { alarm, byId, card, h, labelled, notify, put, select } from "../base/dom.js";
import { t, unitName } from "../base/language.js";
import { deliver, doubtsBanner } from "../forms/sending.js";
import { Answers, keyOfRow, reportOf, rolesIn } from "./answers.js";
import { whosePicker } from "./whose.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Page } from "../pages/factory.js" */
/** @import { View } from "../schedule/view.js" */
/** @import { Answer } from "./answers.js" */
/** @typedef {{ key: string, row: Plain, number: number, item: HTMLElement }} Line Its number stays while others come and go. */

const ANSWERS = { a: "asPlanned", n: "notStarted", d: "onDate", l: "whatIsLeft" };

/** @param {Plain} row */
const titleOf = (row) => `${row.name} · ${row.project_name}`;

/** @param {Plain} row */
function expectation({ as_planned: planned, starts, ends }) {
  return planned.finished == null ? t("shouldStart", starts) : planned.started == null || starts === ends ? t("shouldFinish", ends) : t("shouldRun", starts, ends);
}

class Sheet {
  /** @param {View} view @param {Answers} answers @param {string} resource @param {() => Promise<Plain>} fetch */
  constructor(view, answers, resource, fetch) {
    this.view = view;
    this.answers = answers;
    this.resource = resource;
    this.fetch = fetch;
    /** @type {Plain} */ this.sheet = {};
    /** @type {Line[]} */ this.lines = [];
    this.made = this.turns = 0;
    this.isSending = false;
    this.today = h("span.soft", { id: "today" });
    this.overtaken = h("div.banner", { id: "overtaken", role: "status" });
    this.problem = h("div", null, [...answers.values()].some((answer) => answer.ticket.id) && alarm(t("noAnswer")));
    this.nothing = h("p.soft", { id: "confirmed" }, t("nothingToConfirm"));
    this.list = h("ul.sheet-rows");
    this.send = h("button.primary", { id: "send" });
    const onkeydown = (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.form.requestSubmit();
    };
    this.form = h("form", { onkeydown, onsubmit: (event) => { event.preventDefault(); this.submit(); } }, this.list, this.problem,
      h("div.bar-row.footer", null, h("span.soft.keys", null, t("sheetKeys")), h("button.push", { id: "rest", type: "button", onclick: () => this.restAsPlanned() }, t("restAsPlanned")), this.send));
  }

  /** Takes in what has come since, and leaves alone what is being typed. */
  async load() {
    const turn = ++this.turns, sheet = await this.fetch(), { answers, resource } = this;
    if (turn !== this.turns || this.isSending) return;
    const overtaken = answers.dropOvertaken(sheet.reports);
    /** An answer stays even if the plan no longer asks for it. @type {Map<string, Plain>} */
    const rows = new Map([...sheet.rows, ...[...answers.values()].map((answer) => answer.row).filter((row) => !resource || row.resources.includes(resource))].map((row) => [keyOfRow(row), row]));
    this.sheet = sheet;
    for (const line of this.lines) if (!rows.has(line.key)) line.item.remove();
    this.lines = this.lines.filter((line) => rows.has(line.key));
    const known = new Map(this.lines.map((line) => [line.key, line]));
    for (const [key, row] of rows) {
      const line = known.get(key) ?? this.addLine(key, row);
      line.row = row;
      if (!answers.has(key) || !known.has(key)) this.draw(line);
      else for (const input of line.item.querySelectorAll("input")) if (input.max) input.max = sheet.today;
    }
    if (overtaken.length) put(this.overtaken, t("overtaken", overtaken.map(titleOf).join("\n")));
    if (this.lines.length) this.lines[0].item.tabIndex = 0;
    put(this.today, this.view.labels && t("today", sheet.today));
    this.form.hidden = !this.lines.length;
    this.nothing.hidden = this.lines.length > 0;
    this.count();
  }

  reload() { return this.load().catch((error) => put(this.problem, alarm(messageOf(error)))); }

  /** @param {string} key @param {Plain} row */
  addLine(key, row) {
    const number = this.made++;
    /** @type {Line} */
    const line = { key, row, number, item: h("li", { id: `job-${number}`, tabindex: -1, onkeydown: (event) => this.press(event, line) }) };
    this.lines.push(line);
    this.list.append(line.item);
    return line;
  }

  get answered() { return this.lines.flatMap((line) => this.answers.get(line.key) ?? []); }

  /** @param {Line} line @param {number} step */
  beside(line, step) { return this.lines[this.lines.indexOf(line) + step]?.item; }

  count() {
    const { length } = this.answered;
    put(this.send, t("sendSheet", length, this.lines.length));
    this.send.disabled = !length || caller.role === "read" || this.isSending;
    this.answers.save();
  }

  /** @param {Line} line @param {string} kind */
  give({ key, row }, kind) {
    /** @param {string} name @param {string} label */
    const planned = (name, label) => (row.as_planned[name] == null ? "" : label.replace(" ", "T"));
    const answer = { row, ticket: {}, started: planned("started", row.starts), finished: planned("finished", row.ends), ...this.answers.get(key), kind };
    this.answers.set(key, kind === "notStarted" ? { ...answer, crew: undefined } : answer);
    return /** @type {Answer} */ (this.answers.get(key));
  }

  /** The same answer again takes it back. @param {Line} line @param {string} kind */
  answer(line, kind) {
    const isUndone = this.answers.get(line.key)?.kind === kind;
    if (isUndone) this.answers.delete(line.key);
    else this.give(line, kind);
    this.draw(line);
    this.count();
    const names = kind !== "onDate" ? ["left"] : line.row.as_planned.finished == null ? ["started", "finished"] : ["finished"];
    const input = names.map((name) => byId(`${name}-${line.number}`)).find(Boolean);
    (input ?? (isUndone ? line.item : this.beside(line, 1) ?? this.send)).focus();
    input?.scrollIntoView({ block: "nearest" }); // Out from under the footer.
  }

  /** People go with an answer that says that the job has begun. @param {Line} line */
  namePeople(line) {
    const given = this.answers.get(line.key), answer = given && given.kind !== "notStarted" ? given : this.give(line, "asPlanned");
    answer.crew = answer.crew ? undefined : rolesIn(line.row).map(([, id]) => id);
    this.draw(line);
    this.count();
    byId(`seat-${line.number}-0`)?.focus();
  }

  restAsPlanned() {
    for (const line of this.lines.filter((candidate) => !this.answers.has(candidate.key))) {
      this.give(line, "asPlanned");
      this.draw(line);
    }
    this.count();
    this.send.focus();
  }

  /** @param {Line} line */
  draw(line) {
    const { view, answers } = this, { row, number, item } = line, answer = answers.get(line.key), roles = rolesIn(row), crew = answer?.crew;
    /** @param {"started" | "finished" | "left" | "crewFrom"} name @param {import("../base/dom.js").Attributes} more */
    const input = (name, more) => h("input", { id: `${name}-${number}`, value: answer?.[name], ...more, oninput: (event) => { Object.assign(answer ?? {}, { [name]: event.target.value }); answers.save(); } });
    /** @param {string[]} people */
    const pickers = (people) => roles.map(([skill], role) => h("label", null, skill, select({ id: `seat-${number}-${role}`, onchange: (event) => { people[role] = event.target.value; answers.save(); } },
      row.candidates[skill].map((/** @type {Plain} */ person) => [person.id, person.name]), people[role])));
    /** @param {string} word @param {boolean} isOn @param {() => void} onclick */
    const button = (word, isOn, onclick) => h("button", { id: `${word}-${number}`, type: "button", "aria-pressed": String(isOn), onclick }, t(word));
    const date = { type: view.fieldType, max: view.endLabels ? undefined : this.sheet.today, min: !view.labels && 0 };
    item.className = answer ? `answered ${answer.kind}` : "";
    put(item,
      h("div.what", null, h("b", null, row.name), " · ", row.project_name, h("div.soft", null, expectation(row), row.resources.length > 0 && [" · ", row.resources.map((/** @type {string} */ id) => view.resourceName(id)).join(", ")])),
      h("div.answers", { role: "group", "aria-label": titleOf(row) }, roles.length > 0 && button("otherPeople", !!crew, () => this.namePeople(line)),
        Object.values(ANSWERS).map((kind) => button(kind, answer?.kind === kind, () => this.answer(line, kind))),
        answer && h("button", { id: `undo-${number}`, type: "button", onclick: () => this.answer(line, answer.kind) }, t("undo"))),
      answer?.kind === "onDate" && h("div.fields", null, !row.begun && labelled("started", input("started", { ...date, required: true })), labelled("finished", input("finished", { ...date, required: row.begun }))),
      answer?.kind === "whatIsLeft" && h("div.fields", null, h("label", null, `${t("remaining")} (${unitName(view.clock.unit)})`, input("left", { type: "number", min: 0, step: "any", inputmode: "decimal", required: true }))),
      crew && h("div.fields", null, pickers(crew), labelled(row.begun ? "crewFromToday" : "crewFromStart", input("crewFrom", date))));
  }

  /** @param {KeyboardEvent} event @param {Line} line */
  press(event, line) {
    const isTyping = event.target instanceof HTMLInputElement, hasModifier = event.ctrlKey || event.metaKey || event.altKey, key = event.key.toLowerCase();
    const kind = /** @type {Plain} */ (ANSWERS)[key], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (hasModifier || (isTyping && event.key !== "Enter") || event.target instanceof HTMLSelectElement) return;
    if (isTyping) (this.beside(line, 1) ?? this.send).focus();
    else if (kind) this.answer(line, kind);
    else if (key === "p" && rolesIn(line.row).length) this.namePeople(line);
    else if (step) this.beside(line, step)?.focus();
    else return;
    event.preventDefault();
  }

  /** @param {string[]} read The warnings that have been shown. */
  async submit(read = []) {
    const { view, answers, answered } = this;
    if (!answered.length || this.isSending || !this.form.reportValidity()) return;
    this.isSending = this.form.inert = true;
    this.count();
    const entries = answered.map((answer) => ({ event: reportOf(view, answer, this.sheet.filed_at), ticket: answer.ticket, label: titleOf(answer.row) }));
    const { outcome, lines } = await deliver(view.factory, entries, read, () => answers.save());
    if (outcome === "stored") for (const { row } of answered) answers.delete(keyOfRow(row));
    answers.save();
    if (outcome === "stored") notify([t("sheetSent", entries.length), ...lines.slice(0, 3)].join("\n"));
    put(this.problem, outcome === "doubted" ? doubtsBanner(lines, () => this.submit(lines)) : outcome !== "stored" && alarm(outcome === "clashed" && [t("notYetStored"), "\n"], lines.join("\n")));
    this.isSending = false;
    if (outcome !== "unknown") await this.reload();
    if (!this.lines.length && outcome === "clashed") this.overtaken.append("\n", lines.join("\n"));
    this.form.inert = false;
    this.count();
    (byId("anyway") ?? this.send).focus({ preventScroll: true });
    if (outcome !== "stored") this.problem.scrollIntoView({ block: "center" });
  }
}

/** @param {View} view @param {Plain} memory @param {string} resource @returns {Promise<Page>} */
export async function progressPage(view, memory, resource = "") {
  /** @type {Answers} */
  const answers = memory.answers ??= new Answers(view.factory);
  const sheet = new Sheet(view, answers, resource, () => api(`${factoryPath(view.factory)}/sheet?${query({ resource, now: memory.asOf })}`));
  await sheet.load();
  // With no calendar, only the planner knows which period it is.
  const asOf = h("input.narrow", { id: "as-of", type: "number", min: view.now, value: Math.max(view.now, memory.asOf ?? 0), onchange: (event) => { memory.asOf = event.target.value; sheet.reload(); } });
  return {
    content: card(t("tab.progress"), [whosePicker(view, "progress", resource), sheet.today, !view.labels && h("label.flag", null, t("asOf"), asOf)], sheet.overtaken, sheet.form, sheet.nothing),
    keeps: (newer) => {
      sheet.view = newer;
      sheet.reload();
      return true;
    },
  };
}
