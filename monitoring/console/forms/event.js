// The form that reports or previews one event.
import { api, attempt, caller, factoryPath, freshId, messageOf } from "../base/api.js";
import { alarm, byId, h, labelled, notify, openDialog, put, select } from "../base/dom.js";
import { phrase, said, t } from "../base/language.js";
import { keyOf } from "../schedule/view.js";
import { currentValues, EDITS, eventOf, fieldsOf, isInHours, jobIn, REPORTS, seatsOf, WEEKDAYS } from "./fields.js";
import { showPreview } from "./previews.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */
/** @import { Factory, Field } from "./fields.js" */

/** @param {View} view @param {Plain} [values] @param {boolean} [previews] At once. */
async function open(view, values = {}, previews = false) {
  const form = new EventForm(view, await api(`${factoryPath(view.factory)}?version=${view.version}`), values);
  if (previews) await form.submit("what-if");
}

export const openEventForm = attempt(open);

class EventForm {
  /** @param {View} view @param {Factory} factory @param {Plain} values */
  constructor(view, factory, values) {
    this.view = view;
    this.factory = factory;
    this.id = freshId();
    /** @type {Plain} */
    this.values = { type: "supply_delay", ...values };
    this.fields = h("div.fields");
    this.problem = alarm();
    this.preview = h("div");
    this.quote = h("button", { id: "quote" }, t("whenDeliver"));
    this.publish = h("button.primary", { id: "publish" }, t("publish"));
    this.dialog = openDialog(t(values.type === "project_added" ? "newOrder" : values.type ?? "report"),
      h("form", { onsubmit: (event) => { event.preventDefault(); this.submit(event.submitter.id); } }, this.fields,
        h("div.bar-row", null, h("button", { id: "what-if" }, t("whatIf")), this.quote, this.publish)), this.problem, this.preview);
    this.draw();
    byId("field-type")?.focus();
  }

  /** @param {string} kind @returns {string[][] | undefined} */
  choices(kind) {
    const { view, values } = this, pair = (/** @type {{ id: string, name: string }} */ item) => [item.id, item.name === item.id ? item.id : `${item.name} (${item.id})`];
    const jobs = () => view.jobs.filter((job) => job.project === values.project).sort((a, b) => +(a.state === "done") - +(b.state === "done")).map(pair);
    const words = (/** @type {string[]} */ ...names) => names.map((name) => [name, t(name)]);
    /** @type {Record<string, () => string[][]>} */
    const lists = {
      project: () => view.projects.map(pair), resource: () => view.resources.map(pair), job: jobs,
      jobs: () => jobs().filter(([id]) => id !== values.job), week: () => words(...WEEKDAYS),
      mode: () => Object.keys(view.jobByKey.get(keyOf(values.project, values.job))?.modes ?? {}).map((id) => [id, id]),
      elapsed: () => ["weeks", "days", "hours", "minutes"].map((unit) => [unit, t(`elapsed.${unit}`)]),
      releaseMode: () => words("auto", "manual"), resourceKind: () => words("renewable", "budget"), tracking: () => [["assumed", t("byPlan")], ["reported", t("byReport")]],
    };
    return lists[kind]?.();
  }

  /** Another subject brings its own current values. @param {string} name @param {any} value */
  changed(name, value) {
    const { type, project, job, resource, at, note } = Object.assign(this.values, { [name]: value });
    put(this.preview);
    this.publish.classList.add("primary");
    if (name === "type") this.values = { type, project, job, resource, at, note };
    const changesSeats = type === "pin" && ["project", "job", "mode"].includes(name);
    if (changesSeats) this.values.assigned = [];
    if (changesSeats || ["type", "project", "job", "resource"].includes(name)) this.draw();
    else if (name === "elapsed") this.draw([]);
    else if (name === "mode" && type === "job_changed" && jobIn(this.factory, this.values)?.modes.some((own) => own.id === value)) this.draw(["duration", "elapsed", "uses", "needs", "switch_cost"]);
  }

