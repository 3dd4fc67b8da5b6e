// What can be reported of a project, a job, a resource, a material or a delivery, to stand beside it.
import { caller } from "../base/api.js";
import { h, menu } from "../base/dom.js";
import { t } from "../base/language.js";
import { openEventForm } from "./event.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** Pairs of a form and its button's word, the most used first. @type {Record<string, (view: View, subject: Plain) => (string[] | false)[]>} */
const FORMS = {
  project: (view, { project }) => [["due_change", "changeDue"], ["job_added", "job_added"], ["project_added", "quoteRepeat"], ["project_changed", "allFields"],
    view.projectById.get(project)?.held ? ["project_resumed", "resume"] : ["project_held", "hold"], ["project_closed", "closeIt"], ["project_cancelled", "cancelIt"]],
  job: () => [["supply_delay", "partsLate"], ["progress", "progress"], ["duration_change", "duration_change"], ["job_changed", "allFields"], ["job_removed", "removeRow"]],
  resource: (view) => [["capacity_change", "isAway"], !!view.labels && ["extra_shift", "extra_shift"], ["resource_changed", "allFields"], ["resource_removed", "removeRow"]],
  material: () => [["delivery_added", "delivery_added"], ["material_removed", "removeRow"]],
  delivery: () => [["delivery_received", "hasCome"], ["delivery_changed", "comesLate"], ["delivery_cancelled", "cancelIt"]],
};

/** @param {View} view @param {string} kind @param {Plain} subject Its ids, by the names that events have for them. @param {string} name @param {string} prefix Of the buttons' ids. */
export function actionsBeside(view, kind, subject, name, prefix) {
  const values = { ...subject, like: subject.project, resources: [subject.resource].filter(Boolean) };
  /** @type {import("../base/dom.js").Action[]} */
  const [[id, text, act], ...others] = FORMS[kind](view, subject).filter((form) => !!form).map(([type, word]) => [`${prefix}-${type}`, t(word), () => openEventForm(view, { ...values, type })]);
  return caller.role === "write" && h("span.tools.on-screen", null, h("button", { id, type: "button", onclick: act }, text), menu({ id: `${prefix}-more`, "aria-label": t("moreFor", name) }, t("more"), others));
}
