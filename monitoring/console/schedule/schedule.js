// One plan in detail: its Gantt chart with filters, its changes, the resources' load, and the stocks.
import { card, h, put, scroller, select, table } from "../base/dom.js";
import { number, t } from "../base/language.js";
import { Axis } from "./axis.js";
import { ganttLegend } from "./bars.js";
import { loadsOf, skillLoad, stepChart, stocksOf } from "./charts.js";
import { jobDetails } from "./details.js";
import { Gantt } from "./gantt.js";
import { outline } from "./outline.js";
import { why } from "./sentences.js";
import { staysOf } from "./stays.js";
import { lastOf, usesOf } from "./view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Actions } from "./plan.js" */
/** @import { Stay } from "./stays.js" */
/** @import { Entry, View } from "./view.js" */

const MOST_LOADS = 6;

export class Schedule {
  /** @param {View} view @param {Plain} memory @param {Actions} actions */
  constructor(view, memory, actions) {
    this.view = view;
    this.memory = memory;
    this.prefix = actions.prefix ?? "";
    this.axis = new Axis(view);
    /** @type {Entry[]} */ this.entries = [];
    if (!view.projectById.has(memory.project)) memory.project = "";
    if (!view.resourceById.has(memory.resource)) memory.resource = "";
    const details = h("div.details", { role: "group", "aria-label": t("details") }), { openForm } = actions;
    this.gantt = new Gantt(view, this.axis, memory, `${this.prefix}gantt`, {
      cover: details,
      onDrag: openForm && ((values) => openForm(values, true)),
      onSelect: (entry, isOpened) => {
        put(details, entry && jobDetails(view, entry, actions));
        if (isOpened) details.querySelector("button")?.focus();
      },
    });
    this.nothing = h("p.soft", null, t("noJobs"));
    this.changes = h("div");
    this.loads = h("div");
    this.stocks = h("div", { id: `${this.prefix}stocks` });
    this.cards = [
      card(t("schedule"), this.controls(), this.gantt.element, this.nothing, details, ganttLegend(view.stays.length > 0), openForm && h("p.soft.keys", null, t("ganttKeys"))),
      this.changes, card(t("load"), this.loadControls(), this.loads), view.materials.length > 0 && card(t("stocks"), null, this.stocks),
    ];
  }

  controls() {
    const { view, memory, gantt } = this;
    /** @param {string} name @param {string} read */
    const bound = (name, read, on = "onchange") => ({
      id: this.prefix + name, [on]: (/** @type {Plain} */ event) => { Object.assign(memory, { [name]: event.target[read], scroll: null }); this.draw(); },
    });
    /** @param {string} name @param {string[][]} choices */
    const picker = (name, choices) => select({ ...bound(name, "value"), "aria-label": t(name) }, choices, memory[name]);
    /** @param {string} all @param {{ id: string, name: string }[]} items */
    const among = (all, items) => [["", t(all)], ...items.map((item) => [item.id, item.name])];
    /** @param {string} name */
    const toggle = (name) => h("label.flag", null, h("input", { type: "checkbox", checked: !!memory[name], ...bound(name, "checked") }), t(name));
    /** @param {string} word @param {() => void} onclick */
    const tool = (word, onclick, text = t(word)) => h("button", { id: this.prefix + word, "aria-label": t(word), title: t(word), onclick }, text);
    return [
      h("input", { type: "search", value: memory.search, placeholder: t("findJob"), "aria-label": t("findJob"), ...bound("search", "value", "oninput") }),
      picker("grouping", [["", t("byProject")], ["resource", t("byResource")]]), picker("project", among("allProjects", view.projects)), picker("resource", among("allResources", view.resources)),
      toggle("onlyChanged"), toggle("hideDone"),
      h("span.push.tools", null, tool("collapse", () => gantt.foldAll(true), "▸"), tool("expand", () => gantt.foldAll(false), "▾"), tool("toToday", () => gantt.toToday()),
        tool("zoomOut", () => gantt.zoom(1 / 1.5), "−"), tool("zoomIn", () => gantt.zoom(1.5), "+"), tool("fit", () => gantt.zoom(0))),
    ];
  }

  loadControls() {
    const { view, memory } = this;
    /** @param {string} name @param {string[][]} choices */
    const picker = (name, choices) => select({ id: this.prefix + name, "aria-label": t(name), onchange: (event) => { memory[name] = event.target.value; this.draw(); } }, choices, memory[name]);
    memory.loadDays ??= "56";
    return [picker("loadOf", [["", t("theBusiest")], ...view.skills.map((skill) => [`skill ${skill}`, t("allWith", skill)]), ...view.workers.map(({ id, name }) => [`resource ${id}`, name])]),
      picker("loadDays", [["14", t("nextWeeks", 2)], ["56", t("nextWeeks", 8)], ["0", t("wholePlan")]])];
  }

