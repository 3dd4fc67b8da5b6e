// Each project's chance of meeting its due date.
import { api, factoryPath, messageOf } from "../base/api.js";
import { alarm, card, h, put, table } from "../base/dom.js";
import { number, t } from "../base/language.js";
import { chanceMeter } from "../day/projects.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {View} view @param {{ projects: Plain[], culprits: Plain[], mean_repair_cost: number, version: number }} risk */
function findings(view, { projects, culprits, mean_repair_cost, version }) {
  const rows = projects.map((own) => {
    /** @param {number} period */
    const finish = (period) => h(period > (own.due ?? Infinity) ? "span.overdue" : "span", null, view.endDate(period));
    return [own.name ?? own.project, own.due == null ? t("none") : view.endDate(own.due), finish(own.planned), own.on_time != null && chanceMeter(own.on_time), finish(own.p50), finish(own.p90)];
  });
  return [
    card(t("project"), h("span.soft", null, `${t("versionN", version)} · ${t("meanRepair", number(mean_repair_cost))}`),
      table([[t("project"), "lead"], [t("dueOn")], [t("planned")], [t("chance")], [t("p50")], [t("p90")]], rows, { kind: "stacked" })),
    card(t("culprits"), null, culprits.length
      ? table([[t("job")], [t("share"), "number"]], culprits.map((own) => [view.fullName(own.project, own.job), `${Math.round(100 * own.share)}%`]))
      : h("span.soft", null, t("noCulprits"))),
  ];
}

/** @param {View} view @param {Plain} memory Keeps the last simulation between redraws. */
export function riskPanel(view, memory) {
  const results = h("div", null, memory.risk && findings(view, memory.risk));
  const runs = h("input.narrow", { id: "runs", type: "number", min: 1, max: 500, required: true, value: view.jobs.length > 150 ? 40 : 200 });
  const chance = h("input.narrow", { id: "chance", type: "number", min: 0, max: 100, required: true, value: 3 });
  /** @param {Event} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    put(results, h("p.soft", null, t("working")));
    try {
      memory.risk = await api(`${factoryPath(view.factory)}/risk`, { runs: runs.valueAsNumber, supply_chance: chance.valueAsNumber / 100 });
      put(results, findings(view, memory.risk));
    } catch (error) { put(results, alarm(messageOf(error))); }
  };
  return [card(t("risk"), h("span.soft", null, t("riskHint")), h("form.bar-row", { onsubmit },
    h("label.flag", null, t("runs"), runs), h("label.flag", null, t("supplyChance"), chance), h("button.primary", { id: "simulate" }, t("simulate")))), results];
}
