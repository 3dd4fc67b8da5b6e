// The form that reports or previews one event.
import { api, attempt, caller, factoryPath, freshId, messageOf, query, Refusal } from "../base/api.js";
import { alarm, byId, h, labelled, notify, openDialog, put, select } from "../base/dom.js";
import { keep, recall } from "../base/kept.js";
import { t, unitName } from "../base/language.js";
import { factsOf } from "../schedule/sentences.js";
import { keyOf, View } from "../schedule/view.js";
import { isWait, plannedArrival } from "./delays.js";
import { COLUMNS, editedModes, EDITS, eventOf, fieldsOf, isInHours, movesBegunJob, NOT_EDITED, REPORTS, rolesOf, WEEKDAYS } from "./fields.js";
import { choicesOf, exampleOf, rangePicker, suggestions } from "./names.js";
import { showPreview } from "./previews.js";
import { isTicked, rowsControl, tickBoxes } from "./rows.js";
import { beginningOf, MODE_FIELDS, modeFields, picked, seeAnew, seenIn, skillsOf, SUBJECTS, untouched } from "./seen.js";
import { deliver, doubtsBanner, withoutIds } from "./sending.js";

/** @import { Field, Plain } from "../base/data.js" */
/** @import { Factory, Mode } from "./seen.js" */
/** @import { Ticket } from "./sending.js" */
/** @typedef {{ view: View, factory: Factory }} Latest */

/** The page may show an older version, and events may still be waiting. @param {string} id @returns {Promise<Latest>} */
export async function latestOf(id) {
  const { view, factory } = await api(`${factoryPath(id)}/latest`);
  return { view: new View(view), factory };
}

/** @param {View} view @param {Plain} [values] @param {boolean} [previews] At once. */
async function open(view, values = {}, previews = false) {
  const form = new EventForm(await latestOf(view.factory), values);
  if (previews) await form.look("what-if");
}

export const openEventForm = attempt(open);

/** Opens the form again that was open before a reload. */
export const resumeEventForm = attempt(async (/** @type {string} */ id) => {
  const draft = recall(sessionStorage, ["form", id]);
  if (draft) new EventForm(await latestOf(id), draft.values, draft.tickets);
});

class EventForm {
  /** @param {Latest} latest @param {Plain} values @param {Ticket[]} [tickets] Of a form that is resumed. */
  constructor({ view, factory }, values, tickets) {
    this.view = view;
    this.factory = factory;
    /** @type {Ticket[]} One for each of `events`. */
    this.tickets = tickets ?? [{}, {}];
    /** @type {Plain} */
    this.values = { type: "supply_delay", ...values };
    this.isBusy = false;
    /** @type {string[][] | undefined} The projects that have left, once an order is being written. */
    this.gone = undefined;
    this.fields = h("div.fields");
    this.hint = h("p.soft", { id: "so-far" });
    this.caution = h("div.banner", { id: "caution" });
    this.problem = alarm(this.isUnsure && t("noAnswer"));
    this.preview = h("div");
    this.whatIf = h("button", { id: "what-if" }, t("whatIf"));
    this.quote = h("button", { id: "quote" }, t("whenDeliver"));
    this.lift = h("input", { id: "lift", type: "checkbox", onchange: () => put(this.preview) });
    this.publish = h("button", { id: "publish" }, t("publish"));
    const onsubmit = async (/** @type {SubmitEvent} */ event) => {
      const button = event.submitter?.id ?? "what-if";
      event.preventDefault();
      if (this.values.type === "project_added" && !(await this.fetchRepeat())) return;
      if (button === "publish") this.send();
      else this.look(button);
    };
    this.dialog = openDialog(t("report"),
      h("form", { onsubmit }, this.fields, this.hint, this.caution, h("div.bar-row", null, this.whatIf, this.quote, this.publish, view.data.freeze > 0 && h("label.flag", null, this.lift, t("liftFreeze")))), this.problem, this.preview);
    this.dialog.addEventListener("close", () => keep(sessionStorage, ["form", view.factory], null));
    if (!tickets) this.takeSubject();
    if (!tickets) Object.assign(this.values, values.suggested);
    this.draw();
    byId("field-type")?.focus();
  }

