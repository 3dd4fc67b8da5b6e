// Each project's chance of meeting its due date. `memory` keeps the last simulation between redraws.
function riskPanel(view, memory) {
  const results = h("div"), percent = (share) => `${Math.round(100 * share)}%`;
  const show = ({ projects, culprits, mean_repair_cost, version }) => put(results,
    card(t("project"), h("span.soft", null, `${t("versionN", version)} · ${t("meanRepair", number(mean_repair_cost))}`),
      table([[t("project")], [t("dueOn")], [t("planned")], [t("chance")], [t("p50")], [t("p90")]], projects.map((own) => {
        const finish = (period) => h(period > (own.due ?? Infinity) ? "span.overdue" : "span", null, view.endDate(period));
        const chance = own.on_time == null ? "" : [h("meter", { value: own.on_time, low: 0.5, high: 0.85, optimum: 1 }), percent(own.on_time)];
        return [own.name ?? own.project, own.due == null ? t("none") : view.endDate(own.due), finish(own.planned), chance, finish(own.p50), finish(own.p90)];
      }))),
    card(t("culprits"), null, culprits.length
      ? table([[t("job")], [t("share"), "number"]], culprits.map((own) => [view.fullName(own.project, own.job), percent(own.share)]))
      : h("span.soft", null, t("noCulprits"))));
  const runs = h("input", { id: "runs", type: "number", min: 1, max: 500, required: true, value: view.jobs.length > 150 ? 40 : 200 });
  const chance = h("input", { id: "chance", type: "number", min: 0, max: 100, required: true, value: 3 });
  const onsubmit = async (event) => {
    event.preventDefault();
    put(results, h("p.soft", null, t("working")));
    try {
      show((memory.risk = await api(`${factoryPath(view.factory)}/risk`, { runs: +runs.value, supply_chance: chance.value / 100 })));
    } catch (error) { put(results, h("div.banner.bad", { role: "alert" }, error.message)); }
  };
  if (memory.risk) show(memory.risk);
  return [card(t("risk"), h("span.soft", null, t("riskHint")), h("form.bar-row", { onsubmit },
    h("label", null, t("runs"), " ", runs), h("label", null, t("supplyChance"), " ", chance), h("button.primary", { id: "simulate" }, t("simulate")))), results];
}