  /** @param {Field} field */
  control({ name, kind, optional }) {
    const { view, values } = this, choices = this.choices(kind), id = `field-${name}`;
    const attributes = { id, required: !optional, onchange: (/** @type {Plain} */ event) => this.changed(name, kind === "flag" ? event.target.checked : event.target.value) };
    if (kind === "jobs" || kind === "week") {
      const onchange = (/** @type {Plain} */ event) => this.changed(name, [...event.currentTarget.querySelectorAll(":checked")].map((box) => box.value));
      const boxes = choices?.map(([value, text]) => h("label", null, h("input", { type: "checkbox", value, checked: values[name]?.includes(value) }), text));
      return h("fieldset", { id, onchange }, h("legend", null, t(name)), h("div", null, boxes));
    }
    if (kind === "crew") {
      const onchange = (/** @type {Plain} */ event) => this.changed(name, [...event.currentTarget.querySelectorAll("select")].map((box) => box.value));
      const able = (/** @type {string} */ skill) => view.resources.filter((own) => own.skills.includes(skill)).map((own) => [own.id, own.name]);
      const seats = seatsOf(this.factory, values).map((skill, seat) => h("label", null, skill, select({ id: `${id}-${seat}` }, [["", t("any")], ...able(skill)], values[name]?.[seat])));
      return seats.length > 0 && h("fieldset", { id, onchange }, h("legend", null, t(name)), h("div", null, seats));
    }
    if (kind === "flag") return h("label.flag", null, h("input", { ...attributes, type: "checkbox", checked: !!values[name] }), t(name));
    if (choices) return labelled(name, select(attributes, optional ? [["", t({ mode: "any", elapsed: "workingTime" }[kind] ?? "none")], ...choices] : choices, values[name]));
    const type = { text: "text", days: "text", names: "text", hours: "text", modeName: "text", day: "date", date: view.fieldType }[kind] ?? "number";
    const placeholder = { at: type === "number" && view.now, uses: "fitter[2], bay[50%]", needs: "welding[2], wiring", skills: "welding, wiring", hours: "08:00-12:00, 13:00-17:00", exceptions: "2027-12-24 08:00-12:00",
      late_cost: t("hardDate") }[name] ?? (kind === "days" && "2027-05-03, 2027-05-04");
    const input = h("input", { ...attributes, type, placeholder, value: values[name], min: type === "number" && kind !== "offset" && 0, step: kind === "cost" || kind === "count" ? 0.01 : isInHours(view, values, name) && "any", list: kind === "modeName" && "modes" });
    return h("label", null, t(kind === "modeName" ? "modeName" : name), isInHours(view, values, name) && ` (${phrase("hour", {}, 1)})`, input, kind === "modeName" && h("datalist", { id: "modes" }, this.choices("mode")?.map(([value]) => h("option", { value }))));
  }

  /** @param {string[]} [renewed] The fields that take their current values. Default: all. */
  draw(renewed) {
    const { view, values } = this;
    for (const { name, kind, optional } of fieldsOf(view, values)) {
      const choices = kind === "jobs" || kind === "week" ? null : this.choices(kind);
      if (choices && !choices.some(([value]) => value === values[name])) values[name] = optional ? "" : choices[0]?.[0];
    }
    const current = currentValues(view, this.factory, values), specs = fieldsOf(view, values);
    for (const name of current ? renewed ?? specs.map((spec) => spec.name) : []) {
      if (!["project", "job", "resource", "at", "note"].includes(name)) values[name] = current?.[name];
    }
    /** @param {string} word @param {Plain} forms */
    const group = (word, forms) => h("optgroup", { label: t(word) }, Object.keys(forms).map((type) => h("option", { value: type, selected: type === values.type }, t(type))));
    const types = h("select", { id: "field-type", onchange: (event) => this.changed("type", event.target.value) }, group("news", REPORTS), group("edits", EDITS));
    put(this.fields, labelled("kind", types), specs.map((spec) => this.control(spec)));
    this.quote.hidden = values.type !== "project_added";
    this.publish.hidden = caller.role === "read" || (caller.role === "progress" && values.type !== "progress");
  }

  /** @param {string} button */
  async submit(button) {
    const path = factoryPath(this.view.factory), asked = JSON.stringify(this.values);
    put(this.problem);
    try {
      const event = { id: this.id, ...eventOf(this.view, this.factory, this.values) };
      if (button === "publish") {
        const { warnings } = await api(`${path}/events`, event);
        this.dialog.close();
        notify([t("published"), ...warnings.map((/** @type {string} */ own) => said(own.replace(`event ${this.id}: `, "")))].join("\n"));
        return;
      }
      put(this.preview, h("p.soft", { role: "status" }, t("working")));
      const data = await api(`${path}/preview${button === "quote" ? "/quote" : ""}`, event);
      if (asked !== JSON.stringify(this.values)) return;
      data.warnings = data.warnings.map((/** @type {string} */ own) => own.replace(`event ${this.id}: `, ""));
      this.publish.classList.toggle("primary", !data.preview);
      showPreview(this.preview, data, this.dialog, this.problem);
    } catch (error) {
      put(this.preview);
      put(this.problem, messageOf(error instanceof Error ? error.message.replaceAll(new RegExp(`event (${this.id}|1)(, |: )`, "g"), "") : error));
    }
  }
}
