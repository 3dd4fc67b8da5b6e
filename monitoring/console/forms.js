// The form that reports or previews one event.
const freshId = () => Date.now().toString(36) + Math.random().toString(36).slice(2, 6);
const labelled = (name, control) => h("label", null, t(name), control);
const openEventForm = attempt(async (view, values) => new EventForm(view, await api(`${factoryPath(view.factory)}?version=${view.version}`), values));

class EventForm {
  constructor(view, factory, values = {}) {
    Object.assign(this, { view, factory, id: freshId(), values: { type: "supply_delay", ...values } });
    this.fields = h("div.fields");
    this.problem = h("div.banner.bad", { role: "alert" });
    this.preview = h("div");
    this.quote = h("button", { id: "quote" }, t("whenDeliver"));
    const onsubmit = (event) => { event.preventDefault(); this.submit(event.submitter); };
    this.dialog = openDialog(t(values.type === "project_added" ? "newOrder" : "report"), h("form", { onsubmit }, this.fields,
      h("div.bar-row", null, h("button", { id: "what-if" }, t("whatIf")), this.quote, h("button.primary", { id: "publish" }, t("publish")))), this.problem, this.preview);
    this.draw();
    byId("field-type").focus();
  }

  choices(kind) {
    const { view, values } = this, pair = (item) => [item.id, item.name === item.id ? item.id : `${item.name} (${item.id})`];
    const jobs = () => view.jobs.filter((job) => job.project === values.project).sort((a, b) => (a.state === "done") - (b.state === "done")).map(pair);
    const words = (...names) => names.map((name) => [name, t(name)]);
    return {
      project: () => view.projects.map(pair), resource: () => view.resources.map(pair), job: jobs,
      jobs: () => jobs().filter(([id]) => id !== values.job), week: () => words(...WEEKDAYS),
      mode: () => Object.keys(view.jobByKey.get(keyOf(values.project, values.job))?.modes ?? {}).map((id) => [id, id]),
      elapsed: () => ["weeks", "days", "hours", "minutes"].map((unit) => [unit, t(`elapsed.${unit}`)]),
      resourceKind: () => words("renewable", "budget"), tracking: () => [["assumed", t("byPlan")], ["reported", t("byReport")]],
    }[kind]?.();
  }

  // Another subject brings its own current values.
  changed(name, value) {
    const { type, project, job, resource, at, note } = Object.assign(this.values, { [name]: value });
    put(this.preview);
    if (name === "type") this.values = { type, project, job, resource, at, note };
    const changesSeats = type === "pin" && ["project", "job", "mode"].includes(name);
    if (changesSeats) this.values.assigned = [];
    if (changesSeats || ["type", "project", "job", "resource"].includes(name)) this.draw();
    else if (name === "elapsed") this.draw([]);
    else if (name === "mode" && type === "job_changed" && jobIn(this.factory, this.values).modes.some((own) => own.id === value)) this.draw(["duration", "elapsed", "uses", "needs", "switch_cost"]);
  }

  control({ name, kind, optional }) {
    const { view, values } = this, choices = this.choices(kind), id = `field-${name}`;
    const attributes = { id, required: !optional, onchange: (event) => this.changed(name, kind === "flag" ? event.target.checked : event.target.value) };
    if (kind === "jobs" || kind === "week") {
      const onchange = (event) => this.changed(name, [...event.currentTarget.querySelectorAll(":checked")].map((box) => box.value));
      const boxes = choices.map(([value, text]) => h("label", null, h("input", { type: "checkbox", value, checked: values[name]?.includes(value) }), text));
      return h("fieldset", { id, onchange }, h("legend", null, t(name)), h("div", null, boxes));
    }
    if (kind === "crew") {
      const onchange = (event) => this.changed(name, [...event.currentTarget.querySelectorAll("select")].map((box) => box.value));
      const able = (skill) => view.resources.filter((own) => own.skills.includes(skill)).map((own) => [own.id, own.name]);
      const seats = seatsOf(this.factory, values).map((skill, seat) => h("label", null, skill, select({ id: `${id}-${seat}` }, [["", t("any")], ...able(skill)], values[name]?.[seat])));
      return seats.length > 0 && h("fieldset", { id, onchange }, h("legend", null, t(name)), h("div", null, seats));
    }
    if (kind === "flag") return h("label.flag", null, h("input", { ...attributes, type: "checkbox", checked: !!values[name] }), t(name));
    if (choices) return labelled(name, select(attributes, optional ? [["", t({ mode: "any", elapsed: "workingTime" }[kind] ?? "none")], ...choices] : choices, values[name]));
    const types = { text: "text", days: "text", names: "text", hours: "text", modeName: "text", day: "date", date: view.labels && (view.end_labels ? "datetime-local" : "date") }, type = types[kind] || "number";
    const placeholder = { at: type === "number" && view.now, uses: "fitter[2], bay[50%]", needs: "welding[2], wiring", skills: "welding, wiring", hours: "08:00-12:00, 13:00-17:00", exceptions: "2027-12-24 08:00-12:00",
      late_cost: t("hardDate") }[name] ?? (kind === "days" && "2027-05-03, 2027-05-04");
    const input = h("input", { ...attributes, type, placeholder, value: values[name], min: type === "number" && kind !== "offset" && 0, step: kind === "cost" || kind === "count" ? 0.01 : isInHours(view, values, name) && "any", list: kind === "modeName" && "modes" });
    return h("label", null, t(kind === "modeName" ? "modeName" : name), isInHours(view, values, name) && ` (${phrase("hour", {}, 1)})`, input, kind === "modeName" && h("datalist", { id: "modes" }, this.choices("mode").map(([value]) => h("option", { value }))));
  }

