// Plans that are not stored yet: a what-if, a quote, pulling forward, cutting costs or starting again. Adopting one stores it just as it is shown.
import { api, caller, factoryPath, messageOf } from "../base/api.js";
import { alarm, card, h, notify, openDialog, put, rowWith, select, table } from "../base/dom.js";
import { number, said, t, unitName } from "../base/language.js";
import { PlanPanel } from "../schedule/plan.js";
import { View } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */

/** The options of a quote, above the selected one's plan. @param {HTMLElement} parent @param {Plain} data @param {((plan: number, due: number) => void) | undefined} adopt */
function showQuote(parent, data, adopt) {
  const view = new View(data), choices = h("div"), adoption = h("div.push"), plan = h("div"), memory = { onlyChanged: true };
  /** @type {Plain[]} */
  const options = data.offers;
  if (!options.length) return put(parent, alarm(t("noQuote", said(data.cause))));
  /** @param {Plain} delayed */
  const delay = (delayed) => h(delayed.made_late ? "div.overdue" : "div", null, t(delayed.made_late ? "delayedLate" : "delayed",
    delayed.job ? view.fullName(delayed.project, delayed.job) : view.projectName(delayed.project), view.length(delayed.by), view.length(delayed.made_late)));
  const promise = h("label.flag");
  /** @param {number} selected */
  const show = (selected) => {
    const { finish } = options[selected], safe = selected === data.chosen ? { p80: data.p80, p95: data.p95 } : {};
    const dates = Object.entries({ wanted: data.due, end: finish, ...safe }).filter(([, date]) => date != null && date >= finish);
    const due = select({ id: "promised" }, dates.map(([word, date]) => [String(date), t(`promise.${word}`, view.endDate(date))]), String(dates[0][1]));
    put(promise, t("promiseHint"), due);
    put(choices, table([[t("options"), "tight lead"], [t("ends"), "tight"], [t("disturbed"), "number"], [t("cost"), "number"], [t("delays"), "long"]], options.map((option, index) => rowWith([
      h("button", { id: `option-${index}`, "aria-pressed": String(index === selected) }, t(`option.${option.kind}`)),
      h(option.finish > (data.due ?? Infinity) ? "b.overdue" : "b", null, view.endDate(option.finish)), option.changed_jobs, number(option.moving_cost + option.mode_cost + option.late_cost),
      option.delays.length ? [option.delays.slice(0, 4).map(delay), option.delays.length > 4 && t("andMore", option.delays.length - 4)] : h("span.soft", null, t("nobody")),
    ], { class: "pick", "aria-current": index === selected && "true", onclick: () => show(index) })), { kind: "stacked" }));
    put(adoption, adopt && h("button.primary", { id: "adopt-quote", onclick: () => adopt(selected, Number(due.value)) }, t(view.isManual ? "takeAndRelease" : "takeOrder", view.endDate(options[selected].finish))));
    new PlanPanel(new View({ ...data, events: [], plans: [data.plans[selected]], chosen: 0 }), memory, { prefix: "preview-" }).mount(plan);
  };
  put(parent, card(t("whenDeliver"), [data.due != null && h("span.soft", null, t("wantedBy", view.endDate(data.due))), adoption], choices,
    data.p80 != null && h("p", { id: "safe-dates" }, t("safeDates", t(`option.${options[data.chosen].kind}`), view.endDate(data.p80), view.endDate(data.p95), data.runs)), adopt && promise), plan);
  return show(data.chosen);
}

/** @param {HTMLElement} parent @param {Plain} data @param {HTMLDialogElement} dialog @param {HTMLElement} problem */
export function showPreview(parent, data, dialog, problem) {
  const { factory, preview } = data, body = h("div");
  /** @param {number} plan @param {number} [due] */
  const store = (plan, due) => api(`${factoryPath(factory)}/adopt`, { preview, plan, due }).then(() => {
    dialog.close("adopted");
    notify(t(data.release === "manual" ? "released" : "adopted"));
    dispatchEvent(new Event("hashchange")); // Draws the page anew, even over a proposal.
  }, (error) => {
    put(problem, messageOf(error));
    problem.scrollIntoView({ block: "center" });
  });
  const adopt = preview && caller.role === "write" ? store : undefined;
  dialog.classList.add("wide");
  put(parent, h("div.banner", null, t("previewOnly")), body);
  if (data.offers) showQuote(body, data, adopt);
  else new PlanPanel(new View(data), { onlyChanged: true }, { prefix: "preview-", adopt }).mount(body);
}

/** Fills a dialog with the plans of a preview. @param {View} view @param {string} route @param {unknown} request @param {HTMLDialogElement} dialog @param {HTMLElement} body @param {HTMLElement} problem */
async function showPlans(view, route, request, dialog, body, problem) {
  put(problem);
  put(body, h("p.soft", null, t("working")));
  try {
    const data = await api(`${factoryPath(view.factory)}/preview${route}`, request);
    if (data.plans[0]?.disturbed === 0) put(body, h("div.banner", null, t({ "/cut-costs": "nothingToSave", "/pull-forward": "nothingToGain" }[route] ?? "nothingBetter")));
    else showPreview(body, data, dialog, problem);
  } catch (error) {
    put(body);
    put(problem, messageOf(error));
  }
}

/** Plans that gain time. @param {View} view */
export function pullForm(view) {
  const problem = alarm(), body = h("div"), freeze = h("input.narrow", { type: "number", id: "freeze", min: view.amount(view.data.freeze), value: view.amount(view.data.freeze), step: "any", required: true });
  const show = () => showPlans(view, "/pull-forward", { freeze: Math.ceil(freeze.valueAsNumber / view.perPeriod) }, dialog, body, problem);
  const dialog = openDialog(t("pullForward"), h("form.bar-row", { onsubmit: (event) => { event.preventDefault(); show(); } },
    h("label.flag", null, t("pullFreeze", unitName(view.clock.unit)), freeze), h("button", null, t("lookAgain"))), problem, body);
  show();
}

/** A preview that asks nothing. @param {View} view @param {string} title @param {string} route @param {unknown} request */
export function openPreview(view, title, route, request = {}) {
  const problem = alarm(), body = h("div"), dialog = openDialog(title, problem, body);
  showPlans(view, route, request, dialog, body, problem);
  return dialog;
}

/** @param {View} view */
export const cutForm = (view) => openPreview(view, t("cutCosts"), "/cut-costs");
/** @param {View} view */
export const replanForm = (view) => openPreview(view, t("replan"), "/replan");
/** @param {View} view */
export const liftForm = (view) => openPreview(view, t("repairUnfrozen"), "?lift_freeze=true", []);
/** @param {View} view @param {number} version */
export const revertForm = (view, version) => openPreview(view, t("revertTo", version), "/revert", { version });
