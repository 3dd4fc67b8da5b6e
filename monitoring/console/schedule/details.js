// The selected job: its dates, people, links and reason, and the forms that change it.
import { badge, h, put } from "../base/dom.js";
import { said, t } from "../base/language.js";
import { why } from "./sentences.js";
import { lastOf } from "./view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Actions } from "./plan.js" */
/** @import { Entry, Job, View } from "./view.js" */

/** Filled in once the selection has come to rest. @param {Job} job @param {NonNullable<Actions["reasonOf"]>} reasonOf */
function earlierReason(job, reasonOf) {
  const fact = h("div", { id: "earlier-reason", hidden: true });
  setTimeout(async () => {
    const found = fact.isConnected && await reasonOf(job).catch(() => null);
    if (found) put(fact, h("dt", null, t("whyIn", found[0])), h("dd", null, said(found[1])));
    fact.hidden = !found;
  }, 200);
  return fact;
}

/** @param {View} view @param {Entry} entry @param {Actions} actions */
export function jobDetails(view, entry, { openForm, reasonOf }) {
  const { job, rows, change, kind, place } = entry;
  /** @param {Job} other @param {string} type */
  const linked = (other, type) => (other.project === job.project ? other.name : view.fullName(other.project, other.id)) + (type === "FS" ? "" : ` (${t(type)})`);
  /** @param {[string, number, ...number[]][]} [flows] */
  const parts = (flows) => flows?.map(([id, units]) => `${view.materialName(id)} ×${units}`).join(", ");
  const facts = {
    when: view.spans(rows, false, job), was: change && view.spans(job.old, false, job), mode: Object.keys(job.modes).length > 1 && lastOf(rows)?.[0], people: view.staff(job, rows),
    ready: job.ready > 0 && view.date(job.ready), dueOn: job.due != null && view.endDate(job.due),
    bay: view.entered(job, rows).join(", "), takes: parts(job.takes), gives: parts(job.gives),
    after: job.after.map(([other, type]) => linked(view.jobs[other], type)).join(", "),
    before: view.jobs.flatMap((other) => other.after.filter(([predecessor]) => predecessor === place).map(([, type]) => linked(other, type))).join(", "), why: why(view, entry),
  };
  const types = ["job_changed", "progress", "duration_change", job.state !== "done" && "supply_delay", job.pinned ? "unpin" : job.state === "open" && "pin"];
  const [mode, start] = lastOf(rows) ?? [];
  /** A pin is of the plan on show, which need not be the released one. @type {Plain} */
  const known = { job_changed: { mode }, pin: rows.length > 0 && { mode, start: view.field(start) } };
  return [
    h("div.bar-row", null, h("h3", null, view.fullName(job.project, job.id)), badge(kind), job.status && badge(job.status), job.pinned && badge("pinned"), job.appointment && badge("pinned", "isAppointment"), h("span.push"),
      openForm && types.map((type) => type && h("button", { id: `job-${type}`, onclick: () => openForm({ type, project: job.project, job: job.id, ...known[type] }) }, t(type === "job_changed" ? "edit" : type)))),
    h("dl", null, Object.entries(facts).map(([word, text]) => text && h("div", null, h("dt", null, t(word)), h("dd", null, text))), !change && reasonOf && earlierReason(job, reasonOf)),
  ];
}
