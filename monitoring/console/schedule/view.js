// Reads a view from the server: its dates and names, and a plan's rows.
import { number, t, text, unitAfterNumber } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */
/** @typedef {[mode: string, start: number, finish: number, status: string | null, crew: [skill: string, resource: string][], bays?: [skill: string, resource: string][]]} Row */
/**
 * @typedef {object} Job
 * @property {string} project @property {string} id @property {string} name @property {string[]} group
 * @property {"done" | "running" | "paused" | "open" | "held"} state @property {string | null} status
 * @property {number} ready @property {number | null} due @property {boolean} follows @property {string | null} dated_by @property {boolean} pinned @property {boolean} [appointment] @property {string | null} elapsed
 * @property {[job: number, type: string][]} after Each job is a place in the view's list.
 * @property {Record<string, Record<string, number>>} modes What each uses.
 * @property {string[]} milestones The modes that take no time.
 * @property {[material: string, quantity: number][]} [takes] What is still to be taken, @property {[material: string, quantity: number, lag: number][]} [gives] and to come.
 * @property {Row[]} old @property {Row[] | null} shelved What a hold takes off the plan.
 */
/** @typedef {{ id: string, name: string, due: number | null, held: boolean, undated: boolean, was: number | null }} Project */
/** @typedef {{ id: string, name: string, budget: number | null, capacity: number, skills: string[], steps: [number, number][] | null, off: number[] }} Resource */
/** @typedef {{ id: string, name: string, stock: number, steps: [number, number][] }} Material Its steps are the stock from now on, without open jobs. */
/** @typedef {{ overrun: number, time_cost: number, mode_cost: number, late_cost: number, makespan: number, late: Plain[], spend: number, gained: number | null, saved: number | null, disturbed: number | null, changes?: Plain[], restaffed?: [job: number, rows: Row[]][] }} Plan */
/** @typedef {{ job: Job, place: number, rows: Row[], change: Plain | undefined, changes: Map<string, Plain>, kind: string }} Entry A job under one plan. */

/** @param {string} project @param {string} job */
export const keyOf = (project, job) => `${project}\n${job}`;

/** @param {Job} job @param {Row} row @returns {Record<string, number>} */
export function usesOf(job, [mode, , , , crew]) {
  const uses = Object.assign(Object.create(null), job.modes[mode]);
  for (const [, id] of crew) uses[id] = (uses[id] ?? 0) + 1;
  return uses;
}

/** @param {Row[]} rows */
export const isPaused = (rows) => rows.some((row, index) => index > 0 && (rows[index - 1][2] !== row[1] || String(rows[index - 1][4]) === String(row[4])));

/** @param {Job} job @param {Row[]} rows */
export const changesBay = (job, rows) => !!job.old[0]?.[5] && String(job.old[0][5]) !== String(rows[0]?.[5]);

/** @param {Row[]} rows */
export const lastOf = (rows) => rows[rows.length - 1];

/** Of dates or periods. @param {string[]} span */
export const spanText = ([first, last]) => (!first.includes("-") ? `${first} – ${last}` : first === last ? first : `${first} – ${last.slice(5)}`);

/** Whether a milestone is dated like a finish. The same rule as `Job.closes_its_day`. @param {Job | undefined} job @param {Row | undefined} row */
export const closesItsDay = (job, row) => !!row && !!job?.follows && job.milestones.includes(row[0]) && (job.dated_by === "end" || row[1] !== job.ready);

/** A job that changes its people as it begins has an empty first row, in which nobody worked. @param {Row[]} rows */
export const worked = (rows) => rows.filter(([, start], index) => rows[index + 1]?.[1] !== start);

