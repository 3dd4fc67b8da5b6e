// Two plans side by side: their options' figures, and the projects and jobs in which they differ.
import { h, put, scroller, select, table } from "../base/dom.js";
import { said, t } from "../base/language.js";
import { lastOf } from "./view.js";

/** @import { Entry, View } from "./view.js" */

/** @param {Entry[]} entries */
function finishesOf(entries) {
  /** @type {Map<string, number>} */
  const finishes = new Map();
  for (const { job, rows } of entries) if (rows.length) finishes.set(job.project, Math.max(finishes.get(job.project) ?? 0, lastOf(rows)[2]));
  return finishes;
}

/** @param {View} view @param {number[]} pair */
function differences(view, pair) {
  const sides = pair.map((index) => view.entries(view.plans[index])), finishes = sides.map(finishesOf), heads = pair.map((index) => [t("planN", index)]);
  const projects = view.projects.filter(({ id }) => finishes[0].get(id) !== finishes[1].get(id)).map(({ id, name, due }) => [name, due == null ? "" : view.endDate(due),
    ...finishes.map((ends) => h((ends.get(id) ?? 0) > (due ?? Infinity) ? "span.overdue" : "span", null, view.endDate(ends.get(id) ?? 0)))]);
  /** @param {Entry} entry */
  const shown = ({ job, rows }) => [view.spans(rows, Object.keys(job.modes).length > 1, job), view.isProvisional(rows) ? "" : view.people(rows)];
  const jobs = sides[0].map((entry, place) => ({ entry, cells: [entry, sides[1][place]].map(shown) })).filter(({ cells }) => String(cells[0]) !== String(cells[1]))
    .sort((a, b) => a.entry.rows[0][1] - b.entry.rows[0][1])
    .map(({ entry: { job }, cells }) => [view.fullName(job.project, job.id), ...cells.map(([when, who]) => [when, h("div.soft", null, who)])]);
  return [projects.length ? table([[t("project"), "lead"], [t("dueOn")], ...heads], projects, { kind: "stacked" }) : h("p.soft", null, t("sameFinishes")),
    h("h3", null, t("jobsThatDiffer", jobs.length)), jobs.length > 0 && scroller(t("compareTwo"), table([[t("job"), "lead"], ...heads], jobs, { kind: "stacked" }))];
}

/** It is filled in when it is opened. @param {View} view @param {string} prefix Of ids. @param {(plan: number) => Promise<boolean>} load Fetches a plan's changes. */
export function comparison(view, prefix, load) {
  /** @type {Map<number, string>} */
  const titles = new Map(view.data.options.map((/** @type {any} */ { plan, title }) => [plan, said(title)])), body = h("div");
  const order = [...new Set([...titles.keys(), ...view.plans.keys()])];
  const choices = order.map((index) => [String(index), [t("planN", index), titles.get(index)].filter(Boolean).join(": ")]);
  const draw = async () => {
    const pair = pickers.map((picker) => Number(picker.value));
    if ((await Promise.all(pair.map(load))).every(Boolean) && pair.every((index, side) => String(index) === pickers[side].value)) put(body, differences(view, pair));
  };
  const pickers = ["first", "second"].map((side, place) => select({ id: `${prefix}compare-${side}`, "aria-label": t(`${side}Plan`), onchange: draw }, choices, String(order[place])));
  return h("details.folded", { ontoggle: draw }, h("summary", { id: `${prefix}compare` }, t("compareTwo")), h("div.pickers", null, pickers), body);
}