  /** It was sent, and may be stored. A preview would then count it twice, or not at all. */
  get isUnsure() { return this.tickets.some((ticket) => ticket.id); }

  save() {
    if (this.dialog.open) keep(sessionStorage, ["form", this.view.factory], { values: this.values, tickets: this.tickets });
  }

  /** @param {string} kind @returns {string[][] | undefined} */
  choices(kind) {
    const { view, values } = this;
    const jobs = () => choicesOf(view.jobs.filter((job) => job.project === values.project).sort((a, b) => +(a.state === "done") - +(b.state === "done")));
    const words = (/** @type {string[]} */ ...names) => names.map((name) => [name, t(name)]);
    /** @type {Record<string, () => string[][]>} */
    const lists = {
      project: () => choicesOf(view.projects), resource: () => choicesOf(view.resources), job: jobs, material: () => choicesOf(view.materials),
      model: () => [...choicesOf(view.projects), ...(this.gone ?? []).filter((/** @type {string[]} */ [id]) => !view.projectById.has(id)).map((/** @type {string[]} */ [id, name]) => [id, t("hasLeft", name ?? id)])],
      delivery: () => view.deliveries.map(({ id, material, date }) => [id, [id, view.materialName(material), date != null && view.date(date)].filter(Boolean).join(" · ")]),
      jobs: () => jobs().filter(([id]) => id !== values.job), week: () => words(...WEEKDAYS),
      projectJobs: jobs, otherJob: () => lists.jobs(), resources: () => choicesOf(view.workers), skill: () => skillsOf(view),
      bay: () => [...choicesOf(view.workers), ...skillsOf(view).filter(([skill]) => !view.resourceById.has(skill)).map(([skill]) => [skill, t("anyWith", skill)])],
      anyJob: () => view.jobs.map((job) => [JSON.stringify([job.project, job.id]), view.fullName(job.project, job.id)]), linkType: () => words("FS", "SS", "FF", "SF"),
      mode: () => Object.keys(view.jobByKey.get(keyOf(values.project, values.job))?.modes ?? {}).map((id) => [id, id]),
      elapsed: () => ["weeks", "days", "hours", "minutes"].map((unit) => [unit, t(`elapsed.${unit}`)]),
      releaseMode: () => words("auto", "manual"), resourceKind: () => words("renewable", "budget"), tracking: () => [["assumed", t("byPlan")], ["reported", t("byReport")]],
    };
    return lists[kind]?.();
  }

  /** Another subject brings its own current values. */
  takeSubject() {
    const { view, factory, values } = this;
    for (const { name, kind, optional } of fieldsOf(view, values)) {
      const choices = isTicked(kind) ? null : this.choices(kind);
      if (choices && !choices.some(([value]) => value === values[name])) values[name] = optional ? "" : choices[0]?.[0];
    }
    for (const ticket of this.tickets) delete ticket.saw;
    Object.assign(values, { seen: seenIn(view, factory, values), beginning: beginningOf(view, factory, values), modeEdits: [] });
    const current = untouched(view, values);
    for (const { name } of current ? fieldsOf(view, values) : []) if (!NOT_EDITED.includes(name)) values[name] = current?.[name];
    if (values.type === "supply_delay") values.isDelivery = isWait(view, values.project, values.job);
  }

  /** A delay gives the date, and a date the delay. @param {string} name Of the field that changed. */
  followDelay(name) {
    const { view, values } = this, planned = plannedArrival(view, values), date = values.type === "supply_delay" ? "ready" : "date";
    /** @param {string} field @param {string} value */
    const set = (field, value) => Object.assign(byId(`field-${field}`) ?? {}, { value: values[field] = value });
    if (planned === undefined) return;
    if (name === date) set("delay", values[date] && view.periodOf(values[date]) >= 0 ? String(view.amount(view.periodOf(values[date]) - planned)) : "");
    else if (["delay", "isDelivery"].includes(name) && values.delay) set(date, view.field(planned + Math.ceil(Number(values.delay) / view.perPeriod)));
  }

