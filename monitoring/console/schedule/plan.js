// One version or preview: what happened, its options, and the selected one's schedule.
import { alarm, badge, card, h, onWidth, put, rowWith, scroller, table } from "../base/dom.js";
import { number, said, t } from "../base/language.js";
import { paretoChart } from "./charts.js";
import { comparison } from "./comparison.js";
import { onlyOption, optionCards, spendingNote } from "./options.js";
import { Schedule } from "./schedule.js";
import { eventList } from "./sentences.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Job, Plan, View } from "./view.js" */
/**
 * @typedef {object} Actions What only a live console can do.
 * @property {string} [prefix] Of ids, where two panels are on one page.
 * @property {(plan: number) => Promise<any>} [detailsOf]
 * @property {(job: Job) => Promise<[number, string] | null>} [reasonOf] The earlier version that last changed it, and why.
 * @property {(plan: number) => void} [adopt] Releases, if plans wait for approval.
 * @property {(values: Plain, previews?: boolean) => void} [openForm]
 * @property {() => void} [repair] @property {() => void} [cure] @property {() => void} [pull] @property {() => void} [cutCosts] @property {() => void} [moveDueDates]
 */

const MOST_NOTES = 2;

/** @param {View} view @param {unknown[]} extras */
export function viewHeading(view, ...extras) {
  const { status } = view.data, isSoftlyLate = status === "on_time" && view.plans[view.chosen].late.length > 0;
  return h("div.bar-row", null, h("h1", null, view.name), view.needsRepair ? badge("late", "needsRepair") : isSoftlyLate ? badge("late", "softLate") : badge(status),
    view.isProposal && badge("proposal"), h("span.soft", { id: "version" }, [view.version && t("versionN", view.version), t("nowIs", view.date(view.now))].filter(Boolean).join(" · ")), extras);
}

/** Whether lateness, or having no plan, is proven. @param {View} view */
function certainty(view) {
  const { status, proven } = view.data;
  if (proven == null) return [];
  if (status === "infeasible") return [t(proven ? "infeasibleProven" : "infeasibleUnproven")];
  /** @type {string[]} */ const certain = view.data.proven_late ?? [];
  /** @type {string[]} */ const others = view.data.late_projects.filter((/** @type {string} */ id) => !certain.includes(id));
  const names = (/** @type {string[]} */ ids) => ids.map((id) => view.projectName(id)).join(", ");
  return [certain.length > 0 && t("lateProven", names(certain)), others.length > 0 && t("lateUnproven", names(others))];
}

/** What stands in the plan's way, what could be gained, and the warnings. @param {View} view @param {Actions} actions */
export function banners(view, actions) {
  const { cause, cures, behind, time_to_gain: gain, money_to_save: saving, search, warnings } = view.data;
  const isAfterBadNews = view.plans[view.chosen]?.changes?.some((change) => change.shift > 0);
  const notes = [...certainty(view), search.fallback && t("fallback"), search.reduced && t("reduced"), ...warnings.map(said)].filter(Boolean);
  return [
    cause && alarm(t(view.needsRepair ? "loadedStale" : "staleBecause", said(cause)), " ", actions.repair && h("button", { id: "repair", onclick: actions.repair }, t("repairNow")),
      cures && [h("p", null, h("b", null, t("cures"))), eventList(view, cures), actions.cure && h("p", null, h("button", { id: "cure", onclick: actions.cure }, t("applyCures")))]),
    actions.repair && !cause && behind >= view.clock.per_day && h("div.banner", null, t("behind", view.length(behind)), " ", h("button", { id: "catch-up", onclick: actions.repair }, t("catchUp"))),
    actions.moveDueDates && !view.isProposal && view.plans[view.chosen]?.late.length > 0
      && h("div.banner", null, t("datesMissed"), " ", h("button", { id: "move-due-dates", onclick: actions.moveDueDates }, t("moveDueDates"))),
    gain > 0 && !isAfterBadNews && h("div.banner.good", null, t("timeToGain", view.length(gain)), " ", actions.pull && h("button", { id: "pull", onclick: actions.pull }, t("pullForward"))),
    saving > 0 && h("div.banner.good", null, t("moneyToSave", view.money(saving)), " ", actions.cutCosts && h("button", { id: "cut", onclick: actions.cutCosts }, t("cutCosts"))),
    h("div.banner", null, notes.slice(0, MOST_NOTES).join("\n"), notes.length > MOST_NOTES && h("details.folded", null, h("summary", null, t("andMore", notes.length - MOST_NOTES)), notes.slice(MOST_NOTES).join("\n"))),
  ];
}

