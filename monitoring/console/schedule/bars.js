// What the Gantt chart draws on its lines: bars, days off and link arrows. Places are in days, so zooming changes one CSS variable.
import { h, svg } from "../base/dom.js";
import { t } from "../base/language.js";
import { closesItsDay, lastOf, usesOf } from "./view.js";

/** @import { Axis } from "./axis.js" */
/** @import { Line } from "./outline.js" */
/** @import { Entry, View } from "./view.js" */

export const LINE_HEIGHT = 26;
const KINDS = ["done", "running", "open", "moved", "switched", "paused", "added", "held"];

/** @param {string} classes @param {number} from @param {unknown[]} children */
export const placed = (classes, from, to = from, ...children) => h(`div.at.${classes}`, { style: `--from:${from};--length:${to - from}` }, children);

/** @param {boolean} hasStays */
export function ganttLegend(hasStays) {
  /** @param {string} classes @param {string} word */
  const item = (classes, word) => h("span", null, h(`i.${classes}`), t(word));
  return h("div.legend", null, KINDS.map((kind) => item(`is-${kind}`, kind)), item("is-running.assumed", "assumed"), item("old", "old"), hasStays && item("in-bay", "inBay"), item("off", "dayOff"), item("now", "now"), item("due", "due"));
}

/** @param {Axis} axis @param {number} start @param {number} finish @returns {[number, number]} */
export function extent(axis, start, finish, follows = false) {
  const gate = follows ? axis.finish(finish) : axis.start(start);
  return start === finish ? [gate, gate] : [axis.start(start), axis.finish(finish)];
}

/** @param {Axis} axis @param {number[]} periods Rising. */
function timeOff(axis, periods) {
  const firsts = periods.filter((period, place) => periods[place - 1] !== period - 1), lasts = periods.filter((period, place) => periods[place + 1] !== period + 1);
  return firsts.map((first, place) => placed("off", axis.start(first), axis.finish(lasts[place] + 1)));
}

/** @param {View} view @param {Axis} axis @param {Line} line @param {boolean} isMovable */
export function barsOf(view, axis, line, isMovable) {
  const { entry } = line;
  let top = line;
  while (top.parent?.parent) top = top.parent;
  const dues = [top.project?.due, entry?.job.due].flatMap((due) => (due != null && due <= view.end ? [placed("due", axis.finish(due))] : []));
  if (line.stay) return [placed("span.in-bay", ...extent(axis, line.start, line.finish)), dues];
  if (!entry) return [line.resource && timeOff(axis, line.resource.off), line.start <= line.finish && placed("span.whole", ...extent(axis, line.start, line.finish)), dues];
  const { job, rows, change, kind } = entry;
  const bars = rows.map((row, index) => {
    const [, start, finish] = row, isLast = index === rows.length - 1;
    const classes = `span.bar.is-${kind}${start === finish ? ".gate" : ""}${job.status === "assumed" && start < view.now ? ".assumed" : ""}${isMovable && job.state === "open" ? ".movable" : ""}`;
    const away = Object.keys(usesOf(job, row)).flatMap((id) => view.resourceById.get(id)?.off.filter((period) => start <= period && period < finish) ?? []);
    return [
      index > 0 && placed("span.gap", axis.finish(rows[index - 1][2]), axis.start(start)), placed(classes, ...extent(axis, start, finish, closesItsDay(job, row))),
      timeOff(axis, [...new Set(away)].sort((a, b) => a - b)), isLast && isMovable && canStretch(entry) && placed("handle", axis.finish(finish)),
    ];
  });
  return [change && job.old.map((row) => placed("span.old", ...extent(axis, row[1], row[2], closesItsDay(job, row)))), bars, dues];
}

/** An elapsed duration does not count in periods. @param {Entry} entry */
export const canStretch = ({ job, rows }) => rows.length > 0 && !["done", "held"].includes(job.state) && !job.elapsed && lastOf(rows)[2] > lastOf(rows)[1];

/** The links into and out of one line's job, as far as their other ends have lines. @param {Axis} axis @param {Line[]} lines @param {number} selected @param {number} pixels */
export function arrowsOf(axis, lines, selected, pixels) {
  const selectedEntry = lines[selected]?.entry;
  /** @param {number} place @param {boolean} atFinish */
  const point = (place, atFinish) => {
    const { start, finish, entry } = lines[place];
    return [pixels * extent(axis, start, finish, closesItsDay(entry?.job, entry?.rows[0]))[+atFinish], (place + 0.5) * LINE_HEIGHT - 2];
  };
  /** @param {number} from @param {number} to @param {string} type */
  const arrow = (from, to, type) => {
    const [x1, y1] = point(from, type[0] === "F"), [x2, y2] = point(to, type[1] === "F"), out = type[0] === "F" ? 6 : -6, into = type[1] === "F" ? 9 : -9;
    const turn = y2 - (Math.sign(y2 - y1) * LINE_HEIGHT) / 2, head = Math.sign(into) * 5;
    return svg("path.link", { d: `M${x1} ${y1}h${out}V${turn}H${x2 + into}V${y2}H${x2}m${head} -4l${-head} 4l${head} 4` });
  };
  return selectedEntry?.rows.length ? lines.map(({ entry }, place) => entry?.rows.length && [
    selectedEntry.job.after.filter(([job]) => job === entry.place).map(([, type]) => arrow(place, selected, type)),
    entry.job.after.filter(([job]) => job === selectedEntry.place).map(([, type]) => arrow(selected, place, type)),
  ] || []) : [];
}