  /** What the plan has now for the form's subject. */
  planned() {
    const { view, values } = this, arrival = plannedArrival(view, values), job = view.jobByKey.get(keyOf(values.project, values.job));
    if (arrival !== undefined) return t(values.type === "supply_delay" && !values.isDelivery ? "plannedStart" : "plannedArrival", view.date(arrival));
    return !!job?.old.length && fieldsOf(view, values).some(({ name }) => name === "job") && t("plannedSpan", view.spans(job.old, false, job));
  }

  /** What is typed for one mode stays when another is shown. A new mode starts as a copy. @param {string} name Of the field that changed. */
  followMode(name) {
    const { view, values } = this, edits = new Map(values.modeEdits), mode = values.seen.modes.find((/** @type {Mode} */ stored) => stored.id === values.mode);
    if (name === "mode") {
      Object.assign(values, mode ? modeFields(view, mode) : { dropMode: false }, edits.get(values.mode));
      // Not the whole form, since the name is still being typed.
      for (const field of fieldsOf(view, values)) if (MODE_FIELDS.includes(field.name)) byId(`field-${field.name}`)?.closest("label")?.replaceWith(this.control(field) || "");
    } else if (MODE_FIELDS.includes(name) && values.mode) values.modeEdits = [...edits.set(values.mode, { ...edits.get(values.mode), ...picked(values, mode ? [name] : MODE_FIELDS) })];
  }

  /** @param {string} name @param {any} value */
  changed(name, value) {
    const { type, project, job, resource, at, note } = Object.assign(this.values, { [name]: value });
    put(this.preview);
    if (name === "type") this.values = { type, project, job, resource, at, note };
    const changesRoles = ["pin", "progress"].includes(type) && ["project", "job", "mode"].includes(name), changesSubject = name === "type" || SUBJECTS.includes(name);
    if (changesRoles) this.values.assigned = [];
    if (changesSubject) this.takeSubject();
    else if (type === "job_changed" && this.values.seen) this.followMode(name);
    this.stress();
    this.followDelay(changesSubject ? "delay" : name);
    if (changesRoles || changesSubject || ["elapsed", "isDelivery"].includes(name)) this.draw();
    else this.remark();
  }

  /** @param {Field} field */
  control({ name, kind, optional }) {
    const { view, values } = this, choices = this.choices(kind), id = `field-${name}`;
    const attributes = { id, required: !optional, [choices ? "onchange" : "oninput"]: (/** @type {Plain} */ event) => this.changed(name, kind === "flag" ? event.target.checked : event.target.value) };
    if (isTicked(kind)) return tickBoxes(id, name, choices ?? [], values[name], (ticked) => this.changed(name, ticked));
    if (kind === "rows") return rowsControl(name, COLUMNS[name], values[name] ?? [], (column) => this.choices(column), unitName(view.clock.unit, true), (items) => this.changed(name, items));
    if (kind === "crew") {
      const onchange = (/** @type {Plain} */ event) => this.changed(name, [...event.currentTarget.querySelectorAll("select")].map((box) => box.value));
      const able = (/** @type {string} */ skill) => view.resources.filter((resource) => resource.skills.includes(skill)).map((resource) => [resource.id, resource.name]);
      const roles = rolesOf(this.factory, values).map((skill, role) => h("label", null, skill, select({ id: `${id}-${role}` }, [["", t("any")], ...able(skill)], values[name]?.[role])));
      return roles.length > 0 && h("fieldset", { id, onchange }, h("legend", null, t(name)), h("div", null, roles));
    }
    if (kind === "flag") return h("label.flag", null, h("input", { ...attributes, type: "checkbox", checked: !!values[name] }), t(name));
    if (name === "crewFrom" && !rolesOf(this.factory, values).length) return false;
    if (choices && values[name] && !choices.some(([value]) => value === values[name])) choices.push([values[name], values[name]]); // It has gone since it was picked.
    if (choices) return labelled(name, select(attributes, optional ? [["", t({ mode: "any", elapsed: "workingTime" }[kind] ?? "none")], ...choices] : choices, values[name]));
    /** @type {Record<string, string[][]>} */
    const names = { uses: choicesOf(view.resources), needs: skillsOf(view), names: skillsOf(view), amounts: choicesOf(view.materials), modeName: this.choices("mode") ?? [] };
    const type = names[kind] ? "text" : { text: "text", days: "text", hours: "text", day: "date", date: view.fieldType }[kind] ?? "number";
    const example = ["uses", "needs", "amounts"].includes(kind) && exampleOf(names[kind]);
    const placeholder = { at: type === "number" && view.now, hours: "08:00-12:00, 13:00-17:00", exceptions: "2027-12-24 08:00-12:00", late_cost: t("hardDate") }[name] ?? example;
    const step = kind === "cost" || kind === "count" ? 0.01 : (kind === "spread" || name === "delay" || isInHours(view, values, name)) && "any";
    const input = h("input", { ...attributes, type, placeholder, value: values[name], min: type === "number" && kind !== "offset" && 0, step });
    const label = h("label", null, this.labelOf(name, kind), input, names[kind] && suggestions(input, () => names[kind]));
    return kind === "days" ? h("div.whole", null, label, rangePicker(input)) : label;
  }