export class PlanPanel {
  /** @param {View} view @param {Plain} memory Keeps the filters and the selection between redraws. @param {Actions} actions */
  constructor(view, memory = {}, actions = {}) {
    this.view = view;
    this.memory = memory;
    this.actions = actions;
    if (memory.version !== view.version || !view.plans[memory.plan]) Object.assign(memory, { version: view.version, plan: view.best });
    this.schedule = new Schedule(view, memory, actions);
    this.choices = scroller(t("plans"));
    this.choices.classList.add("short");
    onWidth(this.choices, () => this.revealChoice());
    this.verdict = h("div.verdict");
    this.adoption = h("div.push");
    this.pareto = h("div");
    this.options = h("div.option-list");
  }

  /** @param {HTMLElement} parent */
  mount(parent) {
    const { view } = this, events = [...view.data.events];
    events.sort((a, b) => +(a.type === "progress") - +(b.type === "progress")); // A sheet's routine reports would hide the disruptions.
    const hasOptions = view.data.options?.length > 0 && view.plans.length > 1, prefix = this.actions.prefix ?? "";
    const front = view.plans.length > 1 && h("div.pair.options", null, card(t("plans"), !hasOptions && this.adoption, this.choices, !hasOptions && this.verdict),
      card(t("front"), h("span.soft", null, t(view.gain ? `${view.gain}.hint` : "optionsHint")), this.pareto));
    const isOption = view.data.options?.some((/** @type {Plain} */ option) => option.plan === this.memory.plan);
    const folded = () => h("details.folded", { open: this.memory.showsFront || !isOption, ontoggle: (event) => { this.memory.showsFront = event.target.open; } },
      h("summary", { id: `${prefix}all-plans` }, t("allPlans", view.plans.length)), front);
    const [only] = view.plans.length === 1 && view.plans[0].changes?.length ? view.data.options ?? [] : [];
    put(parent, banners(view, this.actions), events.length > 0 && card(t("happened"), null, eventList(view, events)),
      hasOptions ? card(t("decision"), this.adoption, this.options, spendingNote(view), this.verdict, comparison(view, prefix, (index) => this.load(index)), folded()) : front,
      view.plans.length === 1 && h("section.card", null, only && onlyOption(view, only), h("div.bar-row", null, this.verdict, this.adoption)), this.schedule.cards);
    this.pick(this.memory.plan);
  }

  /** Takes in the plans that were found later. The selection stays. @param {View} newer The same version. */
  extend(newer) {
    const { view } = this;
    view.plans.push(...newer.plans.slice(view.plans.length));
    view.data.improved = newer.data.improved;
  }

  /** Whether the plan's changes are there now. @param {number} index */
  async load(index) {
    const plan = this.view.plans[index];
    if (!plan.changes) Object.assign(plan, await this.actions.detailsOf?.(index));
    return !!plan.changes;
  }

  /** @param {number} index */
  async pick(index) {
    const { view, memory } = this, plan = view.plans[index];
    if (plan && !plan.changes && !(await this.load(index))) return;
    memory.plan = index;
    if (view.plans.length > 1) this.drawOptions();
    if (plan) this.drawVerdict(plan);
    this.schedule.draw(view.entries(plan));
  }

  drawOptions() {
    const { view, choices } = this, selected = this.memory.plan;
    const columns = [[t("plan"), "tight"], ...this.figures().map(([word]) => [t(word), "number"]), [t("lateProjects"), "number"], [t("ends"), "number"]];
    put(choices, table(columns, view.plans.map((plan, index) => this.choice(plan, index))));
    if (view.data.options) put(this.options, optionCards(view, selected, this.actions.prefix ?? "", (index) => this.pick(index)));
    this.revealChoice();
    put(this.pareto, paretoChart(view, selected, (index) => this.pick(index)));
  }

