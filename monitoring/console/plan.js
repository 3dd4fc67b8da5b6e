// One version: what happened, its Pareto set, and the selected plan's schedule, load and changes.
// `memory` keeps the filters and the zoom between redraws. `actions` holds what only a live console can do.
class PlanPanel {
  constructor(view, memory = {}, actions = {}) {
    Object.assign(this, { view, memory, actions, selected: view.chosen, prefix: actions.prefix ?? "" });
    this.gantt = new Gantt(view, memory, actions.openJob);
    for (const part of ["choices", "verdict", "adoption", "load", "loadNote", "budgets", "changes"]) this[part] = h("div");
    this.pareto = h("div.chart", { role: "img", "aria-label": t("optionsHint") });
    this.choices.className = "scroll short";
    this.adoption.className = "push";
    if (view.plans.length > 1) this.verdict.style.marginTop = "8px";
    if (memory.version !== view.version) Object.assign(memory, { version: view.version, scroll: null });
    if (!view.projectById.has(memory.project)) memory.project = "";
    if (!view.resourceById.has(memory.resource)) memory.resource = "";
    // A large factory opens on what has changed.
    memory.onlyChanged ??= view.jobs.length > 100 && view.plans[view.chosen]?.changes.length > 0 ? true : undefined;
  }

  mount(parent) {
    const { view, actions } = this;
    const notes = [view.search.fallback && t("fallback"), view.search.reduced && t("reduced"), ...view.warnings];
    put(parent,
      view.cause && h("div.banner.bad", { role: "alert" }, t("staleBecause", view.cause), " ", actions.repair && h("button", { onclick: actions.repair }, t("repairNow")),
        view.cures && [h("p", null, h("b", null, t("cures"))), h("ul.events", null, view.cures.map((event) => h("li", null, view.describe(event)))),
          actions.cure && h("p", null, h("button", { id: "cure", onclick: actions.cure }, t("applyCures")))]),
      actions.repair && !view.cause && view.behind > 0 && h("div.banner", null, t("behind", view.length(view.behind)), " ", h("button", { id: "catch-up", onclick: actions.repair }, t("catchUp"))),
      view.time_to_gain > 0 && h("div.banner.good", null, t("timeToGain", view.length(view.time_to_gain)), " ", actions.pull && h("button", { id: "pull", onclick: actions.pull }, t("pullForward"))),
      h("div.banner", null, notes.filter(Boolean).join("\n") || null),
      view.events.length > 0 && card(t("happened"), null, h("ul.events", null, view.events.slice(0, 200).map((event) => h("li", null, view.describe(event))))),
      view.plans.length > 1 && h("div.pair", null,
        card(t("options"), h("span.soft", null, t(view.isPulled ? "pullHint" : "optionsHint")), this.pareto), card(t("plans"), this.adoption, this.choices, this.verdict)),
      view.plans.length === 1 && h("section.card", null, this.verdict),
      card(t("schedule"), this.filters(), this.gantt.element, ganttLegend()),
      this.changes, card(t("load"), this.loadNote, this.load, this.budgets));
    this.show();
  }

  filters() {
    const { view, memory } = this;
    const changed = (name, read) => ({ id: this.prefix + name, onchange: (event) => { memory[name] = event.target[read]; memory.scroll = null; this.showDetails(); } });
    const picker = (name, all, items) => select({ ...changed(name, "value"), "aria-label": t(name) }, [["", t(all)], ...items.map((item) => [item.id, item.name])], memory[name]);
    const toggle = (name) => h("label", null, h("input", { type: "checkbox", checked: !!memory[name], ...changed(name, "checked") }), " ", t(name));
    const zoom = (text, word, factor) => h("button", { id: this.prefix + word, "aria-label": t(word), onclick: () => this.gantt.zoom(factor) }, text);
    return [picker("project", "allProjects", view.projects), picker("resource", "allResources", view.resources), toggle("onlyChanged"), toggle("hideDone"),
      h("span.push"), this.actions.pull && !view.time_to_gain && !view.cause && h("button", { id: "pull", onclick: this.actions.pull }, t("pullForward")), zoom("−", "zoomOut", 1 / 1.5), zoom("+", "zoomIn", 1.5), zoom(t("fit"), "fit", 0)];
  }

  async pick(index) {
    this.selected = index;
    const plan = this.view.plans[index];
    plan.changes ??= await this.actions.changesOf(index);
    if (plan.changes && this.selected === index) this.show();
  }

