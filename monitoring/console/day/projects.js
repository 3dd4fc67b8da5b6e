// A factory's first screen: how each project stands.
import { api, caller, factoryLink, factoryPath, messageOf } from "../base/api.js";
import { badge, card, h, put, table } from "../base/dom.js";
import { t } from "../base/language.js";
import { lastOf } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {number} share */
export const chanceMeter = (share) => [h("meter", { value: share, low: 0.5, high: 0.85, optimum: 1, "aria-label": t("chance") }), `${Math.round(100 * share)}%`];

/** Those with the least slack come first. @param {View} view */
function standings(view) {
  /** @type {Map<string, number>} */
  const finishes = new Map(), unfinished = new Set();
  for (const { job, rows } of view.entries(view.plans[view.chosen])) {
    if (rows.length) finishes.set(job.project, Math.max(finishes.get(job.project) ?? 0, lastOf(rows)[2]));
    if (job.state !== "done") unfinished.add(job.project);
  }
  return view.projects.map((project) => {
    const finish = project.held ? undefined : finishes.get(project.id), isDone = finish !== undefined && !unfinished.has(project.id);
    return { project, finish, isDone, slack: finish === undefined || project.due == null ? null : project.due - finish };
  }).sort((a, b) => +a.isDone - +b.isDone || (a.slack ?? 1e9) - (b.slack ?? 1e9));
}

/** @param {View} view @param {Plain} memory */
export function projectsPanel(view, memory) {
  const path = factoryPath(view.factory), note = h("p.soft"), reminder = h("div.banner", { id: "to-confirm" });
  /** @type {Map<string, HTMLElement>} */
  const chances = new Map();
  const rows = standings(view).map(({ project, finish, isDone, slack }) => {
    const shift = finish === undefined || project.was == null ? null : finish - project.was, chance = h("span");
    if (slack != null && !isDone) chances.set(project.id, chance);
    return [
      [h("a", { href: factoryLink(view.factory, "plan"), onclick: () => Object.assign(memory, { project: project.id, scroll: null }) }, project.name), " ", project.held && badge("held"), isDone && badge("done")],
      project.due == null ? "" : view.endDate(project.due), finish === undefined ? "" : view.endDate(finish),
      slack != null && (slack < 0 ? h("span.overdue", null, t("lateByShort", view.length(-slack))) : view.length(slack)),
      shift == null ? finish !== undefined && t("added") : shift ? h("b", null, t(shift > 0 ? "laterBy" : "soonerBy", view.length(Math.abs(shift)))) : h("span.soft", null, t("same")), chance,
    ];
  });
  if (chances.size && !view.data.cause) {
    for (const cell of chances.values()) put(cell, h("span.soft", null, t("working")));
    api(`${path}/chances`).then((risk) => {
      for (const own of risk.projects) put(chances.get(own.project) ?? null, own.on_time != null && chanceMeter(own.on_time));
      put(note, t("chanceHint", risk.hazards.runs));
    }, (error) => {
      for (const cell of chances.values()) put(cell);
      put(note, t("noChance", messageOf(error)));
    });
  }
  if (caller.role !== "read") {
    api(`${path}/progress-sheet`).then(({ rows: due }) => put(reminder, due.length > 0 && [t("toConfirm", due.length), " ", h("a", { href: factoryLink(view.factory, "progress") }, t("tab.progress"))]), () => {});
  }
  const columns = [[t("project"), "lead"], [t("dueOn"), "tight"], [t("forecast"), "tight"], [t("slack"), "tight"], [t("sinceRelease"), "tight"], [t("chance"), "tight"]];
  return [reminder, card(t("tab.projects"), null, rows.length ? table(columns, rows, { kind: "stacked projects" }) : h("p.soft", null, t("noProjects")), note)];
}
