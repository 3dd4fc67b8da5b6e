// Plans that are not stored yet: a what-if, a quote, pulling forward or cutting costs. Adopting one stores it just as it is shown.
import { api, caller, factoryPath, messageOf } from "../base/api.js";
import { alarm, card, h, notify, openDialog, put, rowWith, scroller, table } from "../base/dom.js";
import { number, said, t, unitName } from "../base/language.js";
import { PlanPanel } from "../schedule/plan.js";
import { View } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */

/** The options of a quote, above the selected one's plan. @param {HTMLElement} parent @param {Plain} data @param {((plan: number) => void) | undefined} adopt */
function showQuote(parent, data, adopt) {
  const view = new View(data), choices = scroller(t("options")), adoption = h("div.push"), plan = h("div"), memory = { onlyChanged: true };
  /** @type {Plain[]} */
  const options = data.offers;
  if (!options.length) return put(parent, alarm(t("noQuote", said(data.cause))));
  /** @param {Plain} delayed */
  const delay = (delayed) => h(delayed.made_late ? "div.overdue" : "div", null, t(delayed.made_late ? "delayedLate" : "delayed",
    delayed.job ? view.fullName(delayed.project, delayed.job) : view.projectName(delayed.project), view.length(delayed.by), view.length(delayed.made_late)));
  /** @param {number} selected */
  const show = (selected) => {
    put(choices, table([[t("options"), "tight"], [t("ends"), "tight"], [t("disturbed"), "number"], [t("cost"), "number"], [t("delays")]], options.map((option, index) => rowWith([
      h("button", { id: `option-${index}`, "aria-pressed": String(index === selected) }, t(`option.${option.kind}`)),
      h(option.finish > (data.due ?? Infinity) ? "b.overdue" : "b", null, view.endDate(option.finish)), option.changed_jobs, number(option.moving_cost + option.mode_cost + option.late_cost),
      option.delays.length ? [option.delays.slice(0, 4).map(delay), option.delays.length > 4 && t("andMore", option.delays.length - 4)] : h("span.soft", null, t("nobody")),
    ], { class: "pick", "aria-current": index === selected && "true", onclick: () => show(index) }))));
    put(adoption, adopt && h("button.primary", { id: "adopt-quote", onclick: () => adopt(selected) }, t(view.isManual ? "takeAndRelease" : "takeOrder", view.endDate(options[selected].finish))));
    new PlanPanel(new View({ ...data, events: [], plans: [data.plans[selected]], chosen: 0 }), memory, { prefix: "preview-" }).mount(plan);
  };
  put(parent, card(t("whenDeliver"), [data.due != null && h("span.soft", null, t("wantedBy", view.endDate(data.due))), adoption], choices, adopt && h("p.soft", null, t("promiseHint"))), plan);
  return show(data.chosen);
}

/** @param {HTMLElement} parent @param {Plain} data @param {HTMLDialogElement} dialog @param {HTMLElement} problem */
export function showPreview(parent, data, dialog, problem) {
  const { factory, preview } = data, body = h("div");
  /** @param {number} plan */
  const store = (plan) => api(`${factoryPath(factory)}/adopt`, { preview, plan, promise: !!data.offers }).then(() => {
    dialog.close();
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
  else new PlanPanel(new View({ ...data, time_to_gain: buysTime(data) ? data.time_to_gain : null, money_to_save: null }), { onlyChanged: true }, { prefix: "preview-", adopt }).mount(body);
}

/** Fills a dialog with the plans that improve on the baseline. @param {View} view @param {string} route @param {Plain} request @param {HTMLDialogElement} dialog @param {HTMLElement} body @param {HTMLElement} problem */
async function showGains(view, route, request, dialog, body, problem) {
  put(problem);
  put(body, h("p.soft", null, t("working")));
  try {
    const data = await api(`${factoryPath(view.factory)}/preview/${route}`, request);
    if (data.plans[0].disturbed) showPreview(body, data, dialog, problem);
    else put(body, h("div.banner", null, t(route === "cut-costs" ? "nothingToSave" : "nothingToGain")));
  } catch (error) {
    put(body);
    put(problem, messageOf(error));
  }
}

/** An extra shift is paid for, so what pulling forward would then gain is part of the answer. @param {Plain} data */
const buysTime = (data) => data.events.some((/** @type {Plain} */ event) => event.type === "extra_shift");

/** Plans that gain time. @param {View} view */
export function pullForm(view) {
  const problem = alarm(), body = h("div"), freeze = h("input.narrow", { type: "number", id: "freeze", min: 0, value: 0, required: true });
  const show = () => showGains(view, "pull-forward", { freeze: Math.ceil(freeze.valueAsNumber / view.perPeriod) }, dialog, body, problem);
  const dialog = openDialog(t("pullForward"), h("form.bar-row", { onsubmit: (event) => { event.preventDefault(); show(); } },
    h("label.flag", null, t("freeze", unitName(view.clock.unit)), freeze), h("button", null, t("lookAgain"))), problem, body);
  show();
}

/** Plans that save money. @param {View} view */
export function cutForm(view) {
  const problem = alarm(), body = h("div");
  showGains(view, "cut-costs", {}, openDialog(t("cutCosts"), problem, body), body, problem);
}
