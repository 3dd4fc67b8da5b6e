// A factory's page: its heading, its tabs, and the one that is open.
import { api, attempt, caller, download, factoryLink, factoryPath, freshId, query } from "../base/api.js";
import { DATA } from "../base/data.js";
import { h, menu, notify, put } from "../base/dom.js";
import { t, text } from "../base/language.js";
import { Approval } from "../day/approval.js";
import { progressPage } from "../day/progress.js";
import { projectsPanel } from "../day/projects.js";
import { workPanel } from "../day/work.js";
import { openEventForm } from "../forms/event.js";
import { deletionForm } from "../forms/factories.js";
import { cutForm, liftForm, pullForm, replanForm } from "../forms/previews.js";
import { eventsForm, orderForm, ownFileForm, updateForm } from "../forms/uploads.js";
import { listsPage } from "../lists/page.js";
import { banners, PlanPanel, viewHeading } from "../schedule/plan.js";
import { historyPanel } from "./history.js";
import { reportPanel } from "./reports.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Actions } from "../schedule/plan.js" */
/** @import { View } from "../schedule/view.js" */
/** @typedef {{ content: unknown, keeps?: (newer: View) => boolean }} Page `keeps` is told of news, and says whether the page stays as it is. */

/** In the order of a planner's day. @type {Record<string, ((view: View, memory: Plain, detail: string) => unknown) | null>} */
const PANELS = { progress: null, projects: projectsPanel, plan: null, work: workPanel, lists: null, history: historyPanel };
/** @type {string[]} */
const REPORTS = DATA.content.reports;
for (const name of REPORTS) PANELS[name] = (view, memory) => reportPanel(name, view, memory);

/** @param {View} view @param {boolean} isLatest @returns {Actions} */
function actionsOn(view, isLatest) {
  const path = factoryPath(view.factory);
  /** @param {string} route @param {unknown} body @param {string} word */
  const post = (route, body, word) => attempt(async () => { await api(`${path}/${route}`, body); notify(t(word)); })();
  return {
    detailsOf: attempt(async (plan) => (await api(`${path}/view?version=${view.version}&plan=${plan}`)).plans[plan]),
    reasonOf: (job) => api(`${path}/reason?${query({ project: job.project, job: job.id, version: view.version })}`),
    ...(isLatest && { pull: () => pullForm(view), cutCosts: () => cutForm(view), openForm: (values, previews) => openEventForm(view, values, previews) }),
    ...(isLatest && caller.role === "write" && {
      adopt: (plan) => post("choose", { version: view.version, plan }, view.isManual ? "released" : "adopted"),
      moveDueDates: () => post(`move-due-dates?version=${view.version}`, {}, "published"),
      repair: () => post("repair", {}, "repairing"),
      cure: () => post("events", view.data.cures.map((/** @type {Plain} */ event) => ({ id: freshId(), ...event })), "published"),
    }),
  };
}

/** The plan on screen, if it is not the one that the shop has. @param {View} view @param {Plain} memory @param {string} tab @returns {number | null} */
function otherPlan(view, memory, tab) {
  const plan = tab === "plan" ? memory.plan : view.chosen;
  return !["work", "progress"].includes(tab) && view.plans[plan] && (view.isProposal || plan !== view.chosen) ? plan : null;
}