export class View {
  /** @param {Plain} data */
  constructor(data) {
    this.data = data;
    /** @type {string} */ this.factory = data.factory;
    /** @type {string} */ this.name = data.name;
    /** @type {number | null} */ this.version = data.version;
    /** @type {number} */ this.now = data.now;
    /** @type {number} */ this.end = data.end;
    /** @type {number} */ this.chosen = data.chosen;
    /** @type {string[] | null} */ this.labels = data.labels;
    /** @type {string[] | null} Only where periods are parts of days. */ this.endLabels = data.end_labels;
    /** @type {{ unit: string, minutes: number | null, per_day: number }} */ this.clock = data.clock;
    /** @type {Plan[]} */ this.plans = data.plans;
    /** @type {Job[]} */ this.jobs = data.jobs;
    /** @type {Project[]} */ this.projects = data.projects;
    /** @type {Resource[]} */ this.resources = data.resources;
    /** @type {Material[]} */ this.materials = data.materials;
    /** @type {Plain[]} */ this.deliveries = data.deliveries;
    /** @type {{ opener: number, closer: number, name: string, pick: number | null, bay: string | null }[]} Those that are not over. */ this.stays = data.stays;
    this.materialById = new Map(this.materials.map((material) => [material.id, material]));
    this.jobByKey = new Map(this.jobs.map((job) => [keyOf(job.project, job.id), job]));
    this.projectById = new Map(this.projects.map((project) => [project.id, project]));
    this.resourceById = new Map(this.resources.map((resource) => [resource.id, resource]));
  }

  /** What its plans trade against jobs disturbed, if they are no repair. */
  get gain() { return /** @type {const} */ (["gained", "saved"]).find((name) => this.plans[0]?.[name] != null); }
  get isProposal() { return !!this.data.proposal; }
  /** What the chosen plan is here. */
  get chosenWord() { return this.isProposal ? "proposed" : this.version ? "baseline" : this.gain ? `${this.gain}.most` : "preferred"; }
  get needsRepair() { return this.data.kind === "load" && !!this.data.cause; }
  /** The plan to show first. @returns {number} */
  get best() { return this.data.improved ?? this.chosen; }
  /** The plan's now may lie behind it. @returns {number} */
  get today() { return this.now + this.data.behind; }
  /** Plans wait for approval here, so adopting one releases it. */
  get isManual() { return this.isProposal || this.data.release === "manual"; }
  get workers() { return this.resources.filter((resource) => resource.budget == null); }

  get skills() { return [...new Set(this.resources.flatMap((resource) => resource.skills))]; }

  /** For the ids in the service's messages. */
  get names() {
    const byId = (/** @type {{ id: string, name: string }[]} */ parts) => new Map(parts.map(({ id, name }) => [id, name]));
    const [project, resource, material] = [this.projects, this.resources, this.materials].map(byId);
    const job = new Map(this.jobs.map((one) => [`${one.project}/${one.id}`, this.fullName(one.project, one.id)]));
    const event = new Map(this.data.events.map((/** @type {Plain} */ { id, type }) => [id, t(type)]));
    return { project, projects: project, resource, name: resource, names: resource, material, job, event, factory: new Map([[this.factory, this.name]]) };
  }

  /** @param {number} period */
  date(period) { return this.labels?.[period] ?? text("reason.period", { count: period }); }
  /** With a calendar, an end is shown as the last day of work, or the time at which it ends. @param {number} period */
  endDate(period, start = 0) { return (period > start && this.endLabels?.[period]) || this.date(this.labels ? Math.max(start, period - 1) : period); }
  /** As a form's field holds it. @param {number} period */
  field(period, isEnd = false) { return this.labels ? (isEnd ? this.endDate(period) : this.date(period)).replace(" ", "T") : String(period); }
  /** The first period that begins on or after a field's value. -1 if that is not known. @param {string} value */
  periodOf(value) { return this.labels ? this.labels.findIndex((label) => label >= value.replace("T", " ")) : Number(value); }
  get fieldType() { return this.endLabels ? "datetime-local" : this.labels ? "date" : "number"; }

  // People count in days, shifts or hours. A period may be a part of an hour, or several.
  get perPeriod() { return (this.clock.minutes ?? 60) / 60; }
  /** @param {number} periods */
  amount(periods) { return Math.round(periods * this.perPeriod * 100) / 100; }
  /** @param {number} periods */
  unit(periods) { return unitAfterNumber(this.clock.unit, this.amount(periods) !== 1); }
  /** @param {number} periods */
  length(periods) { return `${number(this.amount(periods))} ${this.unit(periods)}`; }