  /** With the unit. @param {string} name @param {string} kind */
  labelOf(name, kind) {
    const { view, values } = this, elapsed = name === "duration" ? values.elapsed : name === "by" && view.jobByKey.get(keyOf(values.project, values.job))?.elapsed;
    const word = t(kind === "modeName" ? "modeName" : name === "ready" && values.isDelivery ? "comesOn" : name);
    if (["late_cost", "delay_cost", "advance_cost", "rate"].includes(name)) return t("perUnit", word, view.onePeriod);
    return ["length", "offset", "spread"].includes(kind) ? t("inUnit", word, elapsed ? t(`elapsed.${elapsed}`) : unitName(view.clock.unit)) : word;
  }

  draw() {
    const { view, values } = this;
    /** @param {string} type */
    const isOfUse = (type) => (type === "extra_shift" ? !!view.labels : view.materials.length > 0 || type === "material_added" || !/^(material|delivery|stock)_/.test(type));
    /** @param {string} word @param {string[]} forms */
    const group = (word, forms) => h("optgroup", { label: t(word) }, forms.filter(isOfUse).map((type) => h("option", { value: type, selected: type === values.type }, t(type))));
    const types = h("select", { id: "field-type", onchange: (event) => this.changed("type", event.target.value) }, group("news", REPORTS), group("edits", EDITS));
    put(this.fields, labelled("kind", types), fieldsOf(view, values).map((spec) => this.control(spec)));
    if (values.type === "project_added" && !this.gone) attempt(() => this.offerGone())();
    const title = t(values.type === "project_added" ? "newOrder" : values.type);
    put(this.dialog.querySelector("h2"), title);
    this.dialog.setAttribute("aria-label", title);
    this.quote.hidden = values.type !== "project_added";
    this.publish.hidden = caller.role === "read" || (caller.role === "progress" && values.type !== "progress");
    this.stress();
    this.remark();
  }

  /** Nothing reaches the shop unseen by the main button. A preview has its own, or none if it has no plan. */
  stress(hasPreview = false) {
    const { type } = this.values, isSafe = type === "progress" || type === "factory_changed" || (this.view.isManual && !/_(removed|cancelled|closed)$/.test(type));
    const main = hasPreview ? null : type === "project_added" ? this.quote : isSafe && !this.publish.hidden ? this.publish : this.whatIf;
    for (const button of [this.whatIf, this.quote, this.publish]) button.classList.toggle("primary", button === main);
  }

  /** Only that field is drawn again, since another may be in use. */
  async offerGone() {
    this.gone = [];
    this.gone = await api(`${factoryPath(this.view.factory)}/gone`);
    const field = fieldsOf(this.view, this.values).find(({ name }) => name === "like");
    if (!field || !this.gone?.length) return;
    this.values.like ??= this.gone[0][0];
    byId("field-like")?.closest("label")?.replaceWith(this.control(field) || "");
  }

