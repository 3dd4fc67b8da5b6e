// Moves a bar or its end, by pointer or by key. Nothing changes: the new dates are handed on for a preview.
import { put } from "../base/dom.js";
import { canStretch, extent, placed } from "./bars.js";
import { lastOf } from "./view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Axis } from "./axis.js" */
/** @import { Entry, View } from "./view.js" */

export class Drag {
  /** @param {View} view @param {Axis} axis @param {Entry} entry @param {boolean} isEnd @param {Element} track */
  constructor(view, axis, entry, isEnd, track) {
    this.view = view;
    this.axis = axis;
    this.entry = entry;
    this.isEnd = isEnd;
    this.start = lastOf(entry.rows)[1];
    this.finish = lastOf(entry.rows)[2];
    this.by = 0;
    this.ghost = track.appendChild(placed("span.ghost", 0));
    this.ghost.hidden = true;
    this.ghost.role = "status";
  }

  /** @param {Entry} entry @param {boolean} isEnd */
  static isPossible(entry, isEnd) { return isEnd ? canStretch(entry) : entry.job.state === "open" && entry.rows.length > 0; }

  /** @param {number} days From where it began. */
  moveBy(days) {
    const { axis, start, finish } = this;
    this.shift(this.isEnd ? axis.periodAt(axis.finish(finish) + days, true) - finish : axis.periodAt(axis.start(start) + days) - start);
  }

  /** @param {number} periods */
  shift(periods) {
    const { view, start, finish, isEnd } = this;
    this.by = Math.max(Math.min(view.end - finish, periods), isEnd ? Math.max(start, view.now) + 1 - finish : view.today - start);
    const first = start + (isEnd ? 0 : this.by), last = finish + this.by, [from, to] = extent(this.axis, first, last);
    this.ghost.style.cssText = `--from:${from};--length:${to - from}`;
    this.ghost.hidden = false;
    put(this.ghost, view.spans([["", first, last, null, []]], false, this.entry.job));
  }

  /** Ends it, and returns the fields of the event that it comes to. @returns {Plain | null} */
  drop() {
    const { view, by, entry: { job } } = this, about = { project: job.project, job: job.id };
    this.ghost.remove();
    if (!by) return null;
    if (!this.isEnd) return { ...about, type: "pin", start: view.field(this.start + by), mode: lastOf(this.entry.rows)[0] };
    // A change of duration would not count against a report of what is left.
    if (job.state === "running") return { ...about, type: "progress", remaining: view.amount(Math.max(1, this.finish + by - view.today)) };
    return { ...about, type: "duration_change", by: view.amount(by) };
  }
}
