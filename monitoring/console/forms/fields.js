// Each kind of event as form fields, what they start from, and the event that they make.
// A field is "name:kind", and optional with a trailing "?".
import { hoursText } from "../schedule/sentences.js";
import { keyOf } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Resource, View } from "../schedule/view.js" */
/** @typedef {{ name: string, kind: string, optional: boolean }} Field */
/** @typedef {{ id: string, duration: number, elapsed?: string, uses: Plain, needs?: Plain, switch_cost: number }} Mode */
/** @typedef {Plain & { id: string, after: any[], modes: Mode[] }} StoredJob */
/** @typedef {Plain & { projects: (Plain & { jobs: StoredJob[] })[], resources: Plain[], baseline?: Plain[] }} Factory */

/** @type {Record<string, string>} */
export const REPORTS = {
  supply_delay: "project:project job:job ready:date",
  duration_change: "project:project job:job by:offset",
  capacity_change: "resource:resource capacity:count from:date? until:date?",
  demand_change: "project:project job:job mode:mode? resource:resource demand:cost",
  progress: "project:project job:job not_started:flag? started:date? finished:date? remaining:length? percent:count? mode:mode?",
  due_change: "project:project dueOn:date",
  job_added: "project:project name:text duration:length elapsed:elapsed? resource:resource? demand:cost? needs:text? after:job? before:job?",
  project_added: "name:text like:project release:date? dueOn:date?",
  project_cancelled: "project:project",
  pin: "project:project job:job start:date? mode:mode? assigned:crew?",
  unpin: "project:project job:job",
};
/** @type {Record<string, string>} */
export const EDITS = {
  job_changed: "project:project job:job name:text? after:jobs? dueOn:date? late_cost:cost? delay_cost:cost advance_cost:cost reassign_cost:cost "
    + "mode:modeName duration:length elapsed:elapsed? uses:text? needs:text? switch_cost:cost dropMode:flag?",
  job_removed: "project:project job:job",
  project_changed: "project:project name:text? release:date dueOn:date? weight:cost late_cost:cost?",
  project_held: "project:project until:date?",
  project_resumed: "project:project",
  project_closed: "project:project",
  resource_added: "name:text capacity:count skills:names? resourceKind:resourceKind",
  resource_changed: "resource:resource name:text? capacity:count skills:names? week:week? days_off:days?",
  resource_removed: "resource:resource",
  calendar_changed: "week:week hours:hours? exceptions:hours? holidays:days? workdays:days? country:text?",
  factory_changed: "name:text? tracking:tracking releaseMode:releaseMode",
};
export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/** @type {Record<string, string>} */
const EVENT_NAMES = { dueOn: "due", resourceKind: "kind", releaseMode: "release" };

/** A person or a single machine is simply away, and its jobs wait over those days. @param {Resource | undefined} resource */
const isSingle = (resource) => resource?.budget == null && resource?.capacity === 1;

/** @param {View} view @param {Plain} values @returns {Field[]} */
export function fieldsOf(view, values) {
  let specs = REPORTS[values.type] ?? EDITS[values.type];
  if (values.type === "capacity_change" && isSingle(view.resourceById.get(values.resource) ?? view.resources[0])) specs = "resource:resource from:date? lastDay:date?";
  if (values.type === "calendar_changed" && !view.labels) specs = `start:day ${specs}`;
  const hasDates = view.labels || values.type === "calendar_changed", hasSkills = view.resources.some((own) => own.skills.length);
  return `${specs} at:date? note:text?`.split(" ").map((spec) => {
    const [, name, kind, optional] = spec.match(/(\w+):(\w+)(\?)?/) ?? [];
    return { name, kind, optional: !!optional };
  }).filter(({ name, kind }) => (hasDates || !["week", "days", "hours", "elapsed"].includes(kind)) && (hasSkills || !["needs", "assigned", "reassign_cost"].includes(name)));
}

