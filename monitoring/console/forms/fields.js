// Each kind of event as form fields, and the event that they make.
import { DATA } from "../base/data.js";
import { t } from "../base/language.js";
import { keyOf, lastOf } from "../schedule/view.js";
import { arrivalEvent, isWait, plannedArrival } from "./delays.js";
import { amountsIn, choicesOf, daysIn, listed } from "./names.js";
import { asText, hasGap, jobIn, linkedJob, MODE_FIELDS, modeFields, picked, skillsOf, SUBJECTS, untouched } from "./seen.js";

/** @import { Field, Plain } from "../base/data.js" */
/** @import { Resource, View } from "../schedule/view.js" */
/** @import { Factory, Mode } from "./seen.js" */

/**
 * A form has its event's plain fields, as monitoring/forms.py finds them. These follow them, or take the place of
 * those of the same name. Each is "name:kind", and optional with a trailing "?".
 * @type {Record<string, string>}
 */
const OWN_FIELDS = {
  duration_change: "by:offset",
  progress: "percent:count? crewFrom:date?",
  job_added: "name:text duration:length elapsed:elapsed? resource:resource? demand:cost? needs:needs? modePrice:cost? unbroken:flag? takes:amounts? after:job? before:job?",
  project_added: "name:text like:model release:date? dueOn:date?",
  job_changed: "after:jobs? gaps:rows? takes:amounts? gives:amounts? mode:modeName duration:length elapsed:elapsed? uses:uses? needs:needs? switch_cost:cost modePrice:cost unbroken:flag? dropMode:flag?",
  resource_added: "name:text capacity:count skills:names? rate:cost? resourceKind:resourceKind",
  resource_changed: "rate:cost skills:names? week:week? days_off:days?",
  material_added: "name:text stock:count? lead_time:length?",
  delivery_added: "orderNumber:text material:material quantity:count date:date? afterJob:anyJob? afterLag:length?",
  delivery_changed: "afterJob:anyJob? afterLag:length?",
  project_changed: "occupies:rows? same_people:rows?",
  extra_shift: "dates:days resources:resources",
  calendar_changed: "week:week hours:hours? exceptions:hours? holidays:days? workdays:days? country:text?",
  factory_changed: "tracking:tracking releaseMode:releaseMode",
};
const TYPES = Object.keys(DATA.events).filter((type) => type !== "absence"); // That is a form of capacity_change.
export const EDITS = TYPES.filter((type) => /_(changed|removed|held|resumed|closed)$|^(resource|material)_/.test(type) && type !== "delivery_changed");
export const REPORTS = [...new Set(["supply_delay", "delivery_changed", ...TYPES.filter((type) => !EDITS.includes(type))])];
export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/** @type {Record<string, string>} */
const EVENT_NAMES = { dueOn: "due", resourceKind: "kind", releaseMode: "release", crewFrom: "from", rate: "cost" };
export const NOT_EDITED = [...SUBJECTS, "at", "note"];

/** A person or a single machine is simply away, and its jobs wait over those days. @param {Resource | undefined} resource */
const isSingle = (resource) => resource?.budget == null && resource?.capacity === 1;

/** @param {string} specs @returns {Field[]} */
const parsed = (specs) => [...specs.matchAll(/(\w+):(\w+)(\?)?/g)].map(([, name, kind, optional]) => ({ name, kind, optional: !!optional }));

/** Of each field that is a list of rows. @type {Record<string, Field[]>} */
export const COLUMNS = {
  occupies: parsed("resource:bay from:job until:job"),
  same_people: parsed("skill:skill cost:cost? jobs:projectJobs"),
  gaps: parsed("job:otherJob type:linkType lag:offset? max_lag:offset?"),
};

/** @param {View} view @param {Plain} values @returns {Field[]} */
export function fieldsOf(view, values) {
  const { type, project, job, resource } = values, delay = plannedArrival(view, values) === undefined ? "" : "delay:offset?";
  const isAbsence = type === "capacity_change" && isSingle(view.resourceById.get(resource) ?? view.resources[0]);
  const plain = isAbsence ? parsed("resource:resource from:date? lastDay:date?") : DATA.events[type].map((field) => (field.name === "due" ? { ...field, name: "dueOn" } : field));
  if (type === "supply_delay") plain.splice(2, 0, ...parsed(`${isWait(view, project, job) ? "isDelivery:flag?" : ""} ${delay}`));
  if (type === "delivery_changed") plain.splice(1, 0, ...parsed(delay));
  const start = type === "calendar_changed" && !view.labels ? "start:day" : "";
  const fields = new Map([...plain, ...parsed(`${start} ${OWN_FIELDS[type] ?? ""} at:date? note:text?`)].map((field) => [EVENT_NAMES[field.name] ?? field.name, field]));
  const hasDates = view.labels || type === "calendar_changed", hasSkills = view.resources.some(({ skills }) => skills.length);
  return [...fields.values()].filter(({ name, kind }) => (hasDates || !["week", "days", "hours", "elapsed"].includes(kind)) && (hasSkills || !["needs", "assigned", "crewFrom", "reassign_cost", "same_people", "name_people_within"].includes(name))
    && (view.materials.length > 0 || kind !== "amounts"));
}

