// What a form's subject was when it was chosen. The fields start from that, and the event carries it as `saw`.
import { DATA } from "../base/data.js";
import { hoursText } from "../schedule/sentences.js";
import { keyOf } from "../schedule/view.js";
import { amountsText, choicesOf, daysText } from "./names.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */
/** @typedef {{ id: string, duration: number, elapsed?: string, uses: Plain, needs?: Plain, switch_cost: number, cost?: number, unbroken?: boolean }} Mode */
/** @typedef {Plain & { id: string, after: any[], modes: Mode[] }} StoredJob */
/** @typedef {Plain & { projects: (Plain & { jobs: StoredJob[] })[], resources: Plain[], baseline?: Plain[] }} Factory */

/** The fields that say what an event is about. */
export const SUBJECTS = ["project", "job", "resource", "material", "delivery"];

/** @param {Factory} factory @param {Plain} values */
export const jobIn = (factory, values) => factory.projects.find((project) => project.id === values.project)?.jobs.find((job) => job.id === values.job);

/** @param {any} link @param {string} project */
export const linkedJob = (link, project) => ((link.project ?? project) === project ? link.job ?? link : null);

/** Whether the form shows a link as a gap: it is within the project, in working time, and more than "after". @param {any} link @param {string} project */
export const hasGap = (link, project) => !!link.job && !!linkedJob(link, project) && !link.elapsed && ((link.type ?? "FS") !== "FS" || !!link.lag || link.max_lag != null);

/** @param {Plain} source @param {string[]} names @returns {Plain} */
export const picked = (source, names) => Object.fromEntries(names.map((name) => [name, source[name] ?? null]));

/** A field's value as it is compared. @param {any} value */
export const asText = (value) => String((Array.isArray(value) ? value.map((item) => (typeof item === "object" ? JSON.stringify(item) : item)).toSorted() : value) || (value === 0 ? 0 : ""));

/** In the event's own names and forms, with dates. @param {View} view @param {Factory} factory @param {Plain} values @returns {Plain | null} */
export function seenIn(view, factory, values) {
  /** @param {number | undefined} period */
  const time = (period, isEnd = false) => (period == null ? null : view.labels && (period || !isEnd) ? view.field(period, isEnd) : period);
  const project = factory.projects.find((candidate) => candidate.id === values.project), job = jobIn(factory, values);
  const resource = factory.resources.find((candidate) => candidate.id === values.resource), report = job?.progress;
  const [material, delivery] = [[factory.materials, values.material], [factory.deliveries, values.delivery]].map(([parts, id]) => parts?.find((/** @type {Plain} */ part) => part.id === id));
  const progress = () => (report ? { started: time(report.started), finished: time(report.finished, true), remaining: report.remaining ?? null, at: time(report.at) } : {});
  /** The event's plain fields, as the part has them. @param {Plain} part */
  const plain = (part) => Object.fromEntries(DATA.events[values.type].filter(({ name }) => !SUBJECTS.includes(name))
    .map(({ name, kind, isEnd, usual }) => [name, kind === "date" ? time(part[name] ?? usual, isEnd) : part[name] ?? usual]));
  /** @type {Record<string, () => Plain | undefined>} */
  const subjects = {
    job_changed: () => job && { ...plain(job), ...picked(job, ["after", "modes", "takes", "gives"]) },
    project_changed: () => project && { ...plain(project), ...picked(project, ["occupies", "same_people"]) },
    resource_changed: () => resource && { ...plain(resource), ...picked(resource, ["skills", "week", "days_off"]) },
    material_changed: () => material && plain(material),
    delivery_changed: () => delivery && { ...plain(delivery), ...picked(delivery, ["after"]) },
    calendar_changed: () => (factory.calendar ? picked(factory.calendar, ["week", "hours", "exceptions", "holidays", "workdays", "country"]) : {}),
    factory_changed: () => ({ ...plain(factory), tracking: factory.tracking ?? "assumed", release: factory.release ?? "auto" }),
    due_change: () => project && plain(project),
    supply_delay: () => job && plain(job),
    duration_change: () => job && { durations: Object.fromEntries(job.modes.map((mode) => [mode.id, mode.duration])) },
    progress, pin: progress,
  };
  return subjects[values.type]?.() ?? null;
}

