// Reads a view from the server: dates, a plan's rows, and its reasons in words.
const keyOf = (project, job) => `${project}\n${job}`;
// A row is [mode, start, finish, status, crew], and a crew is a list of [skill, resource].
const usesOf = (job, [mode, , , , crew]) => crew.reduce((uses, [, id]) => ({ ...uses, [id]: (uses[id] ?? 0) + 1 }), job.modes[mode]);
// Such as "mon 08:00-12:00, 13:00-17:00; fri 08:00-12:00", for weekdays or dates.
const hoursText = (hours) => Object.entries(hours ?? {}).map(([day, spans], _, all) => `${all.length === 1 && day === "mon" ? "" : day} ${spans.join(", ")}`.trim()).join("; ");
const isPaused = (rows) => rows.some((row, index) => index > 0 && (rows[index - 1][2] !== row[1] || String(rows[index - 1][4]) === String(row[4])));

class View {
  constructor(data) {
    Object.assign(this, data);
    this.jobByKey = new Map(this.jobs.map((job) => [keyOf(job.project, job.id), job]));
    this.projectById = new Map(this.projects.map((project) => [project.id, project]));
    this.resourceById = new Map(this.resources.map((resource) => [resource.id, resource]));
  }

  date(period) { return this.labels?.[period] ?? phrase("period", { count: period }); }
  // With a calendar, an end is shown as the last day of work, or the time at which it ends.
  endDate(period, start = 0) { return (period > start && this.end_labels?.[period]) || this.date(this.labels ? Math.max(start, period - 1) : period); }
  tick(period) { return this.labels?.[period]?.slice(5, this.opensDay(period) ? 10 : 16) ?? String(period); }
  opensDay(period) { return !this.end_labels || this.labels[period]?.slice(0, 10) !== this.labels[period - 1]?.slice(0, 10); }
  // People count in days, shifts or hours. A period may be a part of an hour, or several.
  get perPeriod() { return (this.clock.minutes ?? 60) / 60; }
  amount(periods) { return Math.round(periods * this.perPeriod * 100) / 100; }
  unit(periods) { return phrase(this.clock.unit, {}, +(this.amount(periods) !== 1)); }
  length(periods) { return `${number(this.amount(periods))} ${this.unit(periods)}`; }
  projectName(id) { return this.projectById.get(id)?.name ?? id; }
  resourceName(id) { return this.resourceById.get(id)?.name ?? id; }
  jobName(project, job) { return this.jobByKey.get(keyOf(project, job))?.name ?? job; }
  fullName(project, job) { return `${this.projectName(project)} · ${this.jobName(project, job)}`; }

  people(rows) { return rows.map((row) => row[4].map(([, id]) => this.resourceName(id)).join(", ")).filter((own, index, all) => own && own !== all[index - 1]).join(" → "); }

  get isPulled() { return this.plans[0]?.gained != null; }

  // A milestone that follows other work is dated like a finish.
  spans(rows, withMode, job) {
    const dates = (start, finish) => (start === finish ? this.endDate(finish, job?.follows ? 0 : start) : `${this.date(start)} – ${this.endDate(finish, start).slice(5)}`);
    return rows.map(([mode, start, finish]) => (this.labels ? dates(start, finish) : `${start} – ${finish}`) + (withMode ? ` (${mode})` : "")).join(", ");
  }

  // Every job with its rows under the plan, and the kind of bar that it gets.
  entries(plan) {
    const changes = new Map((plan?.changes ?? []).map((change) => [keyOf(change.project, change.job), change]));
    return this.jobs.map((job) => {
      const change = changes.get(keyOf(job.project, job.id));
      const rows = change?.rows ?? job.old;
      const kinds = {
        done: job.state === "done", held: job.state === "held", added: !job.old.length, paused: isPaused(rows) && job.state === "paused",
        switched: change?.switched || change?.newcomers.length > 0, running: job.state !== "open" && rows.length > 0, moved: change?.shift, open: true,
      };
      return { job, rows, change, changes, kind: Object.keys(kinds).find((kind) => kinds[kind]) };
    });
  }