/** @param {string} text */
const hoursIn = (text) => Object.fromEntries(text.split(/[;；]/).filter((part) => part.trim()).map((part) => part.trim().match(/^([a-z]+|\d{4}-\d\d-\d\d)?\s*(.*)$/is) ?? []).map(([, day = "mon", spans]) => [day, listed(spans)]));
/** @param {View} view @param {Plain} values @param {string} name */
export const isInHours = (view, values, name) => !!view.clock.minutes
  && (["remaining", "afterLag", "freeze", "name_people_within", "lead_time", "duration_sd"].includes(name) || (name === "duration" && !values.elapsed) || (name === "by" && !view.jobByKey.get(keyOf(values.project, values.job))?.elapsed));

/** The skill of each role in the mode that a pin or a report is about. @param {Factory} factory @param {Plain} values @returns {string[]} */
export function rolesOf(factory, values) {
  const job = jobIn(factory, values), id = values.mode || factory.baseline?.find((row) => row.project === values.project && row.job === values.job)?.mode;
  const mode = job?.modes.find((candidate) => candidate.id === id) ?? job?.modes[0];
  return Object.entries((mode?.duration && mode.needs) || {}).flatMap(([skill, count]) => Array(count).fill(skill));
}

/** @param {View} view @param {number} hours */
export const periodsIn = (view, hours) => Math.round(hours / view.perPeriod * 1e3) / 1e3;

/** The job's modes, with what was typed for each of them. What was not touched stays as it is stored. @param {View} view @param {Plain} values @returns {Plain[]} */
export function editedModes(view, values) {
  /** @type {Mode[]} */
  const modes = values.seen.modes, edits = new Map(values.modeEdits);
  if (values.mode && !modes.some((mode) => mode.id === values.mode)) edits.set(values.mode, picked(values, MODE_FIELDS));
  return [...new Set([...modes.map((mode) => mode.id), ...edits.keys()])].flatMap((id) => {
    const old = modes.find((mode) => mode.id === id), before = old && modeFields(view, old), fields = { ...before, ...edits.get(id) };
    const { duration, elapsed, uses, needs, switch_cost, modePrice, unbroken } = fields;
    const typed = { duration: !asText(duration) ? null : elapsed ? Number(duration) : periodsIn(view, duration), elapsed: elapsed || undefined,
      uses: amountsIn(uses, choicesOf(view.resources)), needs: needs ? amountsIn(needs, skillsOf(view)) : undefined, switch_cost: Number(switch_cost), cost: Number(modePrice) || undefined, unbroken: unbroken || undefined };
    /** @param {string} name */
    const differs = (name) => !before || asText(fields[name]) !== asText(before[name]);
    return fields.dropMode ? [] : [{ id, ...old, ...Object.fromEntries(Object.entries(typed).filter(([name]) => differs(name === "cost" ? "modePrice" : name) || (name === "duration" && differs("elapsed")))) }];
  });
}

/** Whether a pin would move a job that has begun, or is taken to have. @param {View} view @param {Plain} values */
export function movesBegunJob(view, { type, start, beginning }) {
  const today = view.field(view.today);
  return type === "pin" && !!beginning && !!asText(start) && start !== beginning.start && (view.labels ? start >= today : Number(start) >= view.today);
}

/** @param {View} view @param {Factory} factory @param {Plain} values */
export function eventOf(view, factory, values) {
  /** @type {Plain} */
  const flat = { type: values.type };
  const { type, seen } = values, current = untouched(view, values);
  for (const { name, kind } of fieldsOf(view, values).filter((field) => !["delay", "isDelivery"].includes(field.name))) {
    const value = values[name], isEmpty = !asText(value), isEdit = current && !NOT_EDITED.includes(name);
    if (isEdit ? asText(value) === asText(current[name]) : isEmpty) continue;
    const numeric = ["count", "length", "offset", "cost", "spread"].includes(kind) || (kind === "date" && !view.labels);
    flat[EVENT_NAMES[name] ?? name] = kind === "days" ? daysIn(asText(value)) : ["jobs", "crew", "resources", "rows"].includes(kind) ? value : kind === "flag" ? !!value
      : isEmpty ? null : kind === "names" ? listed(value) : kind === "amounts" ? amountsIn(value, choicesOf(view.materials)) : kind === "hours" ? hoursIn(value) : isInHours(view, values, name) ? periodsIn(view, value) : numeric ? Number(value) : value;
  }
  if (type === "supply_delay" && values.isDelivery) return arrivalEvent(view, factory, flat);
  const event = SHAPES[type]?.(flat, factory, values, view) ?? flat;
  if (!seen || type === "pin") return event;
  const looked = Object.keys(seen).filter((name) => name in event);
  return !current ? { ...event, saw: seen } : looked.length ? { ...event, saw: picked(seen, looked) } : event;
}