/** @param {Factory} factory @param {Plain} values */
export const jobIn = (factory, values) => factory.projects.find((own) => own.id === values.project)?.jobs.find((own) => own.id === values.job);
/** @param {string | undefined} text */
const listed = (text) => (text ?? "").split(/[,，、]/).map((own) => own.trim()).filter(Boolean);
/** Such as "fitter[2], bay". @param {Plain | undefined} amounts */
const amountsText = (amounts) => Object.entries(amounts ?? {}).map(([id, units]) => `${id}[${units}]`).join(", ");
/** @param {string} text */
const amountsIn = (text) => Object.fromEntries(listed(text).map((own) => own.match(/^(.*?)\s*(?:\[([\d.]+)(%)?\])?$/) ?? []).map(([, id, units = 1, percent]) => [id, Number(units) / (percent ? 100 : 1)]));

/** @param {string} text */
const hoursIn = (text) => Object.fromEntries(text.split(/[;；]/).filter((own) => own.trim()).map((own) => own.trim().match(/^([a-z]+|\d{4}-\d\d-\d\d)?\s*(.*)$/is) ?? []).map(([, day = "mon", spans]) => [day, listed(spans)]));
/** @param {View} view @param {Plain} values @param {string} name */
export const isInHours = (view, values, name) => !!view.clock.minutes
  && (name === "remaining" || (name === "duration" && !values.elapsed) || (name === "by" && !view.jobByKey.get(keyOf(values.project, values.job))?.elapsed));

/** The skill of each seat in the mode that a pin would hold. @param {Factory} factory @param {Plain} values @returns {string[]} */
export function seatsOf(factory, values) {
  const job = jobIn(factory, values), id = values.mode || factory.baseline?.find((row) => row.project === values.project && row.job === values.job)?.mode;
  const mode = job?.modes.find((own) => own.id === id) ?? job?.modes[0];
  return Object.entries((mode?.duration && mode.needs) || {}).flatMap(([skill, count]) => Array(count).fill(skill));
}

/** @param {any} link @param {string} project */
const linkedJob = (link, project) => ((link.project ?? project) === project ? link.job ?? link : null);

/**
 * What an edit's fields hold before they are touched. Only those that then differ are sent.
 * @param {View} view @param {Factory} factory @param {Plain} values @returns {Plain | null}
 */
export function currentValues(view, factory, values) {
  /** @param {number | undefined} period */
  const end = (period) => (period == null ? "" : view.field(period, true));
  const project = factory.projects.find((own) => own.id === values.project), job = jobIn(factory, values);
  const resource = factory.resources.find((own) => own.id === values.resource), { calendar } = factory;
  if (values.type === "job_changed" && job) {
    const mode = job.modes.find((own) => own.id === values.mode) ?? job.modes[0];
    const after = job.after.map((link) => linkedJob(link, values.project)).filter(Boolean);
    return { reassign_cost: 1, ...job, ...mode, mode: mode.id, duration: mode.elapsed ? mode.duration : view.amount(mode.duration), dueOn: end(job.due), uses: amountsText(mode.uses), needs: amountsText(mode.needs), after };
  }
  if (values.type === "project_changed" && project) return { ...project, release: view.field(project.release), dueOn: end(project.due) };
  if (values.type === "resource_changed" && resource) return { ...resource, skills: resource.skills?.join(", "), week: resource.week ?? [], days_off: resource.days_off?.join(", ") };
  if (values.type === "calendar_changed") return { week: calendar?.week ?? [], hours: hoursText(calendar?.hours), exceptions: hoursText(calendar?.exceptions), holidays: calendar?.holidays.join(", "), workdays: calendar?.workdays.join(", "), country: calendar?.country };
  return values.type === "factory_changed" ? { ...factory, releaseMode: factory.release ?? "auto" } : null;
}

/** @param {StoredJob} job @param {Plain} values */
function editedModes(job, { mode: id, duration, elapsed, uses, needs, switch_cost, dropMode }) {
  const edited = { id, duration: Number(duration), elapsed: elapsed || undefined, uses: amountsIn(uses), needs: needs ? amountsIn(needs) : undefined, switch_cost: Number(switch_cost) };
  if (dropMode) return job.modes.filter((own) => own.id !== id);
  return job.modes.some((own) => own.id === id) ? job.modes.map((own) => (own.id === id ? edited : own)) : [...job.modes, edited];
}

