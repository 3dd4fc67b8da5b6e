// A work list as tables, one for each person, team or machine. In print each begins a page.
import { h, rowWith, table } from "../base/dom.js";
import { moment, t } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */

/** @param {Plain[]} rows */
function workTable(rows) {
  const columns = [[t("job"), "lead"], [t("start"), "tight"], [t("finish"), "tight"], [t("withOthers")], [t("change"), "long"]];
  return table(columns, rows.map((row) => rowWith([
    [h("b", null, row.name), ` · ${row.project_name}`, " ", h("span.soft", null, [...row.bays, row.has_other_modes && row.mode, ...row.skills, row.units && row.units !== 1 && `×${row.units}`].filter(Boolean).join(" · "))],
    row.starts, row.ends, row.others.join(", "), row.change && [h("span.badge.late", null, t(`change.${row.change}`)), row.was && h("span.soft", null, ` ${t("wasDates", row.was)}`)],
  ], { class: row.changed && "changed" })), { shown: Infinity, kind: "stacked work" });
}

/** @param {Plain} work @param {string} [whose] So that an empty sheet has a name too. */
export function workTables(work, whose) {
  /** @type {Map<string | undefined, { name: string, rows: Plain[], gone: Plain[] }>} */
  const groups = new Map();
  for (const part of /** @type {const} */ (["rows", "gone"])) {
    for (const row of work[part]) {
      if (!groups.has(row.resource)) groups.set(row.resource, { name: row.resource_name ?? t("noResource"), rows: [], gone: [] });
      groups.get(row.resource)?.[part].push(row);
    }
  }
  const span = t("workFrom", work.starts, work.ends, work.version, moment(work.released));
  return [
    h("p.soft.on-screen", { id: "work-span" }, span), work.stale && h("div.banner.bad", null, t("staleWork")), !groups.size && [whose && h("h2", null, whose), h("p.soft", null, t("noWork"))],
    [...groups.values()].map(({ name, rows, gone }) => h("section.card.duties", null, h("h2", null, name), h("p.soft.on-paper", null, `${work.name} · ${span}`),
      rows.length > 0 && workTable(rows), gone.length > 0 && [h("h3.soft", null, t("gone")), workTable(gone)])),
  ];
}
