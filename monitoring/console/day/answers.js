// The sheet's unsent answers, which outlast a reload, and the reports that they come to.
import { keep, recall } from "../base/kept.js";
import { crewOf } from "../forms/fields.js";
import { keyOf } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Ticket } from "../forms/sending.js" */
/** @import { View } from "../schedule/view.js" */
/**
 * @typedef {object} Answer
 * @property {Plain} row As it was when it was answered: "as planned" means what stood there, even if the plan moves on.
 * @property {string} kind @property {Ticket} ticket
 * @property {string} [started] @property {string} [finished] @property {string} [left]
 * @property {string[]} [crew] Who is really in each role. @property {string} [crewFrom]
 */

/** @param {Plain} row */
export const keyOfRow = (row) => keyOf(row.project, row.job);

/** The skill of each, and who is planned for it, or else could be. @param {Plain} row @returns {string[][]} */
export const rolesIn = (row) => Object.entries(row.candidates ?? {}).flatMap(([skill, able]) =>
  (row.assigned?.[skill] ?? [""]).map((/** @type {string} */ id) => [skill, (able.find((/** @type {Plain} */ person) => person.id === id) ?? able[0])?.id]));

/** @param {View} view @param {Answer} answer @param {number | null} at Null is the day on which it arrives. @returns {Plain} */
export function reportOf(view, { row, kind, started, finished, left, crew, crewFrom }, at) {
  const { started: begun, finished: ended, type, project, job } = row.as_planned;
  /** @param {string | undefined} text */
  const time = (text) => (!text ? undefined : view.labels ? text : Number(text));
  /** @type {Record<string, Plain>} */
  const facts = {
    asPlanned: { started: begun, finished: ended }, notStarted: { not_started: true }, onDate: { started: time(started), finished: time(finished) },
    whatIsLeft: { started: begun, remaining: Math.ceil(Number(left) / view.perPeriod - 1e-6) },
  };
  const people = crew && { assigned: crewOf(rolesIn(row).map(([skill]) => skill), crew), from: time(crewFrom) };
  return { type, at: at ?? undefined, project, job, ...facts[kind], ...people, saw: row.saw };
}

/** @extends {Map<string, Answer>} */
export class Answers extends Map {
  /** @param {string} factory */
  constructor(factory) {
    super(recall(sessionStorage, ["sheet", factory]) ?? []);
    this.factory = factory;
  }

  save() { keep(sessionStorage, ["sheet", this.factory], this.size ? [...this] : null); }

  /** Drops those whose jobs somebody else has reported since, or removed, and returns their rows. @param {[string, string, Plain][]} reports Every job's. */
  dropOvertaken(reports) {
    /** @param {Plain} report */
    const gist = (report) => JSON.stringify(["started", "finished", "remaining", "at"].map((name) => report[name] ?? null));
    const latest = new Map(reports.map(([project, job, report]) => [keyOf(project, job), gist(report)]));
    // One that was sent without an answer may be that report itself.
    const overtaken = [...this].filter(([key, { row, ticket }]) => !ticket.id && latest.get(key) !== gist(ticket.saw ?? row.saw));
    for (const [key] of overtaken) this.delete(key);
    this.save();
    return overtaken.map(([, { row }]) => row);
  }
}