/** @param {View} view @param {Factory} factory @param {Plain} values */
export function eventOf(view, factory, values) {
  /** @type {Plain} */
  const event = { type: values.type };
  const current = currentValues(view, factory, values);
  /** @param {any} value */
  const text = (value) => String((Array.isArray(value) ? value.toSorted() : value) || (value === 0 ? 0 : ""));
  for (const { name, kind } of fieldsOf(view, values)) {
    const value = values[name], isEmpty = !text(value), isEdit = current && !["project", "job", "resource", "at", "note"].includes(name);
    if (isEdit ? text(value) === text(current[name]) : isEmpty) continue;
    const numeric = ["count", "length", "offset", "cost"].includes(kind) || (kind === "date" && !view.labels);
    event[EVENT_NAMES[name] ?? name] = kind === "days" ? text(value).split(/[\s,;，；]+/).filter(Boolean) : kind === "jobs" || kind === "crew" ? value
      : isEmpty ? null : kind === "names" ? listed(value) : kind === "hours" ? hoursIn(value) : numeric ? Number(value) : value;
  }
  /** @param {Plain} fields */
  const inPeriods = (fields) => Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, isInHours(view, values, name) ? Math.round(value / view.perPeriod * 1e3) / 1e3 : value]));
  return SHAPES[event.type]?.(inPeriods(event), factory, inPeriods(values)) ?? inPeriods(event);
}

/** From a form's flat fields to the event's own shape. @type {Record<string, (event: Plain, factory: Factory, values: Plain) => Plain>} */
const SHAPES = {
  capacity_change: ({ lastDay, ...event }) => ("capacity" in event ? event : { ...event, type: "absence", until: lastDay }),
  job_added({ name, duration, elapsed, resource, demand = 1, needs, after, before, ...rest }) {
    const modes = [{ id: "standard", duration, elapsed, uses: resource ? { [resource]: demand } : {}, needs: needs && amountsIn(needs) }];
    return { ...rest, job: { id: name, after: after ? [after] : [], modes }, before: before ? [before] : [] };
  },
  project_added({ name, like, release, due, ...rest }, factory) {
    const model = factory.projects.find((project) => project.id === like);
    const jobs = model?.jobs.map(({ progress, former, pinned, pin_start, pin_mode, pin_assigned, ready, due, after, ...job }) => ({ ...job, after: after.filter((link) => !link.project) }));
    return { ...rest, project: { id: name, release, due, weight: model?.weight, jobs } };
  },
  job_changed({ mode, duration, elapsed, uses, needs, switch_cost, dropMode, after, ...rest }, factory, values) {
    const job = /** @type {StoredJob} */ (jobIn(factory, values)), named = (/** @type {any} */ link) => linkedJob(link, values.project);
    // Links that stay keep their type and lag, and so do those to other projects.
    if (after) rest.after = [...job.after.filter((link) => !named(link) || after.includes(named(link))), ...after.filter((/** @type {string} */ id) => !job.after.some((link) => named(link) === id))];
    return [mode, duration, elapsed, uses, needs, switch_cost, dropMode].some((own) => own !== undefined) ? { ...rest, modes: editedModes(job, values) } : rest;
  },
  resource_added: ({ name, capacity, kind, skills, ...rest }) => ({ ...rest, resource: { id: name, capacity, kind, skills } }),
  pin({ assigned: chosen = [], ...rest }, factory, values) {
    /** @type {Record<string, string[]>} */
    const assigned = {};
    for (const [seat, skill] of seatsOf(factory, values).entries()) if (chosen[seat]) assigned[skill] = [...(assigned[skill] ?? []), chosen[seat]];
    return Object.keys(assigned).length ? { ...rest, assigned } : rest;
  },
};
