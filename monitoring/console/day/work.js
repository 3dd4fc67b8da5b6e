// The work list's tab: whose and for how long, and the ways to hand it on.
import { api, attempt, caller, download, factoryPath, messageOf, query } from "../base/api.js";
import { alarm, h, openDialog, put } from "../base/dom.js";
import { keep, recall } from "../base/kept.js";
import { t } from "../base/language.js";
import { whosePicker } from "./whose.js";
import { workTables } from "./work-list.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/**
 * The version that changes are marked against: the one that was last looked at here before today. A look does not
 * clear them at once, or a reload or a second release would. `looked` is the latest that was on screen, on `day`.
 * @param {{ since: number, looked: number, day: string } | null} known
 */
const markedSince = (known) => (known?.day === new Date().toDateString() ? known.since : known?.looked);

/** @param {View} view @param {Plain} memory @param {string} resource */
export async function workPanel(view, memory, resource = "") {
  const path = factoryPath(view.factory), body = h("div"), key = ["looked", view.factory, resource, caller.name];
  const asked = () => query({ resource, days: memory.days, since: markedSince(recall(localStorage, key)) });
  let feed = "";
  memory.days ??= 10;
  const load = async () => {
    const work = await api(`${path}/work?${asked()}`);
    /** @param {number} since */
    const note = (since) => keep(localStorage, key, { since, looked: work.version, day: new Date().toDateString() });
    const clear = () => { note(work.version); attempt(load)(); }, hasMarks = work.gone.length > 0 || work.rows.some((/** @type {Plain} */ row) => row.changed);
    if (!document.hidden) note(work.since ?? work.version);
    feed = work.feed;
    put(body, hasMarks && h("div.banner.on-screen", { id: "marks" }, t("markedSince", work.since), " ", h("button", { id: "seen", onclick: clear }, t("seen"))), workTables(work, resource && view.resourceName(resource)));
  };
  const showFeed = () => openDialog(t("feed"), h("p.soft", null, t("feedHint")),
    h("div.fields", null, h("input.whole", { id: "feed-address", readonly: true, value: new URL(feed, location.href).href, "aria-label": t("feed"), onfocus: (event) => event.target.select() })), h("a", { href: feed }, t("download")));
  let loading = load().catch((error) => put(body, alarm(messageOf(error))));
  await loading;
  /** @param {{ target: HTMLInputElement }} event */
  const onchange = ({ target }) => {
    if (!target.reportValidity()) return;
    memory.days = target.value;
    loading = attempt(load)();
  };
  const days = h("input.narrow", { id: "days", type: "number", required: true, min: 1, max: 1000, value: memory.days, onchange });
  return [
    h("div.bar-row.spaced.on-screen", null, whosePicker(view, "work", resource), h("label.flag", null, t("days"), days), h("button.push", { id: "print", onclick: () => loading.then(() => print()) }, t("print")),
      h("button", { id: "work-sheet", onclick: () => download(`${path}/work-list?format=xlsx&${asked()}`) }, t("excel")), view.labels && h("button", { id: "feed", onclick: showFeed }, t("feed"))),
    body,
  ];
}