  /** An extra shift does not count. The same rule as `regular_periods`. @param {number} first @param {number} end */
  between(first, end) { return end - first - this.data.extra_periods.reduce((/** @type {number} */ count, /** @type {number} */ period) => count + +(period < end) - +(period < first), 0); }
  /** What a rate is for. */
  get onePeriod() { return this.perPeriod === 1 ? this.unit(1) : this.length(1); }

  /** @param {number} amount */
  money(amount) { return `${number(amount)} ${this.data.currency ?? ""}`.trim(); }

  /** @param {string} id */
  projectName(id) { return this.projectById.get(id)?.name ?? id; }
  /** @param {string} id */
  resourceName(id) { return this.resourceById.get(id)?.name ?? id; }
  /** @param {string} id */
  materialName(id) { return this.materialById.get(id)?.name ?? id; }
  /** @param {string} project @param {string} job */
  jobName(project, job) { return this.jobByKey.get(keyOf(project, job))?.name ?? job; }
  /** @param {string} project @param {string} job */
  fullName(project, job) { return `${this.projectName(project)} · ${this.jobName(project, job)}`; }

  /** The bays that its project enters with this job. @param {Job} job @param {Row[]} rows */
  entered(job, rows) {
    const named = this.stays.filter(({ opener, pick }) => pick == null && this.jobs[opener] === job).map(({ name }) => name);
    return (rows[0]?.[5]?.map(([, id]) => id) ?? []).concat(named).map((id) => this.resourceName(id));
  }

  /** Whether its people are. The same rule as `Factory.is_provisional`. @param {Row[]} rows */
  isProvisional(rows) { return rows.length > 0 && !rows[0][3] && rows[0][1] >= this.now + (this.data.name_people_within ?? Infinity); }

  /** Its crews in turn. @param {Row[]} rows */
  people(rows) { return worked(rows).map((row) => row[4].map(([, id]) => this.resourceName(id)).join(", ")).filter((crew, index, all) => crew && crew !== all[index - 1]).join(" → "); }

  /** Its crews, and the teams and machines that it uses. @param {Job} job @param {Row[]} rows */
  staff(job, rows) {
    const uses = Object.entries((rows.length && job.modes[lastOf(rows)[0]]) || {}).filter(([id, units]) => units && this.resourceById.get(id)?.budget == null);
    const people = this.people(rows);
    return [people && this.isProvisional(rows) ? t("provisional", people) : people, ...uses.map(([id, units]) => this.resourceName(id) + (units === 1 ? "" : ` ×${units}`))].filter(Boolean).join(", ");
  }

  /** @param {number} start @param {number} finish @param {boolean} isEnd Whether a milestone closes its day. */
  dates(start, finish, isEnd) {
    if (!this.labels) return [String(start), String(finish)];
    const end = this.endDate(finish, start === finish && isEnd ? 0 : start);
    return [start === finish ? end : this.date(start), end];
  }

  /** @param {Row[]} rows @param {boolean} withMode @param {Job} [job] */
  spans(rows, withMode, job) {
    return worked(rows).map((row) => spanText(this.dates(row[1], row[2], closesItsDay(job, row))) + (withMode ? ` (${row[0]})` : "")).join(", ");
  }

  /** Every job with its rows under the plan, and the kind of bar that it gets. @param {Plan | undefined} plan @returns {Entry[]} */
  entries(plan) {
    const changes = new Map((plan?.changes ?? []).map((change) => [keyOf(change.project, change.job), change]));
    const restaffed = new Map(plan?.restaffed);
    return this.jobs.map((job, place) => {
      const change = changes.get(keyOf(job.project, job.id));
      const rows = change?.rows ?? restaffed.get(place) ?? job.old;
      const kinds = {
        done: job.state === "done", held: job.state === "held", added: !job.old.length, paused: isPaused(rows) && job.state === "paused",
        switched: change?.switched || change?.newcomers.length > 0 || changesBay(job, rows), running: job.state !== "open" && rows.length > 0, moved: change?.shift,
      };
      return { job, place, rows, change, changes, kind: Object.entries(kinds).find(([, holds]) => holds)?.[0] ?? "open" };
    });
  }
}