/** The people who were picked, by skill. Other roles go to the `planned` crew. @param {string[]} roles @param {string[]} chosen @param {string[][]} planned Pairs of skill and resource. */
export function crewOf(roles, chosen, planned = []) {
  /** @type {Map<string, string[]>} */
  const crew = new Map();
  const spare = [...planned];
  for (const id of chosen) if (spare.some((pair) => pair[1] === id)) spare.splice(spare.findIndex((pair) => pair[1] === id), 1);
  for (const [role, skill] of roles.entries()) {
    const place = spare.findIndex((pair) => pair[0] === skill), id = chosen[role] || (place >= 0 && spare.splice(place, 1)[0][1]);
    if (id) crew.set(skill, [...(crew.get(skill) ?? []), id]);
  }
  return chosen.some(Boolean) && crew.size ? Object.fromEntries(crew) : undefined;
}

/** Links that stay keep their type and lag, and so do those to other projects. @param {any[]} links @param {string[]} jobs Of this project. @param {string} project */
export function keptLinks(links, jobs, project) {
  const named = (/** @type {any} */ link) => linkedJob(link, project);
  return [...links.filter((link) => !named(link) || jobs.includes(named(link))), ...jobs.filter((id) => !links.some((link) => named(link) === id))];
}

/** The links, with these gaps in place of those that they had. A job that was unticked loses its gap too. @param {View} view @param {any[]} links @param {Plain[]} gaps @param {Plain} values */
function withGaps(view, links, gaps, { project, seen }) {
  const names = (/** @type {any[]} */ list) => list.map((link) => linkedJob(link, project));
  const wanted = gaps.filter(({ job }) => names(links).includes(job) || !names(seen.after).includes(job));
  const plain = links.map((link) => (hasGap(link, project) ? link.job : link)).filter((link) => link.elapsed || !names(wanted).includes(linkedJob(link, project)));
  return [...new Set(plain), ...wanted.map(({ lag = 0, max_lag, ...link }) => ({ ...link, lag: periodsIn(view, lag), max_lag: max_lag == null ? undefined : periodsIn(view, max_lag) }))];
}

/** The job that a delivery follows. @param {View} view @param {Plain} values */
function triggerOf(view, { afterJob, afterLag }) {
  const [project, job] = JSON.parse(afterJob || "[]");
  return afterJob ? { project, job, lag: periodsIn(view, afterLag || 0) } : null;
}

/** From a form's flat fields to the event's own shape. @type {Record<string, (event: Plain, factory: Factory, values: Plain, view: View) => Plain>} */
const SHAPES = {
  capacity_change: ({ lastDay, ...event }) => ("capacity" in event ? event : { ...event, type: "absence", until: lastDay }),
  job_added({ name, duration, elapsed, resource, demand = 1, needs, modePrice, unbroken, takes, after, before, ...rest }, _, __, view) {
    const modes = [{ id: t("usualMode"), duration, elapsed, uses: resource ? { [resource]: demand } : {}, needs: needs && amountsIn(needs, skillsOf(view)), cost: modePrice, unbroken }];
    return { ...rest, job: { id: name, after: after ? [after] : [], takes, modes }, before: before ? [before] : [] };
  },
  project_added: ({ name, like, release, due, ...rest }, _, values) => ({ ...rest, project: { ...values.repeat, id: name, release, due } }),
  job_changed({ mode, duration, elapsed, uses, needs, switch_cost, modePrice, unbroken, dropMode, after, gaps, ...rest }, _, values, view) {
    const links = values.seen?.after ?? [], modes = values.seen && editedModes(view, values);
    if (after) rest.after = keptLinks(links, after, values.project);
    if (gaps) rest.after = withGaps(view, rest.after ?? links, gaps, values);
    return JSON.stringify(modes) === JSON.stringify(values.seen?.modes) ? rest : { ...rest, modes };
  },
  material_added: ({ name, stock, lead_time, ...rest }) => ({ ...rest, material: { id: name, stock, lead_time } }),
  delivery_added: ({ orderNumber, material, quantity, date, afterJob, afterLag, ...rest }, _, values, view) =>
    ({ ...rest, delivery: { id: orderNumber, material, quantity, date, after: triggerOf(view, values) ?? undefined } }),
  delivery_changed: ({ afterJob, afterLag, ...rest }, _, values, view) => (afterJob === undefined && afterLag === undefined ? rest : { ...rest, after: triggerOf(view, values) }),
  resource_added: ({ name, capacity, kind, skills, cost, ...rest }) => ({ ...rest, resource: { id: name, capacity, kind, skills, cost } }),
  pin: ({ assigned = [], ...rest }, factory, values) => ({ ...rest, assigned: crewOf(rolesOf(factory, values), assigned) }),
  progress({ assigned = [], ...rest }, factory, values, view) {
    const planned = lastOf(view.jobByKey.get(keyOf(values.project, values.job))?.old ?? [])?.[4];
    return { ...rest, assigned: crewOf(rolesOf(factory, values), assigned, planned) };
  },
};