  /** All that follows each key stroke. */
  remark() {
    const { view, values } = this, { type, seen, beginning } = values;
    const known = Object.entries(seen && type !== "pin" && !untouched(view, values) ? seen : {}).filter(([name, value]) => value != null && (name !== "ready" || String(value) !== view.field(0)));
    if (known.length === 1 && known[0][0] === "at" && !beginning?.isReported) known.push(["not_started", true]);
    const modes = type === "job_changed" && seen && values.modeEdits.some((/** @type {string[]} */ [id]) => id !== values.mode) && editedModes(view, values);
    const soFar = known.length > 0 && t("soFar", factsOf(view, { ...picked(values, ["type", "project", "job"]), ...Object.fromEntries(known) }, true));
    put(this.hint, [this.planned(), soFar, modes && t("allModes", factsOf(view, { type, modes }))].filter(Boolean).join(" "));
    put(this.caution, movesBegunJob(view, values) && t(beginning.isReported ? "hasBegun" : "shouldHaveBegun", view.labels ? beginning.start.replace("T", " ") : view.date(Number(beginning.start))));
    this.whatIf.disabled = this.quote.disabled = this.isBusy || this.isUnsure;
    this.publish.disabled = this.isBusy;
    this.save();
  }

  /** What comes first may be null. The list is empty if the form says why it cannot be sent. @returns {(Plain | null)[]} */
  events() {
    const { view, factory, values } = this, { project, job, at, seen, beginning } = values, moves = movesBegunJob(view, values);
    if (moves && beginning.isReported) return [];
    const event = eventOf(view, factory, values);
    return [moves ? { type: "progress", project, job, at: at ? event.at : undefined, not_started: true, saw: seen } : null, event];
  }

  /** An order's jobs are fetched once it is known which project it is like. False if that fails. */
  async fetchRepeat() {
    const { values } = this;
    values.repeat = null;
    try {
      values.repeat = await api(`${factoryPath(this.view.factory)}/repeat?${query({ like: values.like })}`);
    } catch (error) { put(this.problem, messageOf(error)); }
    return !!values.repeat;
  }

  /** @param {string[]} read The warnings that have been shown. */
  async send(read = []) {
    const { view } = this, events = this.events();
    if (!events.length || this.isBusy) return;
    put(this.problem);
    put(this.preview);
    this.isBusy = this.fields.inert = true;
    this.remark();
    const { outcome, lines } = await deliver(view.factory, events.map((event, place) => ({ event, ticket: this.tickets[place] })), read, () => this.save());
    if (outcome === "clashed") await this.catchUp(events[1] ?? {}).then(() => lines.push(t("typedStays")), () => {});
    this.isBusy = this.fields.inert = false;
    this.remark();
    if (outcome === "stored") this.dialog.close();
    if (!this.dialog.open) notify([...(outcome === "stored" ? [t("published")] : outcome === "doubted" ? [t("notYetStored")] : []), ...lines].join("\n"));
    else if (outcome === "doubted") put(this.preview, doubtsBanner(lines, () => this.send(lines)));
    else put(this.problem, lines.join("\n"));
    (outcome === "doubted" ? this.preview : this.problem).scrollIntoView({ block: "nearest" });
    (byId("anyway") ?? this.publish).focus();
  }

  /** @param {Plain} event The one that clashed. */
  async catchUp(event) {
    const { view, factory } = Object.assign(this, await latestOf(this.view.factory));
    seeAnew(view, this.values, seenIn(view, factory, this.values), event);
    for (const ticket of this.tickets) delete ticket.saw;
    this.values.beginning = beginningOf(view, factory, this.values);
    this.draw();
  }

  /** Shows a what-if or a quote. @param {string} button */
  async look(button) {
    const asked = JSON.stringify(this.values), batch = this.events().filter(Boolean).map((event) => ({ ...event, id: freshId() }));
    if (!batch.length) return;
    put(this.problem);
    put(this.preview, h("p.soft", { role: "status" }, t("working")));
    try {
      const data = await api(`${factoryPath(this.view.factory)}/preview${button === "quote" ? "/quote" : this.lift.checked ? "?lift_freeze=true" : ""}`, button === "quote" ? batch[0] : batch);
      if (asked !== JSON.stringify(this.values) || this.isBusy || this.isUnsure) return;
      data.warnings = data.warnings.map((/** @type {string} */ warning) => withoutIds(warning, batch));
      this.stress(true);
      showPreview(this.preview, data, this.dialog, this.problem);
      this.preview.scrollIntoView({ block: "start" });
    } catch (error) {
      put(this.preview);
      put(this.problem, withoutIds(error instanceof Refusal ? error.message : messageOf(error), batch));
    }
  }
}
