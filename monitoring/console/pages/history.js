// A factory's versions, and the difference between any two.
import { api, attempt, caller, factoryLink, factoryPath, once } from "../base/api.js";
import { badge, card, h, notify, put, scroller, select, table } from "../base/dom.js";
import { moment, number, t } from "../base/language.js";
import { revertForm } from "../forms/previews.js";
import { describe } from "../schedule/sentences.js";
import { spanText } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Row, View } from "../schedule/view.js" */

/** @param {Plain} version */
export function versionSummary(version) {
  const point = version.points[version.chosen];
  const costs = { costOfChanges: point && point[1] + point[2] - version.late_cost, lateness: version.late_cost };
  const kind = t(`kind.${version.proposal ? "proposal" : version.kind}`) + (version.by ? ` (${version.by})` : "");
  return [kind, ...Object.entries(costs).filter(([, cost]) => cost > 0.001).map(([word, cost]) => `${t(word)} ${number(cost)}`)].join(" · ");
}

/** @param {Plain} version */
export const versionBadge = (version) => (version.kind === "load" && version.status === "infeasible" ? badge("late", "needsRepair") : badge(version.status));

/** @param {View} view @param {Plain} version @param {string[]} undone */
function eventsOf(view, version, undone) {
  const retract = once(async (/** @type {Plain} */ event) => {
    if (undone.includes(event.id) || !confirm(t(view.isManual ? "confirmRetractProposed" : "confirmRetract", describe(view, event).textContent))) return;
    await api(`${factoryPath(view.factory)}/retract`, { event: event.id });
    notify(t(view.isManual ? "retractedProposed" : "retracted"));
    undone.push(event.id);
  });
  /** @type {HTMLElement[]} */
  const items = version.happened.map((/** @type {Plain} */ event) => h("li", null, version.retracted ? [t("undid"), describe(view, event)] : undone.includes(event.id) ? h("s", null, describe(view, event)) : [
    describe(view, event), " ", Object.hasOwn(version.repeats ?? {}, event.id) && [h("span.badge.late", null, t("repeatOf", version.repeats[event.id])), " "],
    caller.role === "write" && h("button", { onclick: () => retract(event) }, t("retractIt"))]));
  return items.length > 0 && [h("ul.happened", null, items.slice(0, 3)), items.length > 3 && h("details", null, h("summary.soft", null, t("andMore", version.events.length - 3)), h("ul.happened", null, items.slice(3)))];
}

/** @param {View} view @param {Plain} memory @param {number[]} numbers @param {number[]} proposals */
async function comparison(view, memory, numbers, proposals) {
  const difference = scroller(t("compare")), choices = numbers.map((versionNumber) => [String(versionNumber), t("versionN", versionNumber) + (proposals.includes(versionNumber) ? ` (${t("kind.proposal")})` : "")]);
  /** @param {string} name @param {number} usual */
  const picker = (name, usual) => select({ id: name, "aria-label": t(name), onchange: (event) => { memory[name] = event.target.value; compare(); } }, choices, memory[name] ?? String(usual));
  const older = picker("was", numbers[1] ?? numbers[0]), newer = picker("becomes", numbers[0]);
  /** The view's calendar need not be that version's. @param {Plain[]} rows @param {string[][]} dates @param {string} absent @param {boolean} withMode */
  const spans = (rows, dates, absent, withMode) => {
    const viewRows = rows.map((row) => /** @type {Row} */ ([row.mode, row.start, row.finish, row.status, Object.entries(row.assigned ?? {}).flatMap(([skill, ids]) => ids.map((/** @type {string} */ id) => [skill, id]))]));
    return [rows.map((row, place) => spanText(dates[place]) + (withMode ? ` (${row.mode})` : "")).join(", ") || t(absent), h("div.soft", null, view.people(viewRows))];
  };
  const compare = attempt(async () => {
    const asked = () => `old=${older.value}&new=${newer.value}`, pair = asked();
    const changes = (await api(`${factoryPath(view.factory)}/difference?${pair}`)).map((/** @type {Plain} */ change) => [`${view.projectName(change.project)} · ${change.name ?? change.job}`,
      spans(change.before, change.before_dates, "added", change.switched), spans(change.after, change.after_dates, "removed", change.switched), change.shift !== 0 && `${change.shift > 0 ? "+" : ""}${view.length(change.shift)}`]);
    if (pair !== asked()) return;
    put(difference, changes.length ? table([[t("job"), "lead"], [t("was")], [t("becomes")], [t("shift"), "number"]], changes, { kind: "stacked" }) : h("span.soft", null, t("noChanges")));
  });
  await compare();
  return card(t("compare"), [older, "→", newer], difference);
}

/** @param {View} view @param {Plain} memory */
export async function historyPanel(view, memory) {
  const list = h("div"), columns = [[t("version"), "tight lead"], [t("when"), "tight"], [t("kind")], [t("state")], [t("happened"), "long"], [t("revert"), "tight"]];
  /** @type {unknown[][]} */
  const rows = [];
  const more = once(() => load());
  const load = async () => {
    const { versions, numbers, proposals, undone } = await api(`${factoryPath(view.factory)}/history?skip=${rows.length}`);
    for (const version of versions) {
      rows.push([h("a", { href: factoryLink(view.factory, "plan", ...(version.version < numbers[0] ? [version.version] : [])) }, t("versionN", version.version)), moment(version.time), versionSummary(version), versionBadge(version), eventsOf(view, version, undone),
        version.version < numbers[0] && version.chosen != null && h("button", { id: `revert-${version.version}`, onclick: () => revertForm(view, version.version) }, t("revertIt"))]);
    }
    put(list, table(columns, rows, { shown: Infinity, kind: "stacked" }), rows.length < numbers.length && h("button", { id: "earlier", onclick: more }, t("earlier")));
    return { numbers, proposals };
  };
  const { numbers, proposals } = await load();
  return [card(t("history"), null, list), numbers.length > 1 && await comparison(view, memory, numbers, proposals)];
}
