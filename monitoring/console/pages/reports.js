// The screen of any report. An answer that took a search is kept between redraws, but shown only with its own plan.
import { api, attempt, call, factoryPath, messageOf, query, save } from "../base/api.js";
import { alarm, card, h, put } from "../base/dom.js";
import { t, text } from "../base/language.js";
import { describe } from "../schedule/sentences.js";
import { drawSections } from "./sections.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {string} name @param {View} view @param {Plain} memory */
export async function reportPanel(name, view, memory) {
  const path = `${factoryPath(view.factory)}/screens/${name}`, kept = memory[`report ${name}`] ??= { typed: {} }, results = h("div", { id: "findings" });
  /** @type {{ fields: [string, number | null, boolean, string | null][], searches: boolean, posts: boolean }} */
  const { fields, searches, posts } = await api(path), word = (/** @type {string} */ key) => text(`report.${name}.${key}`);
  const about = () => searches && h("p.soft", null, [t("versionN", view.version), view.isProposal && t("kind.proposal")].filter(Boolean).join(" · "));
  const draw = () => put(results, kept.sections && (kept.stamp === view.data.stamp || !searches
    ? [about(), drawSections(kept.sections, (event) => describe(view, event))] : h("div.banner", { id: "outdated" }, t("outdated"))));
  const inputs = fields.map(([field, first, isShare, type]) => h(type ? "input" : "input.narrow", {
    id: field, type: type ?? "number", min: !type && 0, step: !type && "any", required: first !== null, placeholder: first === null && searches && t("usual"),
    value: kept.typed[field] ?? (first && isShare ? Math.round(1e4 * first) / 100 : first), oninput: (event) => { kept.typed[field] = event.target.value; },
  }));
  const button = searches && h("button.primary", { id: "run" }, word("button"));
  const values = () => Object.fromEntries(fields.map(([field, , isShare, type], place) => [field, type ? inputs[place].value || null : inputs[place].value ? inputs[place].valueAsNumber / (isShare ? 100 : 1) : null]));
  /** @param {string} format */
  const file = (format) => attempt(async () => save(await call(`${factoryPath(view.factory)}/${name}?${query({ ...(!posts && values()), format })}`, posts ? values() : undefined)));
  const files = h("span.push.on-screen", null, h("button", { id: "report-page", type: "button", onclick: file("html") }, t("pageToPrint")), " ", h("button", { id: "report-workbook", type: "button", onclick: file("xlsx") }, t("excel")));
  /** It goes on when the tab is left, and is shown on coming back. @param {Promise<void>} asked */
  const wait = async (asked) => {
    put(results, h("p.soft", null, t("working")));
    if (button) button.disabled = true;
    await asked.then(draw, (error) => put(results, alarm(messageOf(error))));
    if (kept.asked === asked) kept.asked = null;
    if (button) button.disabled = false;
  };
  const run = () => wait(kept.asked = api(path, values()).then(({ version, sections }) => { Object.assign(kept, { sections, stamp: version === view.version && view.data.stamp }); }));
  if (!searches) await run();
  else if (kept.asked) wait(kept.asked);
  else draw();
  const form = h("form.bar-row", { onsubmit: (event) => { event.preventDefault(); run(); }, onchange: () => searches || run() },
    fields.map(([field], place) => h("label.flag", null, word(field), inputs[place])), button, files);
  return [card(word("title"), searches && h("span.soft", null, word("hint")), form), results];
}