  show() {
    const { view, selected, actions } = this, plan = view.plans[selected];
    if (view.plans.length > 1) {
      put(this.choices, table([[t("plan"), "tight"], ...this.figures().map(([word]) => [t(word), "number"]), [t("lateProjects"), "number"], [t("ends"), "number"]],
        view.plans.map((own, index) => this.choice(own, index))));
      const row = this.choices.querySelector("[aria-current]"), top = row.offsetTop - this.choices.scrollTop;
      if (top < 30 || top > this.choices.clientHeight - 30) this.choices.scrollTop = row.offsetTop - 100;
      put(this.adoption, actions.adopt && h("button.primary", { id: "adopt", disabled: view.isPulled ? !plan.gained : selected === view.chosen, onclick: () => actions.adopt(selected) }, t("adopt", selected)));
      drawPareto(this.pareto, view, selected, (index) => this.pick(index));
    }
    if (plan) {
      const late = plan.late.map((own) => t("lateBy", own.job ? view.fullName(own.project, own.job) : view.projectName(own.project), view.length(own.finish - own.due), view.endDate(own.finish)));
      const shown = view.plans.length === 1 && (plan.changes.length > 0 || plan.late_cost > 0);
      const costs = shown && this.figures().map(([word, value]) => `${t(word)} ${number(value(plan))} · `);
      put(this.verdict, costs, h(late.length ? "span.overdue" : "span.soft", null, late.slice(0, 4).join(" · ") || t("allOnTime"), late.length > 4 && ` · ${t("andMore", late.length - 4)}`));
    }
    this.entries = view.entries(plan);
    this.showDetails();
  }

  figures() {
    const moving = ["moving", (plan) => plan.time_cost - plan.late_cost];
    if (this.view.isPulled) return [["gained", (plan) => this.view.amount(plan.gained)], ["disturbed", (plan) => plan.disturbed], moving];
    const lateness = this.view.plans.some((plan) => plan.late_cost > 0) ? [["lateness", (plan) => plan.late_cost]] : [];
    return [moving, ["modes", (plan) => plan.mode_cost], ...lateness, ["total", (plan) => plan.time_cost + plan.mode_cost]];
  }

  choice(plan, index) {
    const mark = index === this.view.chosen && badge("on_time", this.view.version ? "baseline" : this.view.isPulled ? "gainsMost" : "preferred");
    const row = [[h("button", { id: `${this.prefix}plan-${index}`, "aria-pressed": String(index === this.selected) }, t("planN", index)), " ", mark],
      ...this.figures().map(([, value]) => number(value(plan))), plan.late.length, this.view.endDate(plan.makespan)];
    row.attributes = { class: "pick", "aria-current": index === this.selected && "true", onclick: () => this.pick(index) };
    return row;
  }

  showDetails() {
    const { view, memory } = this;
    const matching = this.entries.filter(({ job, rows }) => (!memory.project || job.project === memory.project)
      && (!memory.resource || rows.some((row) => usesOf(job, row)[memory.resource])));
    this.gantt.draw(matching.filter(({ change, kind }) => (change || !memory.onlyChanged) && (kind !== "done" || !memory.hideDone)), this.entries);
    const changed = matching.filter((entry) => entry.change).sort((a, b) => a.rows.at(-1)[1] - b.rows.at(-1)[1]);
    const rows = changed.map((entry) => [view.fullName(entry.job.project, entry.job.id), ...[entry.job.old, entry.rows].map((own) => [view.spans(own, false, entry.job), h("div.soft", null, view.people(own))]),
      number(entry.change.time_cost + entry.change.mode_cost), view.why(entry)]);
    put(this.changes, view.plans.length > 0 && card(t("changes", rows.length), null, rows.length
      ? h("div.scroll", { tabindex: 0 }, table([[t("job"), view.jobs.some((job) => job.name.length > 8) ? "wide-enough" : "tight"], [t("was"), "tight"], [t("becomes"), "tight"], [t("cost"), "number"], [t("why")]], rows, 100))
      : h("span.soft", null, t("noChanges"))));
    this.showLoad(matching);
  }

  showLoad(matching) {
    const { view, memory } = this;
    const relevant = new Set(memory.resource ? [memory.resource] : matching.flatMap(({ job, rows }) => rows.flatMap((row) => Object.keys(usesOf(job, row)))));
    const loads = loadsOf(view, this.entries).filter(({ resource }) => relevant.has(resource.id));
    put(this.loadNote, h("span.soft", null, loads.length > MOST_LOADS && t("busiest", MOST_LOADS, loads.length)));
    this.load.hidden = !loads.length;
    // After the schedule has been painted, since this is the slowest part.
    if (loads.length) requestAnimationFrame(() => setTimeout(() => this.load.isConnected && drawLoads(this.load, view, loads.slice(0, MOST_LOADS))));
    const spent = (id) => this.entries.reduce((sum, { job, rows }) => sum + (rows.length ? job.modes[rows.at(-1)[0]][id] ?? 0 : 0), 0);
    const budgets = view.resources.filter((own) => own.budget != null && relevant.has(own.id)).slice(0, 8);
    put(this.budgets, h("div.legend", null, loads.length > 0 && [h("span", null, h("i.is-open"), t("used")), h("span", null, h("i", { style: "height:2px;background:#b3261e;vertical-align:middle" }), t("capacity"))],
      budgets.map((own) => h("span", null, t("budgetUse", own.name, number(spent(own.id)), own.budget)))));
  }
}

function viewHeading(view, ...extras) {
  const softlyLate = view.status === "on_time" && view.plans[view.chosen].late.length > 0;
  return h("div.bar-row", null, h("h1", null, view.name), softlyLate ? badge("late", "softLate") : badge(view.status),
    h("span.soft", { id: "version" }, [view.version && t("versionN", view.version), t("nowIs", view.date(view.now))].filter(Boolean).join(" · ")), extras);
}
