// The bays that projects hold under one plan.
import { lastOf } from "./view.js";

/** @import { Entry, View } from "./view.js" */
/** @typedef {{ project: string, bay: string, start: number, finish: number, isOpenEnded: boolean, ends: Entry[] }} Stay */

/** The same rule as `held_bays`. @param {View} view @param {Entry[]} entries @returns {Stay[]} */
export function staysOf(view, entries) {
  return view.stays.flatMap(({ opener, closer, name, pick, bay: known }) => {
    const first = entries[opener], last = entries[closer], isOpenEnded = last.job.state === "held" || !last.rows.length;
    const bay = known ?? (pick == null ? name : first.rows[0]?.[5]?.[pick]?.[1]);
    return bay && first.rows.length ? [{ project: first.job.project, bay, start: first.rows[0][1], finish: isOpenEnded ? view.end : lastOf(last.rows)[2], isOpenEnded, ends: [first, last] }] : [];
  });
}
