// A factory's first screen: how each project stands.
import { api, caller, factoryLink, factoryPath, messageOf } from "../base/api.js";
import { badge, card, chanceMeter, h, put, table } from "../base/dom.js";
import { number, t } from "../base/language.js";
import { actionsBeside } from "../forms/actions.js";
import { openEventForm } from "../forms/event.js";
import { keyOf, lastOf } from "../schedule/view.js";
import { latenessCard } from "./lateness.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Entry, Job, View } from "../schedule/view.js" */

/** @param {number | undefined} spread The one that a simulation used. */
const spreadText = (spread) => (spread ? t("spreadUsed", number(100 * spread)) : t("noSpread"));

/** @param {View} view @param {number} slack */
const slackText = (view, slack) => (slack < 0 ? h("span.overdue", null, t("lateByShort", view.length(-slack))) : view.length(slack));

/** The projects, and the unfinished jobs that have a due date. Those with the least slack come first. @param {View} view @param {Entry[]} entries */
function outlooks(view, entries) {
  /** @type {Map<string, number>} */
  const finishes = new Map(), unfinished = new Set();
  /** @type {{ job: Job, due: number, finish: number, slack: number }[]} */
  const jobs = [];
  for (const { job, rows } of entries) {
    const finish = lastOf(rows)?.[2];
    if (rows.length) finishes.set(job.project, Math.max(finishes.get(job.project) ?? 0, finish));
    if (job.state !== "done") unfinished.add(job.project);
    if (rows.length && job.due != null && job.state !== "done" && job.state !== "held") jobs.push({ job, due: job.due, finish, slack: view.between(finish, job.due) });
  }
  jobs.sort((a, b) => a.slack - b.slack);
  const projects = view.projects.map((project) => {
    const finish = project.undated ? undefined : finishes.get(project.id), isDone = finish !== undefined && !unfinished.has(project.id);
    const projectSlack = finish === undefined || project.due == null ? null : view.between(finish, project.due);
    const tightest = jobs.find(({ job, slack }) => job.project === project.id && slack < (projectSlack ?? Infinity));
    return { project, finish, isDone, tightest, slack: tightest?.slack ?? projectSlack };
  });
  return { jobs, projects: projects.sort((a, b) => +a.isDone - +b.isDone || (a.slack ?? 1e9) - (b.slack ?? 1e9)) };
}

/** @param {View} view @param {Plain} memory */
export function projectsPanel(view, memory) {
  const path = factoryPath(view.factory), note = h("p.soft"), reminder = h("div.banner", { id: "to-confirm" });
  /** @type {Map<string, HTMLElement>} */
  const chances = new Map();
  const entries = view.entries(view.plans[view.chosen]), { projects, jobs } = outlooks(view, entries);
  const rows = projects.map(({ project, finish, isDone, tightest, slack }, place) => {
    const shift = finish === undefined || project.was == null ? null : view.between(project.was, finish), chance = h("span");
    if (slack != null && !isDone) chances.set(project.id, chance);
    return [
      [h("a", { href: factoryLink(view.factory, "plan"), onclick: () => Object.assign(memory, { project: project.id, scroll: null }) }, project.name), " ", project.undated && badge("held"), isDone && badge("done")],
      project.due != null ? view.endDate(project.due) : tightest && h("span.soft", null, t("ofItsJobs")), finish === undefined ? "" : view.endDate(finish),
      slack != null && [slackText(view, slack), tightest && h("div.soft", null, tightest.job.name)],
      shift == null ? finish !== undefined && t("added") : shift ? h("b", null, t(shift > 0 ? "laterBy" : "soonerBy", view.length(Math.abs(shift)))) : h("span.soft", null, t("same")), chance,
      actionsBeside(view, "project", { project: project.id }, project.name, `project-${place}`),
    ];
  });
  const jobRows = jobs.map(({ job, due, finish, slack }) => {
    const chance = h("span");
    chances.set(keyOf(job.project, job.id), chance);
    return [view.fullName(job.project, job.id), view.endDate(due), view.endDate(finish), slackText(view, slack), chance];
  });
  if (chances.size && !view.data.cause) {
    for (const cell of chances.values()) put(cell, h("span.soft", null, t("working")));
    api(`${path}/chances`).then((risk) => {
      for (const cell of chances.values()) put(cell);
      if (risk.version !== view.version) return; // The page is about to be drawn anew.
      for (const outlook of [...risk.projects, ...risk.jobs]) put(chances.get(outlook.job ? keyOf(outlook.project, outlook.job) : outlook.project) ?? null, outlook.on_time != null && chanceMeter(outlook.on_time));
      put(note, t("chanceHint", risk.hazards.runs), " ", spreadText(risk.spread));
    }, (error) => {
      for (const cell of chances.values()) put(cell);
      put(note, t("noChance", messageOf(error)));
    });
  }
  if (caller.role !== "read") {
    api(`${path}/progress-sheet`).then(({ rows: due }) => put(reminder, due.length > 0 && [t("toConfirm", due.length), " ", h("a", { href: factoryLink(view.factory, "progress") }, t("tab.progress"))]), () => {});
  }
  const columns = [[t("project"), "lead"], [t("dueOn"), "tight"], [t("forecast"), "tight"], [t("slack"), "dates"], [t("sinceRelease"), "tight"], [t("chance"), "tight"], ["", "tight actions"]];
  const adding = h("span.push.tools.on-screen", null, caller.role === "write" && h("button", { id: "add-project", onclick: () => { location.hash = factoryLink(view.factory, "lists", "projects"); } }, t("addProject")),
    rows.length > 0 && h("button", { id: "quote-order", onclick: () => openEventForm(view, { type: "project_added" }) }, t("newOrder")));
  const calendar = !view.labels && h("div.banner.on-screen", null, t("noCalendar"), " ", h("button", { id: "add-calendar", onclick: () => openEventForm(view, { type: "calendar_changed" }) }, t("calendar_changed")));
  return [calendar, reminder, latenessCard(view, memory, entries), card(t("tab.projects"), adding, rows.length ? table(columns, rows, { kind: "stacked projects" }) : h("p.soft", null, t("noProjects")), note),
    jobs.length > 0 && card(t("jobsDue"), null, table([[t("job"), "lead"], ...columns.slice(1, 4), columns[5]], jobRows, { shown: 20, kind: "stacked jobs-due" }))];
}
