// The Gantt chart's lines: jobs under their projects and groups, or under their resources.
import { t } from "../base/language.js";
import { lastOf, usesOf } from "./view.js";

/** @import { Stay } from "./stays.js" */
/** @import { Entry, Project, Resource, View } from "./view.js" */
/**
 * @typedef {object} Line A heading, or with `entry` a job, or with `stay` a bay that a project holds.
 * @property {string} key @property {string} name @property {number} depth @property {number} start @property {number} finish
 * @property {Line[]} children @property {Line} [parent] @property {Entry} [entry] @property {Stay} [stay] @property {Project} [project] @property {Resource} [resource]
 */

/** Puts some jobs before the first line that starts later. @param {Line[]} lines @param {Set<number>} places Of those jobs. */
function inOrderOfWork(lines, places) {
  const isMoved = (/** @type {Line} */ line) => places.has(line.entry?.place ?? -1), ordered = lines.filter((line) => !isMoved(line));
  for (const line of lines.filter(isMoved)) {
    const place = ordered.findIndex((other) => !other.stay && other.start > line.start);
    ordered.splice(place < 0 ? ordered.length : place, 0, line);
  }
  return ordered;
}

/**
 * A heading's bar spans all of its jobs, shown or not. Headings with none shown are left out.
 * @param {View} view @param {Entry[]} entries @param {Stay[]} stays @param {Set<Entry>} shown @param {boolean} byResource @param {string} [only] A resource.
 */
export function outline(view, entries, stays, shown, byResource, only) {
  /** @type {Map<string, Line>} */
  const headings = new Map();
  /** @type {Line} */
  const root = { key: "", name: "", depth: -1, start: 0, finish: 0, children: [] };
  /** @param {Line} parent @param {string} id @param {string} name @param {Partial<Line>} [more] */
  const under = (parent, id, name, more) => {
    const key = `${parent.key}\n${id}`, known = headings.get(key);
    if (known) return known;
    /** @type {Line} */
    const line = { key, name, depth: parent.depth + 1, start: Infinity, finish: -Infinity, children: [], parent, ...more };
    headings.set(key, line);
    parent.children.push(line);
    return line;
  };
  for (const resource of byResource ? view.workers : []) under(root, resource.id, resource.name, { resource });
  /** @param {Line} heading @param {number} start @param {number} finish */
  const widen = (heading, start, finish) => {
    for (let line = heading; line.parent; line = line.parent) Object.assign(line, { start: Math.min(line.start, start), finish: Math.max(line.finish, finish) });
  };
  /** @param {string} id */
  const ofProject = (id) => under(root, id, view.projectName(id), { project: view.projectById.get(id) });
  for (const entry of entries) {
    const { job, rows } = entry, start = rows[0]?.[1] ?? Infinity, finish = rows.length ? lastOf(rows)[2] : -Infinity;
    const used = byResource ? [...new Set(rows.flatMap((row) => Object.entries(usesOf(job, row)).filter(([id, units]) => units && headings.has(`\n${id}`)).map(([id]) => id)))] : [];
    const parents = byResource ? (used.length ? used : [""]).filter((id) => !only || id === only).map((id) => under(root, id, t("noResource")))
      : [job.group.reduce((parent, name) => under(parent, name, name), ofProject(job.project))];
    for (const parent of parents) {
      widen(parent, start, finish);
      const name = byResource ? `${job.name} · ${view.projectName(job.project)}` : job.name;
      if (shown.has(entry)) parent.children.push({ key: `${parent.key}\n\n${job.project}\n${job.id}`, name, depth: parent.depth + 1, start, finish, children: [], parent, entry });
    }
  }
  for (const [place, stay] of [...stays.entries()].reverse()) {
    const { start, finish } = stay, parent = byResource ? under(root, stay.bay, stay.bay) : ofProject(stay.project);
    const name = byResource ? view.projectName(stay.project) : view.resourceName(stay.bay);
    if (byResource) widen(parent, start, finish);
    if (stay.ends.some((entry) => shown.has(entry)) && (!only || stay.bay === only)) parent.children.unshift({ key: `${parent.key}\n\n${place}`, name, depth: 1, start, finish, children: [], parent, stay });
  }
  // The server lists a job that was added after all others.
  const early = new Set(entries.flatMap(({ job, place }) => [...(job.old.length ? [] : [place]), ...job.after.map(([before]) => before).filter((before) => before > place)]));
  for (const line of [...headings.values()].reverse().concat(root)) {
    line.children = line.children.filter((child) => child.entry || child.stay || child.children.length);
    if (byResource && line !== root) line.children.sort((a, b) => a.start - b.start);
    else if (line !== root) line.children = inOrderOfWork(line.children, early);
  }
  const isBay = (/** @type {Line} */ line) => +line.children.some((child) => child.stay);
  return byResource ? root.children.sort((a, b) => isBay(b) - isBay(a)) : root.children;
}

/** @param {Line[]} lines @param {Set<string>} folded @returns {Line[]} */
export const unfolded = (lines, folded) => lines.flatMap((line) => (line.entry || folded.has(line.key) ? [line] : [line, ...unfolded(line.children, folded)]));
