// The two questions of every week: when can we deliver, and what holds us up?
// The options of a quote, above the selected one's plan. `adopt` takes an option's number.
function quotePanel(parent, data, adopt) {
  const view = new View(data), choices = h("div.scroll", { tabindex: 0 }), adoption = h("div.push"), plan = h("div"), memory = { onlyChanged: true };
  if (!data.options.length) return put(parent, h("div.banner.bad", { role: "alert" }, t("noQuote", data.cause)));
  const delay = (own) => h(own.made_late ? "div.overdue" : "div", null, t(own.made_late ? "delayedLate" : "delayed",
    own.job ? view.fullName(own.project, own.job) : view.projectName(own.project), view.length(own.by), view.length(own.made_late)));
  const show = (selected) => {
    put(choices, table([[t("options"), "tight"], [t("ends"), "tight"], [t("disturbed"), "number"], [t("cost"), "number"], [t("delays")]], data.options.map((option, index) => {
      const row = [h("button", { id: `option-${index}`, "aria-pressed": String(index === selected) }, t(`option.${option.kind}`)),
        h(option.finish > (data.due ?? Infinity) ? "b.overdue" : "b", null, view.endDate(option.finish)), option.changed_jobs, number(option.moving_cost + option.mode_cost + option.late_cost),
        option.delays.length ? [option.delays.slice(0, 4).map(delay), option.delays.length > 4 && t("andMore", option.delays.length - 4)] : h("span.soft", null, t("nobody"))];
      row.attributes = { class: "pick", "aria-current": index === selected && "true", onclick: () => show(index) };
      return row;
    })));
    put(adoption, h("button.primary", { id: "adopt-quote", onclick: () => adopt(selected) }, t("takeOrder", view.endDate(data.options[selected].finish))));
    put(plan);
    new PlanPanel(new View({ ...data, events: [], plans: [data.plans[selected]], chosen: 0 }), memory, { prefix: "preview-" }).mount(plan);
  };
  put(parent, card(t("whenDeliver"), [data.due != null && h("span.soft", null, t("wantedBy", view.endDate(data.due))), adoption], choices), plan);
  show(data.chosen);
}

// `memory` keeps the last answer between redraws.
function bottlenecksPanel(view, memory) {
  const results = h("div"), saving = (own) => t("saving", number(own.lateness), view.length(own.periods));
  const show = ({ version, replanning, noise, bottlenecks, tried, untried }) => {
    const idle = tried.filter((id) => !bottlenecks.some((own) => (own.resource ?? own.skill) === id)).map((id) => view.resourceName(id));
    const weeks = (own) => own.weeks.map((span) => `${view.date(span.from)} – ${view.endDate(span.until)}`).join(", ");
    put(results, card(t("oneMore"), h("span.soft", null, `${t("versionN", version)} · ${t("replanning", saving(replanning))}`),
      bottlenecks.length > 0 && h("div.scroll", { tabindex: 0 }, table([[t("resource"), "tight"], [t("latenessSaved"), "number"], [t("sooner"), "number"], [t("inWeeks")]],
        bottlenecks.map((own) => [own.skill ? t("somebodyWith", own.skill) : view.resourceName(own.resource), own.saved.lateness ? number(own.saved.lateness) : "", own.saved.periods ? view.length(own.saved.periods) : "", weeks(own)]))),
      h("p.soft", null, !tried.length && t("noShortage"), idle.length > 0 && t("noGain", saving(noise), idle.join(", ")), untried.length > 0 && ` ${t("untried", untried.length)}`)));
  };
  const find = async ({ target }) => {
    put(results, h("p.soft", null, t("working")));
    target.disabled = true;
    try { show((memory.bottlenecks = await api(`${factoryPath(view.factory)}/bottlenecks`, {}))); } catch (error) { put(results, h("div.banner.bad", { role: "alert" }, error.message)); }
    target.disabled = false;
  };
  if (memory.bottlenecks) show(memory.bottlenecks);
  return [card(t("bottlenecks"), h("span.soft", null, t("bottlenecksHint")), h("button.primary", { id: "find-bottlenecks", onclick: find }, t("findBottlenecks"))), results];
}
