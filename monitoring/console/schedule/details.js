// The selected job: its dates, people, links and reason, and the forms that change it.
import { badge, h } from "../base/dom.js";
import { t } from "../base/language.js";
import { why } from "./sentences.js";
import { lastOf } from "./view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Entry, Job, View } from "./view.js" */

/** @param {View} view @param {Entry} entry @param {((values: Plain) => void) | undefined} openForm */
export function jobDetails(view, entry, openForm) {
  const { job, rows, change, kind, place } = entry;
  /** @param {Job} other @param {string} type */
  const linked = (other, type) => (other.project === job.project ? other.name : view.fullName(other.project, other.id)) + (type === "FS" ? "" : ` (${type})`);
  const facts = {
    when: view.spans(rows, false, job), was: change && view.spans(job.old, false, job), mode: lastOf(rows)?.[0], people: view.staff(job, rows),
    ready: job.ready > 0 && view.date(job.ready), dueOn: job.due != null && view.endDate(job.due),
    after: job.after.map(([other, type]) => linked(view.jobs[other], type)).join(", "),
    before: view.jobs.flatMap((other) => other.after.filter(([own]) => own === place).map(([, type]) => linked(other, type))).join(", "), why: why(view, entry),
  };
  const types = ["job_changed", "progress", "duration_change", job.state === "open" && "supply_delay", job.pinned ? "unpin" : job.state === "open" && "pin"];
  const [mode, start] = lastOf(rows) ?? [];
  /** A pin is of the plan on show, which need not be the released one. @type {Plain} */
  const known = { job_changed: { mode }, pin: rows.length > 0 && { mode, start: view.field(start) } };
  return [
    h("div.bar-row", null, h("h3", null, view.fullName(job.project, job.id)), badge(kind), job.status && badge(job.status), job.pinned && badge("pinned"), h("span.push"),
      openForm && types.map((type) => type && h("button", { id: `job-${type}`, onclick: () => openForm({ type, project: job.project, job: job.id, ...known[type] }) }, t(type === "job_changed" ? "edit" : type)))),
    h("dl", null, Object.entries(facts).map(([word, text]) => text && h("div", null, h("dt", null, t(word)), h("dd", null, text)))),
  ];
}
