// The chance of meeting each due date, a project's or a job's.
import { messageOf } from "../base/api.js";
import { alarm, card, h, put, table } from "../base/dom.js";
import { number, t } from "../base/language.js";
import { chanceMeter, spreadText } from "../day/projects.js";
import { ask, lastAnswer } from "./answers.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {View} view @param {{ projects: Plain[], jobs: Plain[], culprits: Plain[], mean_repair_cost: number, version: number, spread?: number }} risk */
function findings(view, { projects, jobs, culprits, mean_repair_cost, version, spread }) {
  /** @param {Plain} outlook */
  const row = (outlook) => {
    /** @param {number} period */
    const finish = (period) => h(period > (outlook.due ?? Infinity) ? "span.overdue" : "span", null, view.endDate(period));
    return [outlook.job ? view.fullName(outlook.project, outlook.job) : outlook.name ?? outlook.project, outlook.due != null ? view.endDate(outlook.due) : t(outlook.on_time == null ? "none" : "ofItsJobs"),
      finish(outlook.planned), outlook.on_time != null && chanceMeter(outlook.on_time), finish(outlook.p50), finish(outlook.p90)];
  };
  /** @param {string} word @param {Plain[]} rows */
  const chances = (word, rows) => table([[t(word), "lead"], [t("dueOn")], [t("planned")], [t("chance")], [t("p50")], [t("p90")]], rows.map(row), { kind: "stacked" });
  const about = [t("versionN", version), view.isProposal && t("kind.proposal"), t("meanRepair", number(mean_repair_cost))];
  return [
    card(t("project"), h("span.soft", null, about.filter(Boolean).join(" · ")), chances("project", projects), h("p.soft", { id: "spread-used" }, spreadText(spread))),
    jobs.length > 0 && card(t("jobsDue"), null, chances("job", jobs.toSorted((a, b) => a.on_time - b.on_time))),
    card(t("culprits"), null, culprits.length
      ? table([[t("job")], [t("share"), "number"]], culprits.map((culprit) => [view.fullName(culprit.project, culprit.job), `${Math.round(100 * culprit.share)}%`]))
      : h("span.soft", null, t("noCulprits"))),
  ];
}

/** @param {View} view @param {Plain} memory Keeps the last simulation between redraws. */
export function riskPanel(view, memory) {
  const results = h("div", null, lastAnswer(view, memory.risk, findings));
  const runs = h("input.narrow", { id: "runs", type: "number", min: 1, max: 500, required: true, value: view.jobs.length > 150 ? 40 : 200 });
  const chance = h("input.narrow", { id: "chance", type: "number", min: 0, max: 100, required: true, value: 3 });
  const spread = h("input.narrow", { id: "spread", type: "number", min: 0, max: 200, step: "any", value: memory.spread, placeholder: t("usual"), oninput: (event) => { memory.spread = event.target.value; } });
  /** @param {Event} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    put(results, h("p.soft", null, t("working")));
    try {
      memory.risk = await ask(view, "risk", { runs: runs.valueAsNumber, supply_chance: chance.valueAsNumber / 100, spread: spread.value ? spread.valueAsNumber / 100 : null });
      put(results, lastAnswer(view, memory.risk, findings));
    } catch (error) { put(results, alarm(messageOf(error))); }
  };
  return [card(t("risk"), h("span.soft", null, t("riskHint")), h("form.bar-row", { onsubmit },
    h("label.flag", null, t("runs"), runs), h("label.flag", null, t("supplyChance"), chance), h("label.flag", null, t("spread"), spread), h("button.primary", { id: "simulate" }, t("simulate")))), results];
}