  draw(renewed) {
    const { view, values } = this;
    for (const { name, kind, optional } of fieldsOf(view, values)) {
      const choices = kind === "jobs" || kind === "week" ? null : this.choices(kind);
      if (choices && !choices.some(([value]) => value === values[name])) values[name] = optional ? "" : choices[0]?.[0];
    }
    const current = currentValues(view, this.factory, values), specs = fieldsOf(view, values);
    for (const name of current ? renewed ?? specs.map((spec) => spec.name) : []) {
      if (!["project", "job", "resource", "at", "note"].includes(name)) values[name] = current[name];
    }
    const group = (word, forms) => h("optgroup", { label: t(word) }, Object.keys(forms).map((type) => h("option", { value: type, selected: type === values.type }, t(type))));
    const types = h("select", { id: "field-type", onchange: (event) => this.changed("type", event.target.value) }, group("news", REPORTS), group("edits", EDITS));
    put(this.fields, labelled("kind", types), specs.map((spec) => this.control(spec)));
    this.quote.hidden = values.type !== "project_added";
  }

  async submit(button) {
    const path = factoryPath(this.view.factory);
    put(this.problem);
    try {
      const event = { id: `console-${this.id}`, ...eventOf(this.view, this.factory, this.values) };
      if (button.id === "publish") {
        await api(`${path}/events`, event);
        this.dialog.close();
        return notify(t("published"));
      }
      put(this.preview, h("p.soft", null, t("working")));
      const data = await api(`${path}/preview${button.id === "quote" ? "/quote" : ""}`, event), body = h("div");
      this.dialog.classList.add("wide");
      put(this.preview, h("div.banner", null, t("previewOnly")), body);
      if (data.options) quotePanel(body, data, adopter(data, this.dialog, this.problem));
      else new PlanPanel(new View(data), { onlyChanged: true }, { prefix: "preview-" }).mount(body);
    } catch (error) {
      put(this.preview);
      put(this.problem, error.message);
    }
  }
}

// What stores one of a preview's plans, and then closes its dialog.
const adopter = ({ factory, preview }, dialog, problem) => async (plan) => {
  try { await api(`${factoryPath(factory)}/adopt`, { preview, plan }); dialog.close(); notify(t("adopted")); } catch (error) { put(problem, error.message); }
};

// Plans that gain time. They are a preview until one is adopted.
function pullForm(view) {
  const path = factoryPath(view.factory), problem = h("div.banner.bad", { role: "alert" }), body = h("div");
  const freeze = h("input", { type: "number", id: "freeze", min: 0, value: 0, required: true });
  const show = async () => {
    put(problem);
    put(body, h("p.soft", null, t("working")));
    try {
      const trial = new View(await api(`${path}/preview/pull-forward`, { freeze: Math.ceil(freeze.value / view.perPeriod) })), panel = h("div");
      put(body, h("div.banner", null, t(trial.plans[0].gained ? "previewOnly" : "nothingToGain")), panel);
      if (trial.plans[0].gained) new PlanPanel(trial, { onlyChanged: true }, { prefix: "preview-", adopt: adopter(trial, dialog, problem) }).mount(panel);
    } catch (error) { put(body); put(problem, error.message); }
  };
  const dialog = openDialog(t("pullForward"), h("form.bar-row", { onsubmit: (event) => { event.preventDefault(); show(); } },
    h("label", null, t("freeze", phrase(view.clock.unit, {}, 1)), " ", freeze), h("button", null, t("lookAgain"))), problem, body);
  dialog.classList.add("wide");
  show();
}
