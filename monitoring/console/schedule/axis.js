// Places periods on an axis of calendar days, so that days off take up room. A day's working hours fill its whole width.
import { locale } from "../base/language.js";

/** @import { View } from "./view.js" */

const DAY = 86400000;

export class Axis {
  /** @param {View} view */
  constructor(view) {
    const { labels, end } = view;
    this.view = view;
    this.origin = labels ? Date.parse(labels[0].slice(0, 10)) : 0;
    this.starts = Float64Array.from({ length: end + 1 }, (_, period) => period);
    this.ends = this.starts.map((start) => start + 1);
    /** @type {Set<number>} */
    this.worked = new Set();
    for (let first = 0, next = 0; labels && first <= end; first = next) {
      const date = labels[first].slice(0, 10), day = (Date.parse(date) - this.origin) / DAY;
      while (next <= end && labels[next].startsWith(date)) next++;
      for (let period = first; period < next; period++) {
        this.starts[period] = day + (period - first) / (next - first);
        this.ends[period] = day + (period + 1 - first) / (next - first);
      }
      this.worked.add(day);
    }
    this.length = this.ends[end];
  }

  /** @param {number} period */
  start(period) { return this.starts[Math.max(0, Math.min(period, this.view.end))]; }
  /** Where the period before this one has ended. @param {number} period */
  finish(period) { return period > 0 ? this.ends[Math.min(period - 1, this.view.end)] : 0; }

  /** The period whose start, or with `isEnd` whose finish, lies nearest. @param {number} place */
  periodAt(place, isEnd = false) {
    /** @param {number} period */
    const at = (period) => (isEnd ? this.finish(period) : this.start(period));
    let low = 0, high = this.view.end;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (at(middle) < place) low = middle + 1;
      else high = middle;
    }
    return low > 0 && place - at(low - 1) < at(low) - place ? low - 1 : low;
  }

  /** @param {number} from @param {number} to */
  days(from, to) {
    const first = Math.max(0, Math.floor(from));
    return Array.from({ length: Math.max(0, Math.min(Math.ceil(to), Math.ceil(this.length)) - first) }, (_, day) => first + day);
  }

  /** @param {number} from @param {number} to */
  daysOff(from, to) { return this.view.labels ? this.days(from, to).filter((day) => !this.worked.has(day)) : []; }

  /** Labels that are at least `room` pixels apart. @param {number} from @param {number} to @param {number} pixels Of a day. @returns {[number, string][]} */
  ticks(from, to, pixels, room = 48) {
    const { labels, endLabels, clock } = this.view, least = room / pixels;
    if (!labels) {
      const step = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000].find((size) => size >= least) ?? 20000;
      return this.days(from, to).filter((day) => day % step === 0).map((day) => [day, String(day)]);
    }
    /** @param {number} day */
    const dateOf = (day) => new Date(this.origin + day * DAY);
    if (least > 7) {
      const months = [1, 2, 3, 6, 12, 60, 120].find((count) => 30 * count >= 1.3 * least) ?? 600;
      const opens = this.days(from, to).filter((day) => dateOf(day).getUTCDate() === 1 && (12 * dateOf(day).getUTCFullYear() + dateOf(day).getUTCMonth()) % months === 0);
      return opens.map((day) => [day, dateOf(day).toISOString().slice(0, 7)]);
    }
    const days = this.days(from, to).filter((day) => least <= 1 || dateOf(day).getUTCDay() === 1);
    /** @type {[number, string][]} */
    const ticks = days.map((day) => [day, dateOf(day).toISOString().slice(5, 10)]);
    const step = Math.ceil(least * clock.per_day);
    for (let period = this.periodAt(Math.floor(from)), last = period; endLabels && least <= 0.5 && period < this.view.end && this.start(period) < to; period++) {
      if (Number.isInteger(this.start(period))) last = period;
      else if ((period - last) % step === 0 && Math.ceil(this.start(period)) - this.start(period) >= least) ticks.push([this.start(period), labels[period].slice(11)]);
    }
    return ticks;
  }

  /** @param {number} place */
  month(place) {
    return this.view.labels ? new Date(this.origin + place * DAY).toLocaleDateString(locale(), { year: "numeric", month: "short", timeZone: "UTC" }) : "";
  }
}