  // The same sentence as core/explaining/explain.py builds.
  why({ job, rows, change, changes }) {
    const count = Math.abs(change.shift), [comma, colon] = PHRASES[language].joints;
    const since = change.begun ? "started_" : "";
    const kinds = { added: !job.old.length, paused: isPaused(rows), [`${since}later`]: change.shift > 0, [`${since}earlier`]: change.shift < 0, switched: change.switched,
      [rows.length > 1 ? "handed_over" : "reassigned"]: change.newcomers.length > 0 };
    const people = change.newcomers.map((id) => this.resourceName(id)).join(phrase("listed"));
    const holding = Object.keys(kinds).filter((kind) => kinds[kind]);
    const head = (holding.length ? holding : ["changed"]).map((kind) => phrase(kind, { count: this.amount(count), unit: this.unit(count), mode: rows.at(-1)[0], people }));
    const chain = [];
    for (let step = change; step; step = changes.get(keyOf(step.reason.project, step.reason.job))) chain.push(step.reason);
    const say = (reason, form, code = reason.code) => phrase(code, {
      job: this.jobName(reason.project, reason.job)?.replace(/^\d+$/, (name) => phrase("numbered", { job: name })) + (reason.project === job.project ? "" : ` (${this.projectName(reason.project)})`),
      when: this.date(reason.period), resource: this.resourceName(reason.resource),
    }, form);
    const steps = [say(chain[0], 0), chain.length > 2 && say(chain.at(-2), 0, "root"), chain.length > 1 && say(chain.at(-1), 1)];
    return head.join(comma) + colon + steps.filter(Boolean).join(comma) + (change.then ? phrase("then", { text: say(change.then, 0) }) : "");
  }

  // Its times are periods of this view's calendar, or dates.
  describe(event) {
    const { id, type, at, note, project, job, resource, ...details } = event;
    const owner = project?.name ?? project?.id ?? (project && this.projectName(project));
    const subject = [owner, job?.name ?? job?.id ?? (job && this.jobName(project, job)), resource?.name ?? resource?.id ?? (resource && this.resourceName(resource))];
    const mode = (own) => `${own.id}: ${own.elapsed ? `${own.duration} ${t(`elapsed.${own.elapsed}`)}` : this.length(own.duration)} ${Object.entries({ ...own.uses, ...own.needs }).map(([name, units]) => `${this.resourceName(name)}[${units}]`).join(" ")}`.trim();
    const shown = (name, value) => {
      if (value == null || value.length === 0) return t("none");
      if (value === true) return "";
      if (typeof value === "number" && ["ready", "from", "started", "start", "release"].includes(name)) return this.date(value);
      if (typeof value === "number" && ["until", "finished", "due"].includes(name)) return this.endDate(value);
      if (this.clock.minutes && (name === "remaining" || (name === "by" && !this.jobByKey.get(keyOf(project, job))?.elapsed))) return this.length(value);
      if (name === "hours" || name === "exceptions") return hoursText(value);
      if (name === "before" || name === "after") return value.map((link) => this.jobName(link.project ?? project, link.job ?? link)).join(" + ");
      if (name === "modes") return value.map(mode).join("; ");
      if (name === "assigned") return Object.entries(value).flatMap(([skill, ids]) => ids.map((own) => `${this.resourceName(own)} (${skill})`)).join(" + ");
      if (name === "week") return value.map((day) => t(day)).join(" ");
      return Array.isArray(value) && typeof value[0] === "string" ? value.join(" ") : typeof value === "object" ? JSON.stringify(value) : value;
    };
    const facts = Object.entries(details).map(([name, value]) => `${t(name === "modes" ? "mode" : name).toLowerCase()} ${shown(name, value)}`.trim());
    const about = subject.filter(Boolean).join(" · ");
    return [h("b", null, t(type)), about && `: ${about}`, facts.length ? ` — ${facts.join(", ")}` : "", note && h("span.soft", null, ` (${note})`)];
  }
}