  /** @param {Entry[]} entries */
  draw(entries = this.entries) {
    const { view, memory } = this, words = String(memory.search ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    /** @param {Entry} entry */
    const isFound = ({ job, rows }) => {
      const text = [job.id, job.name, job.project, view.projectName(job.project), ...job.group, view.staff(job, rows)].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    const stays = staysOf(view, entries), inBay = new Set(stays.flatMap(({ bay, ends }) => (bay === memory.resource ? ends : [])));
    const matching = entries.filter((entry) => (!memory.project || entry.job.project === memory.project) && (!words.length || isFound(entry))
      && (!memory.resource || inBay.has(entry) || entry.rows.some((row) => usesOf(entry.job, row)[memory.resource])));
    const shown = matching.filter(({ change, kind }) => (change || !memory.onlyChanged) && (kind !== "done" || !memory.hideDone));
    this.entries = entries;
    if (words.length) memory.folded.clear();
    this.gantt.show(outline(view, entries, stays, new Set(shown), memory.grouping === "resource", view.resourceById.get(memory.resource)?.steps ? memory.resource : ""));
    this.nothing.hidden = shown.length > 0;
    this.drawChanges(matching.filter((entry) => entry.change || entry.job.shelved));
    this.drawLoads(matching, stays);
    this.drawStocks(matching);
  }

  /** @param {Entry[]} changed */
  drawChanges(changed) {
    const { view } = this;
    const startOf = (/** @type {Entry} */ entry) => lastOf(entry.job.shelved ?? entry.rows)?.[1] ?? 0;
    const rows = changed.sort((a, b) => startOf(a) - startOf(b)).map((entry) => [
      view.fullName(entry.job.project, entry.job.id),
      ...[entry.job.shelved ?? entry.job.old, entry.rows].map((jobRows) => [view.spans(jobRows, false, entry.job), h("div.soft", null, [view.people(jobRows), ...(jobRows[0]?.[5] ?? []).filter(([, id]) => !usesOf(entry.job, jobRows[0])[id]).map(([, id]) => view.resourceName(id))].filter(Boolean).join(" · "))]),
      ...(entry.change ? [number(entry.change.time_cost + entry.change.mode_cost), why(view, entry)] : ["", t("shelved")])]);
    const columns = [[t("job"), "lead"], [t("was"), "dates"], [t("becomes"), "dates"], [t("cost"), "number"], [t("why"), "long"]];
    put(this.changes, view.plans.length > 0 && card(t("changes", rows.length), null,
      rows.length ? scroller(t("changes", rows.length), table(columns, rows, { shown: 50, kind: "stacked" })) : h("span.soft", null, t("noChanges"))));
  }

  /** With a filter, only those that its jobs take or give. @param {Entry[]} matching */
  drawStocks(matching) {
    const { view, entries } = this, relevant = new Set(matching.flatMap(({ job }) => [...(job.takes ?? []), ...(job.gives ?? [])].map(([id]) => id)));
    const stocks = stocksOf(view, entries).filter(({ id }) => matching.length === entries.length || relevant.has(id));
    put(this.stocks, stocks.length > MOST_LOADS && h("span.soft", null, t("scarcest", MOST_LOADS, stocks.length)),
      h("div.pair", null, stocks.slice(0, MOST_LOADS).map(({ name, levels, movements }) => stepChart(view, this.axis, name, levels, undefined, movements, Number(this.memory.loadDays)))),
      h("div.legend", null, h("span", null, h("b.comes", null, "▲ "), t("comesIn")), h("span", null, h("b.goes", null, "▼ "), t("isTaken"))));
  }

  /** @param {Entry[]} matching @param {Stay[]} stays */
  drawLoads(matching, stays) {
    const { view, memory, entries } = this;
    const relevant = new Set(memory.resource ? [memory.resource] : matching.flatMap(({ job, rows }) => rows.flatMap((row) => Object.keys(usesOf(job, row)))));
    const projects = new Set(memory.resource ? [] : matching.map(({ job }) => job.project));
    for (const { project, bay } of stays) if (projects.has(project)) relevant.add(bay);
    const all = loadsOf(view, entries, stays), skill = all.flatMap(({ resource }) => resource.skills).find((name) => `skill ${name}` === memory.loadOf);
    const picked = all.filter(({ resource }) => `resource ${resource.id}` === memory.loadOf || (skill && resource.skills.includes(skill)));
    const loads = picked.length ? picked : all.filter(({ resource }) => relevant.has(resource.id));
    const charts = [...(skill ? [{ name: t("allWith", skill), ...skillLoad(all, skill) }] : []), ...loads.slice(0, MOST_LOADS).map((one) => ({ name: one.resource.name, ...one }))];
    /** @param {string} id */
    const spent = (id) => entries.reduce((sum, { job, rows }) => sum + (rows.length ? usesOf(job, lastOf(rows))[id] ?? 0 : 0), 0);
    const budgets = view.resources.filter((resource) => resource.budget != null && relevant.has(resource.id)).slice(0, 8);
    put(this.loads, loads.length > MOST_LOADS && h("span.soft", null, t("busiest", MOST_LOADS, loads.length)),
      h("div.pair", null, charts.map(({ name, load, capacity }) => stepChart(view, this.axis, name, load, capacity, [], Number(memory.loadDays)))),
      h("div.legend", null, loads.length > 0 && [h("span", null, h("i.is-open"), t("used")), h("span", null, h("i.limit"), t("capacity")), h("span", null, h("i.overload"), t("overload"))],
        budgets.map((resource) => h("span", null, t("budgetUse", resource.name, number(spent(resource.id)), resource.budget)))));
  }
}