  revealChoice() {
    const { choices } = this, row = /** @type {HTMLElement | null} */ (choices.querySelector("[aria-current]"));
    const top = (row?.offsetTop ?? 0) - choices.scrollTop;
    if (row && (top < 30 || top + row.offsetHeight > choices.clientHeight)) choices.scrollTop = row.offsetTop - 100;
  }

  /** @param {Plan} plan */
  drawVerdict(plan) {
    const { view, actions: { adopt } } = this, selected = this.memory.plan, isStored = view.version && !view.isProposal;
    const late = plan.late.map((lateness) => t("lateBy", lateness.job ? view.fullName(lateness.project, lateness.job) : view.projectName(lateness.project), view.length(lateness.by ?? lateness.finish - lateness.due), view.endDate(lateness.finish)));
    const costs = view.plans.length === 1 && (!!plan.changes?.length || plan.late_cost > 0 || plan.spend > 0) && this.figures().map(([word, value]) => `${t(word)} ${number(value(plan))} · `);
    const undated = [...new Set(view.jobs.filter((job) => job.state === "held").map((job) => view.projectName(job.project)))];
    const onTime = t(undated.length ? "othersOnTime" : "allOnTime");
    put(this.verdict, costs, undated.length > 0 && `${t("undated", undated.join(", "))} `,
      h(late.length ? "span.overdue" : "span.soft", null, late.slice(0, 4).join(" · ") || onTime, late.length > 4 && ` · ${t("andMore", late.length - 4)}`),
      (view.data.unavoidable ?? []).filter((/** @type {Plain} */ bound) => plan.late.slice(0, 4).some(({ project, job }) => project === bound.project && job === bound.job))
        .map((/** @type {Plain} */ bound) => h("p.soft.unavoidable", null, said(bound.text))));
    const disabled = view.gain || (!isStored && plan.disturbed != null) ? !plan.disturbed : !!isStored && selected === view.chosen;
    put(this.adoption, adopt && !(disabled && view.plans.length === 1)
      && h("button.primary", { id: `${this.actions.prefix ?? ""}adopt`, disabled, onclick: () => adopt(selected) }, t(view.isManual ? "releasePlan" : "adopt", selected)));
  }

  /** @returns {[string, (plan: Plan) => number][]} */
  figures() {
    /** @type {Record<string, (plan: Plan) => number>} */
    const all = {
      "gained.title": (plan) => this.view.amount(plan.gained ?? 0), "saved.title": (plan) => plan.saved ?? 0, spend: (plan) => plan.spend,
      disturbed: (plan) => plan.disturbed ?? 0, moving: (plan) => plan.time_cost - plan.late_cost,
      modes: (plan) => plan.mode_cost, lateness: (plan) => plan.late_cost, total: (plan) => plan.time_cost + plan.mode_cost,
    };
    const words = this.view.gain ? [`${this.view.gain}.title`, "disturbed", "moving"] : ["moving", "modes", ...(this.view.plans.some((plan) => plan.late_cost > 0) ? ["lateness"] : []), "total"];
    if (this.view.plans.some((plan) => plan.spend > 0)) words.push("spend");
    return words.map((word) => [word, all[word]]);
  }

  /** @param {Plan} plan @param {number} index */
  choice(plan, index) {
    const { view } = this, isSelected = index === this.memory.plan;
    const mark = index === view.chosen ? badge("on_time", view.chosenWord) : index >= view.data.made && badge("proposal", "foundLater");
    return rowWith([[h("button", { id: `${this.actions.prefix ?? ""}plan-${index}`, "aria-pressed": String(isSelected) }, t("planN", index)), " ", mark],
      ...this.figures().map(([, value]) => number(value(plan))), String(plan.late.length), view.endDate(plan.makespan)],
    { class: "pick", "aria-current": isSelected && "true", onclick: () => this.pick(index) });
  }
}