/** @param {View} view @param {boolean} isLatest @param {() => number | null} shownPlan */
function tools(view, isLatest, shownPlan) {
  const mayWrite = isLatest && caller.role === "write";
  /** @param {string} format */
  const exported = (format, plan = shownPlan()) => download(`${factoryPath(view.factory)}/export?${query({ version: view.version, format, plan: plan?.toString() })}`,
    plan === null ? undefined : t("fileHas", t("planNotInForce", plan, view.version)));
  /** @param {unknown} isOffered @param {string} id @param {string} word @param {() => unknown} act @returns {import("../base/dom.js").Action | false} */
  const item = (isOffered, id, word, act) => !!isOffered && [id, t(word), act];
  const more = menu({ id: "more" }, t("more"), [
    item(isLatest, "new-order", "newOrder", () => openEventForm(view, { type: "project_added" })), item(isLatest, "upload-order", "uploadOrder", () => orderForm(view)),
    item(isLatest, "pull-forward", "pullForward", () => pullForm(view)), item(isLatest, "cut-costs", "cutCosts", () => cutForm(view)), item(isLatest, "replan", "replan", () => replanForm(view)),
    item(isLatest && view.data.freeze, "lift-freeze", "repairUnfrozen", () => liftForm(view)),
    item(true, "excel", "excel", () => exported("xlsx")), item(true, "own-file", "ownFile", () => ownFileForm(view, shownPlan())), item(true, "mailable", "mailable", () => exported("html")),
    item(mayWrite, "upload-edited", "uploadEdited", () => updateForm(view, "update")), item(mayWrite && view.materials.length, "upload-orders", "uploadOrders", () => updateForm(view, "deliveries")),
    item(mayWrite, "upload-events", "uploadEvents", () => eventsForm(view)), item(mayWrite, "calendar", "calendar_changed", () => openEventForm(view, { type: "calendar_changed" })),
    item(mayWrite, "settings", "factory_changed", () => openEventForm(view, { type: "factory_changed" })), item(mayWrite, "delete-factory", "deleteFactory", () => deletionForm(view))]);
  const report = () => openEventForm(view, caller.role === "progress" ? { type: "progress" } : {});
  return h("span.push.tools.on-screen", null, more, isLatest && h("button.primary", { id: "report", onclick: report }, t("report")));
}

/** @param {View} view @param {Plain} memory @param {boolean} isLatest @param {() => void} redraw @returns {Page} */
function planPage(view, memory, isLatest, redraw) {
  const actions = actionsOn(view, isLatest), body = h("div"), approval = isLatest && view.isProposal ? new Approval(view, redraw) : null;
  // A large factory opens on what has changed.
  if (view.jobs.length > 100 && view.plans[view.chosen]?.changes?.length) memory.onlyChanged ??= true;
  if (approval && actions.adopt) actions.adopt = (plan) => approval.release(plan);
  const panel = new PlanPanel(view, memory, actions);
  panel.mount(body);
  if (!approval) return { content: body };
  return { content: [approval.element, body], keeps: (newer) => { attempt(() => approval.hear(newer, panel, body))(); return true; } };
}

/** @param {View} view @param {Plain} memory @param {string} tab @param {string} detail A version of the plan, a resource or a list. @param {() => void} redraw @returns {Promise<Page>} */
export async function factoryPage(view, memory, tab, detail, redraw) {
  const isLatest = tab !== "plan" || !detail, panel = Object.hasOwn(PANELS, tab) && PANELS[tab];
  const page = tab === "progress" ? await progressPage(view, memory, detail) : tab === "lists" ? await listsPage(view, memory, detail, redraw)
    : panel ? { content: await panel(view, memory, detail) } : planPage(view, memory, isLatest, redraw);
  const tabs = Object.keys(PANELS).map((name) => h("a", { id: `tab-${name}`, href: factoryLink(view.factory, name), "aria-current": name === tab && "page" }, REPORTS.includes(name) ? text(`report.${name}.title`) : t(`tab.${name}`)));
  /** @param {View} shownView */
  const headingOf = (shownView) => viewHeading(shownView, tools(shownView, isLatest, () => otherPlan(shownView, memory, Object.hasOwn(PANELS, tab) ? tab : "plan")));
  const heading = h("div.masthead", null, headingOf(view));
  let { stamp } = view.data;
  /** The sheet and the lists stay, so that nothing that is being typed is swept away. @param {View} newer */
  const follow = (newer) => {
    if (newer.data.stamp !== stamp) put(heading, headingOf(newer));
    stamp = newer.data.stamp;
    return !!page.keeps?.(newer);
  };
  const content = [
    heading, h("nav.tabs", null, tabs),
    isLatest ? h("div.banner", { id: "progress", role: "status" }) : h("div.banner", null, t("oldVersion"), " ", h("a", { href: factoryLink(view.factory, "plan") }, t("toLatest"))),
    isLatest && view.isProposal && ["projects", "plan", "work", "lists"].includes(tab)
      && h("div.banner.pending.on-screen", null, t("proposalWaits", view.data.released), " ", tab !== "plan" && h("a", { id: "review", href: factoryLink(view.factory, "plan") }, t("review"))),
    tab === "projects" && banners(view, actionsOn(view, true)), page.content,
  ];
  return { content, keeps: ["progress", "lists"].includes(tab) ? follow : page.keeps };
}