/** Since when a job is under way or done as of today, and whether somebody has said so. @param {View} view @param {Factory} factory @param {Plain} values */
export function beginningOf(view, factory, values) {
  const job = view.jobByKey.get(keyOf(values.project, values.job)), report = jobIn(factory, values)?.progress ?? {};
  const isReported = ["started", "finished", "remaining", "mode"].some((name) => report[name] != null), start = report.started ?? job?.old[0]?.[1];
  // A pin on a job that was paused before the plan was made is about its rest.
  const hasBegun = job?.state === "running" || job?.state === "done" || (job?.state === "paused" && !isReported && start >= factory.now);
  return hasBegun && start != null ? { start: view.field(start), isReported } : null;
}

/** @param {View} view @returns {string[][]} */
export const skillsOf = (view) => view.skills.map((skill) => [skill, skill]);

export const MODE_FIELDS = ["duration", "elapsed", "uses", "needs", "switch_cost", "modePrice", "unbroken", "dropMode"];

/** @param {View} view @param {Mode} mode @returns {Plain} */
export const modeFields = (view, { duration, elapsed, uses, needs, switch_cost, cost = 0, unbroken = false }) =>
  ({ duration: elapsed ? duration : view.amount(duration), elapsed, uses: amountsText(uses, choicesOf(view.resources)), needs: amountsText(needs, []), switch_cost, modePrice: cost, unbroken, dropMode: false });

/** What an edit's fields hold before they are touched. Only those that then differ are sent. @param {View} view @param {Plain} values @returns {Plain | null} */
export function untouched(view, { type, seen, project, mode: id }) {
  if (!seen || !type.endsWith("_changed")) return null;
  if (type === "job_changed") {
    const mode = seen.modes.find((/** @type {Mode} */ candidate) => candidate.id === id) ?? seen.modes[0], parts = choicesOf(view.materials);
    const gaps = seen.after.filter((/** @type {any} */ link) => hasGap(link, project))
      .map((/** @type {Plain} */ { job, type = "FS", lag = 0, max_lag }) => ({ job, type, lag: view.amount(lag), max_lag: max_lag == null ? undefined : view.amount(max_lag) }));
    return { ...seen, ...modeFields(view, mode), gaps, mode: mode.id, takes: amountsText(seen.takes, parts), gives: amountsText(seen.gives, parts), duration_sd: view.amount(seen.duration_sd), dueOn: seen.due, after: seen.after.map((/** @type {any} */ link) => linkedJob(link, project)).filter(Boolean) };
  }
  if (type === "delivery_changed") return { ...seen, afterJob: seen.after && JSON.stringify([seen.after.project, seen.after.job]), afterLag: seen.after && view.amount(seen.after.lag ?? 0) };
  const lists = [["skills", seen.skills?.join(", ")], ...["days_off", "holidays", "workdays"].map((name) => [name, daysText(seen[name])])];
  const lengths = ["freeze", "name_people_within", "lead_time"].map((name) => [name, seen[name] && view.amount(seen[name])]);
  return { ...seen, ...Object.fromEntries([...lists, ...lengths]), week: seen.week ?? [], hours: hoursText(seen.hours), exceptions: hoursText(seen.exceptions), dueOn: seen.due, rate: seen.cost, releaseMode: seen.release };
}

// The server merges these item by item. Seen anew, a colleague's items would look as if they had been deleted.
export const MERGED = ["after", "skills", "days_off", "holidays", "workdays"];

/**
 * After a clash has been shown: what was typed stays and now counts as a change of the latest, and all else follows that.
 * @param {View} view @param {Plain} values @param {Plain | null} latest @param {Plain} event As it was refused.
 */
export function seeAnew(view, values, latest, event) {
  const before = untouched(view, values), old = values.seen;
  values.seen = latest && { ...latest, ...picked(old, MERGED.filter((name) => name in old)) };
  if (latest && event.exceptions !== undefined) {
    const typed = event.exceptions ?? {}, edited = Object.keys({ ...old.exceptions, ...typed }).filter((day) => asText(typed[day]) !== asText(old.exceptions?.[day]));
    values.seen.exceptions = Object.fromEntries(Object.entries({ ...old.exceptions, ...picked(latest.exceptions ?? {}, edited) }).filter(([, spans]) => spans));
  }
  for (const [name, value] of Object.entries(untouched(view, values) ?? {})) {
    if (name !== "mode" && asText(values[name]) === asText(before?.[name])) values[name] = value;
  }
}
