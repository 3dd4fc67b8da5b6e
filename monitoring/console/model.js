// Reads a view from the server: dates, a plan's rows, and its reasons in words.
const keyOf = (project, job) => `${project}\n${job}`;

class View {
  constructor(data) {
    Object.assign(this, data);
    this.jobByKey = new Map(this.jobs.map((job) => [keyOf(job.project, job.id), job]));
    this.projectById = new Map(this.projects.map((project) => [project.id, project]));
    this.resourceById = new Map(this.resources.map((resource) => [resource.id, resource]));
  }

  date(period) { return this.labels?.[period] ?? phrase("period", { count: period }); }
  // With a calendar, an end is shown as the last day of work.
  endDate(period, start = 0) { return this.date(this.labels ? Math.max(start, period - 1) : period); }
  tick(period) { return this.labels?.[period]?.slice(5) ?? String(period); }
  unit(count) { return phrase(this.shifts ? "shift" : "day", {}, +(count !== 1)); }
  projectName(id) { return this.projectById.get(id)?.name ?? id; }
  resourceName(id) { return this.resourceById.get(id)?.name ?? id; }
  jobName(project, job) { return this.jobByKey.get(keyOf(project, job))?.name ?? job; }
  fullName(project, job) { return `${this.projectName(project)} · ${this.jobName(project, job)}`; }

  spans(rows, withMode) {
    const range = (start, finish) => (this.labels ? `${this.date(start)} – ${this.endDate(finish, start).slice(5)}` : `${start} – ${finish}`);
    return rows.map(([mode, start, finish]) => range(start, finish) + (withMode ? ` (${mode})` : "")).join(", ");
  }

  // Every job with its rows under the plan, and the kind of bar that it gets.
  entries(plan) {
    const changes = new Map((plan?.changes ?? []).map((change) => [keyOf(change.project, change.job), change]));
    return this.jobs.map((job) => {
      const change = changes.get(keyOf(job.project, job.id));
      const rows = change?.rows ?? job.old;
      const kinds = {
        done: job.state === "done", added: !job.old.length, paused: rows.length > 1 && job.state === "paused",
        switched: change?.switched, running: job.state !== "open", moved: change?.shift, open: true,
      };
      return { job, rows, change, changes, kind: Object.keys(kinds).find((kind) => kinds[kind]) };
    });
  }

  // The same sentence as core/explaining/explain.py builds.
  why({ job, rows, change, changes }) {
    const count = Math.abs(change.shift), [comma, colon] = PHRASES[language].joints;
    const kinds = { added: !job.old.length, paused: rows.length > 1, later: change.shift > 0, earlier: change.shift < 0, switched: change.switched };
    const holding = Object.keys(kinds).filter((kind) => kinds[kind]);
    const head = (holding.length ? holding : ["changed"]).map((kind) => phrase(kind, { count, unit: this.unit(count), mode: rows.at(-1)[0] }));
    const chain = [], seen = new Set();
    let step = change;
    for (; step && !seen.has(step); step = changes.get(keyOf(step.reason.project, step.reason.job))) {
      seen.add(step);
      chain.push(step.reason);
    }
    if (step && chain.length > 1) chain.pop();
    const skipped = chain.length > 5 ? chain.splice(2, chain.length - 4).length : 0;
    const steps = chain.map((reason, place) => phrase(reason.code, {
      job: this.jobName(reason.project, reason.job)?.replace(/^\d+$/, (name) => phrase("numbered", { job: name })) + (reason.project === job.project ? "" : ` (${this.projectName(reason.project)})`),
      when: this.date(reason.period), resource: this.resourceName(reason.resource),
    }, +(place > 0)));
    if (skipped) steps.splice(2, 0, phrase("skipped", { count: skipped }));
    return head.join(comma) + colon + steps.join(comma);
  }

  describe(event) {
    const { id, type, at, note, project, job, resource, ...details } = event;
    const owner = project?.name ?? project?.id ?? (project && this.projectName(project));
    const subject = [owner, job?.name ?? job?.id ?? (job && this.jobName(project, job)), resource && this.resourceName(resource)];
    const shown = (name, value) => {
      if (value == null) return t("none");
      if (["ready", "from", "started", "start"].includes(name)) return this.date(value);
      if (["until", "finished", "due"].includes(name)) return this.endDate(value);
      if (name === "before") return value.map((link) => this.jobName(project, link.job ?? link)).join(", ") || t("none");
      return typeof value === "object" ? JSON.stringify(value) : value;
    };
    const facts = Object.entries(details).map(([name, value]) => `${t(name).toLowerCase()} ${shown(name, value)}`);
    return [h("b", null, t(type)), `: ${subject.filter(Boolean).join(" · ")}`, facts.length ? ` — ${facts.join(", ")}` : "", note && h("span.soft", null, ` (${note})`)];
  }
}
