// All factories at a glance. Those that need attention come first.
import { api, attempt, caller, download, factoryLink } from "../base/api.js";
import { alarm, badge, h, put, table } from "../base/dom.js";
import { moment, number, said, t } from "../base/language.js";
import { newFactoryForm } from "../forms/factories.js";
import { factoryForm } from "../forms/uploads.js";
import { versionBadge, versionSummary } from "./history.js";

/** @import { Plain } from "../base/data.js" */

let filter = "";

/** @param {Plain} progress Of a long search. */
export const progressText = ({ seconds, cost, overrun }) =>
  (cost == null ? t("searching", number(seconds)) : t(overrun ? "searchingLate" : "searchingAt", number(seconds), number(cost), number(overrun)));

/** 0 if nothing is wrong. @param {Plain} factory */
const urgency = ({ state, latest }) => (state === "failed" ? 4 : state === "stale" ? 3 : latest.late_projects.length ? 2 : +!!latest.proposal);

/** @param {Plain} factory @param {number} _ @param {Plain[]} all */
function factoryRow(factory, _, all) {
  const { latest } = factory, late = latest.late_names ?? latest.late_projects, cause = factory.error ?? latest.cause;
  const isNameShared = latest.name && all.some((other) => other !== factory && other.latest.name === latest.name);
  const state = factory.state === "stale" ? versionBadge(latest) : factory.state === "late" && !latest.points[latest.chosen][0] ? badge("late", "softLate") : badge(factory.state);
  return [
    [h("a", { href: factoryLink(factory.id), id: `factory-${factory.id}` }, h("b", null, latest.name ?? factory.id)), isNameShared && h("span.soft", null, ` ${factory.id}`)],
    [state, " ", latest.proposal && badge("proposal"), factory.repairing && h("span.soft", null, ` ${factory.progress ? progressText(factory.progress) : t("repairing")}`), cause && h("div.soft", null, said(cause))],
    late.length > 0 && h("span.overdue", null, late.slice(0, 4).join(", "), late.length > 4 && ` ${t("andMore", late.length - 4)}`),
    `${latest.projects} / ${latest.jobs}`, factory.waiting, factory.rejected ? h("a", { href: factoryLink(factory.id, "rejected") }, factory.rejected) : 0,
    [moment(latest.time), h("div.soft", null, `${t("versionN", latest.version)} · ${versionSummary(latest)}`)],
  ];
}

/** @param {{ factories: Plain[], workers: Plain[], backlog: number, trouble?: string }} status */
export function overviewPage({ factories, workers, backlog, trouble }) {
  const list = h("section.card"), processes = workers.reduce((sum, worker) => sum + worker.processes, 0), mayWrite = caller.role === "write";
  const template = h("button", { id: "template", onclick: () => download("/template?blank=true") }, t("template"));
  const trySample = attempt(async () => { location.hash = factoryLink((await api("/sample", {})).factory); });
  const sample = mayWrite && h("button", { id: "sample", class: !factories.length && "primary", onclick: trySample }, t("sample"));
  const columns = [[t("factory"), "lead"], [t("state")], [t("lateProjects")], [t("size"), "number"], [t("waiting"), "number"], [t("rejected"), "number"], [t("lastRepair"), "long"]];
  const draw = () => {
    const shown = factories.filter((factory) => `${factory.id} ${factory.latest.name ?? ""}`.toLowerCase().includes(filter.toLowerCase())).sort((a, b) => urgency(b) - urgency(a));
    put(list, factories.length ? table(columns, shown.map(factoryRow), { kind: "stacked" })
      : [h("p", null, t("noFactories")), h("div.bar-row", null, sample, template)]);
  };
  const tiles = { attention: factories.filter(urgency).length, lateProjects: factories.reduce((sum, factory) => sum + factory.latest.late_projects.length, 0), waiting: backlog, workers: processes };
  draw();
  return [
    h("div.bar-row", null, h("h1", null, t("factories")), h("span.push"),
      factories.length > 0 && [h("input", { id: "find", type: "search", value: filter, placeholder: t("search"), "aria-label": t("search"), oninput: (event) => { filter = event.target.value; draw(); } }), sample, template],
      mayWrite && h("button", { id: "new-factory", onclick: newFactoryForm }, t("newFactory")),
      mayWrite && h("button.primary", { id: "upload", onclick: factoryForm }, t("upload"))),
    trouble && alarm(said(trouble)), !processes && alarm(t("noWorkers")),
    factories.length > 0 && h("div.tiles", null, Object.entries(tiles).map(([word, value]) => h("div.card", { id: `tile-${word}` }, h("b", null, number(value)), h("span.soft", null, t(word))))), list,
  ];
}
