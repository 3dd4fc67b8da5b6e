// Late parts: the date that the plan has for them, and the event for a job that is itself the wait for a supplier.
import { keyOf, lastOf } from "../schedule/view.js";
import { jobIn } from "./seen.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */
/** @import { Factory } from "./seen.js" */

/** @type {Record<string, number>} */
const MINUTES = { weeks: 10080, days: 1440, hours: 60, minutes: 1 };

/** Whether a job only takes time, in a factory whose other jobs take people or machines. @param {View} view @param {string} project @param {string} id */
export function isWait(view, project, id) {
  const job = view.jobByKey.get(keyOf(project, id)), row = job && lastOf(job.old);
  return !!job && !!row && row[2] > row[1] && !row[4].length && !Object.keys(job.modes[row[0]] ?? {}).length && (!!job.elapsed || view.workers.length > 0);
}

/** The period from which the plan has the parts. @param {View} view @param {Plain} values @returns {number | undefined} */
export function plannedArrival(view, { type, project, job, delivery, isDelivery }) {
  if (type === "delivery_changed") return view.deliveries.find(({ id }) => id === delivery)?.date;
  const { old: rows = [], ready = 0 } = (type === "supply_delay" && view.jobByKey.get(keyOf(project, job))) || {};
  return !rows.length ? undefined : isDelivery ? lastOf(rows)[2] : Math.max(ready, rows[0][1]);
}

/** The wait ends on that date. Starting it then would add its whole length again. @param {View} view @param {Factory} factory @param {Plain} delay A supply_delay. @returns {Plain} */
export function arrivalEvent(view, factory, { ready, ...about }) {
  const job = view.jobByKey.get(keyOf(about.project, about.job)), modes = jobIn(factory, about)?.modes ?? [], arrival = view.periodOf(String(ready));
  const [id, start, finish] = lastOf(job?.old ?? []), mode = modes.find((candidate) => candidate.id === id) ?? modes[0];
  if (job?.state !== "open" && arrival >= 0) return { ...about, type: "progress", at: view.labels ? view.field(view.today) : view.today, remaining: Math.max(0, arrival - view.today) };
  if (!mode.elapsed) return { ...about, type: "duration_change", by: arrival < 0 ? undefined : arrival - finish };
  /** @param {string} moment */
  const minutesOf = (moment) => Date.parse(`${moment}${moment.length > 10 ? "" : "T00:00"}Z`) / 60000;
  const minutes = minutesOf(ready) - minutesOf(view.field(start)), elapsed = [mode.elapsed, "days", "minutes"].find((unit) => minutes % MINUTES[unit] === 0) ?? "minutes";
  const duration = minutes / MINUTES[elapsed];
  if (elapsed === mode.elapsed) return { ...about, type: "duration_change", by: duration - mode.duration };
  return { ...about, type: "job_changed", modes: modes.map((other) => (other === mode ? { ...mode, duration, elapsed } : other)), saw: { modes } };
}
