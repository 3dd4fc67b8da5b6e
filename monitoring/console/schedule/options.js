// A repair's few options side by side, in a manager's terms.
import { badge, h } from "../base/dom.js";
import { said, t, text } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "./view.js" */

const MOST_NAMED = 4;

/** @param {string[]} texts @param {string} joint */
const some = (texts, joint = ", ") => [...texts.slice(0, MOST_NAMED), ...(texts.length > MOST_NAMED ? [t("andMore", texts.length - MOST_NAMED)] : [])].join(joint) || t("none");

/** @param {View} view @param {Plain} option @returns {[string, string][]} */
function factsOf(view, { extra_spend, late_cost, finishes, moved, switched, jobs, people, appointments = [] }) {
  /** @param {Plain} change */
  const finish = ({ project, by, finish: end }) => `${view.projectName(project)}: ${view.endDate(end)}${by ? ` (${t(by > 0 ? "laterBy" : "soonerBy", view.length(Math.abs(by)))})` : ""}`;
  /** @type {[string, string][]} */
  const money = [["extraSpend", view.money(extra_spend)], ["lateness", view.money(late_cost)]];
  const hasMoney = view.data.options.some((/** @type {Plain} */ other) => other.extra_spend || other.late_cost);
  return [
    ...(hasMoney ? money : []), ["finishesChanged", some(finishes.map(finish), "\n")], ["inAll", t("movedAndSwitched", moved, switched)],
    ...appointments.map((/** @type {Plain} */ { project, job, was, start }) => [t("appointmentMoves"), `${view.fullName(project, job)}: ${view.date(was)} → ${view.date(start)}`]),
    [t("nearJobs", jobs.length), some(jobs.map((/** @type {Plain} */ { project, job }) => view.fullName(project, job)))],
    [t("nearPeople", people.length), some(people.map((/** @type {string} */ id) => view.resourceName(id)))],
  ];
}

/** @param {View} view @param {number} selected @param {string} prefix Of ids. @param {(plan: number) => void} onPick */
export const optionCards = (view, selected, prefix, onPick) => view.data.options.map((/** @type {Plain} */ option) =>
  h("div.option", { "aria-current": option.plan === selected && "true" },
    h("button", { id: `${prefix}choice-${option.plan}`, "aria-pressed": String(option.plan === selected), onclick: () => onPick(option.plan) }, said(option.title)),
    h("p.soft", null, t("planN", option.plan), " ", option.plan === view.chosen && badge("on_time", view.chosenWord)),
    h("dl", null, factsOf(view, option).map(([word, fact]) => [h("dt", null, t(word)), h("dd", null, fact)]))));

/** Where there is no choice. @param {View} view @param {Plain} option */
export const onlyOption = (view, option) => [h("h2", null, said(option.title)),
  h("p.soft", null, factsOf(view, option).filter(([word]) => ["finishesChanged", "inAll"].includes(word)).map(([word, fact]) => `${t(word)}: ${fact.replaceAll("\n", ", ")}`).join(" · "))];

/** Says why spending nothing is not among them. @param {View} view */
export const spendingNote = (view) => view.data.options?.length > 0 && view.data.options.every((/** @type {Plain} */ option) => option.extra_spend > 0) && h("p.soft", null, text("options.all_spend"));
