// The forms: one for each kind of disruption, and file uploads.
// A field is "name:kind", and optional with a trailing "?".
const FORMS = {
  supply_delay: "project:project job:job ready:date",
  duration_change: "project:project job:job by:offset",
  capacity_change: "resource:resource capacity:count from:date? until:date?",
  demand_change: "project:project job:job mode:mode? resource:resource demand:count",
  progress: "project:project job:job started:date? finished:date? remaining:count? mode:mode?",
  due_change: "project:project dueOn:date",
  job_added: "project:project name:text duration:count resource:resource? demand:count? after:job? before:job?",
  project_added: "name:text like:project release:date? dueOn:date?",
  project_cancelled: "project:project",
  pin: "project:project job:job start:date? mode:mode?",
  unpin: "project:project job:job",
};
const freshId = () => Date.now().toString(36) + Math.random().toString(36).slice(2, 6);
const labelled = (name, control) => h("label", null, t(name), control);

class DisruptionForm {
  constructor(view, values = {}) {
    Object.assign(this, { view, id: freshId(), values: { type: "supply_delay", ...values } });
    this.fields = h("div.fields");
    this.problem = h("div.banner.bad", { role: "alert" });
    this.preview = h("div");
    const onsubmit = (event) => { event.preventDefault(); this.submit(event.submitter); };
    this.dialog = openDialog(t("report"), h("form", { onsubmit }, this.fields,
      h("div.bar-row", null, h("button", { id: "what-if" }, t("whatIf")), h("button.primary", { id: "publish" }, t("publish")))), this.problem, this.preview);
    this.draw();
    byId("field-type").focus();
  }

  specs() {
    return `${FORMS[this.values.type]} at:date? note:text?`.split(" ").map((spec) => {
      const [, name, kind, optional] = spec.match(/(\w+):(\w+)(\?)?/);
      return { name, kind, optional: !!optional };
    });
  }

  choices(kind) {
    const { view, values } = this, pair = (item) => [item.id, item.name === item.id ? item.id : `${item.name} (${item.id})`];
    return {
      project: () => view.projects.map(pair), resource: () => view.resources.map(pair),
      job: () => view.jobs.filter((job) => job.project === values.project).sort((a, b) => (a.state === "done") - (b.state === "done")).map(pair),
      mode: () => Object.keys(view.jobByKey.get(keyOf(values.project, values.job))?.modes ?? {}).map((id) => [id, id]),
    }[kind]?.();
  }

  control({ name, kind, optional }, choices = this.choices(kind)) {
    const { view, values } = this;
    const onchange = (event) => { values[name] = event.target.value; put(this.preview); if (choices) this.draw(); };
    const attributes = { id: `field-${name}`, required: !optional, onchange };
    if (choices) {
      if (optional) choices.unshift(["", t(kind === "mode" ? "any" : "none")]);
      if (!choices.some(([value]) => value === values[name])) values[name] = choices[0]?.[0];
      return labelled(name, select(attributes, choices, values[name]));
    }
    const type = kind === "text" ? "text" : kind === "date" && view.labels ? (view.shifts ? "datetime-local" : "date") : "number";
    const placeholder = name === "at" && type === "number" ? view.now : null;
    return labelled(name, h("input", { ...attributes, type, placeholder, value: values[name], min: type === "number" && kind !== "offset" && 0 }));
  }

  draw() {
    put(this.fields, this.control({ name: "type" }, Object.keys(FORMS).map((type) => [type, t(type)])), this.specs().map((spec) => this.control(spec)));
    this.fields.firstChild.firstChild.textContent = t("kind");
  }

  async event() {
    const event = { id: `console-${this.id}`, type: this.values.type };
    for (const { name, kind } of this.specs()) {
      const value = this.values[name], numeric = kind === "count" || kind === "offset" || (kind === "date" && !this.view.labels);
      if (value) event[name === "dueOn" ? "due" : name] = numeric ? Number(value) : value;
    }
    if (event.type === "job_added") {
      const { name, duration, resource, demand = 1, after, before, ...rest } = event;
      const modes = [{ id: "standard", duration, uses: resource ? { [resource]: demand } : {} }];
      return { ...rest, job: { id: name, after: after ? [after] : [], modes }, before: before ? [before] : [] };
    }
    if (event.type === "project_added") {
      const { name, like, release, due, ...rest } = event;
      const model = (await api(factoryPath(this.view.factory))).projects.find((project) => project.id === like);
      const jobs = model.jobs.map(({ progress, pinned, pin_start, pin_mode, ready, after, ...job }) => ({ ...job, after: after.filter((link) => !link.project) }));
      return { ...rest, project: { id: name, release, due, weight: model.weight, jobs } };
    }
    return event;
  }

  async submit(button) {
    const path = factoryPath(this.view.factory);
    put(this.problem);
    try {
      const event = await this.event();
      if (button.id === "publish") {
        await api(`${path}/events`, event);
        this.dialog.close();
        return notify(t("published"));
      }
      put(this.preview, h("p.soft", null, t("working")));
      const trial = new View(await api(`${path}/preview`, event)), body = h("div");
      this.dialog.classList.add("wide");
      put(this.preview, h("div.banner", null, t("previewOnly"), this.promise(trial, event)), body);
      new PlanPanel(trial, { onlyChanged: true }, { prefix: "preview-" }).mount(body);
    } catch (error) {
      put(this.preview);
      put(this.problem, error.message);
    }
  }

  // For a rush order, the answer that the customer is waiting for.
  promise(trial, event) {
    const rows = trial.plans[trial.chosen]?.changes.filter((change) => change.project === event.project?.id).flatMap((change) => change.rows);
    return rows?.length > 0 && h("b", null, ` ${event.project.id} — ${t("ends")}: ${trial.endDate(Math.max(...rows.map((row) => row[2])))}`);
  }
}

// Uploads a factory, or with `factory` that factory's events.
function uploadForm(factory) {
  const problem = h("div.banner.bad", { role: "alert" }), file = h("input", { type: "file", id: "file", required: true });
  const option = (name, word, values) => labelled(word, select({ name }, [["", t("detect")], ...values.map((value) => [value, t(value)])]));
  const onsubmit = async (event) => {
    event.preventDefault();
    const query = new URLSearchParams([["filename", file.files[0].name], ...[...new FormData(event.target)].filter(([, value]) => value)]);
    try {
      const result = await api(`${factory ? `${factoryPath(factory)}/events/upload` : "/uploads"}?${query}`, file.files[0]);
      dialog.close();
      location.hash = factoryLink(result.factory);
      if (factory) notify(t("published"));
      if (result.warnings.length) openDialog(file.files[0].name, h("div.banner", null, result.warnings.join("\n")));
    } catch (error) { put(problem, error.message); }
  };
  const title = t(factory ? "uploadEvents" : "upload");
  const dialog = openDialog(title, h("form", { onsubmit }, h("div.fields", null, h("label", { style: "grid-column:1/-1" }, t("file"), file),
    !factory && [labelled("id", h("input", { name: "id" })), labelled("replace", select({ name: "replace" }, [["", t("refuse")], ["true", t("overwrite")]]))],
    option("date_order", "dateOrder", ["dmy", "mdy"]), option("decimal", "decimal", ["point", "comma"]), option("encoding", "encoding", ["utf-8", "gb18030", "big5", "cp1252"])),
    h("button.primary", null, title)), problem);
}
