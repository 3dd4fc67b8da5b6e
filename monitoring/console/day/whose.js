// The choice of one person, team or machine. It is part of the address, so that it can be bookmarked.
import { factoryLink } from "../base/api.js";
import { select } from "../base/dom.js";
import { t } from "../base/language.js";

/** @import { View } from "../schedule/view.js" */

/** @param {View} view @param {string} tab @param {string} resource */
export function whosePicker(view, tab, resource) {
  const choices = [["", t("everybody")], ...view.workers.map((worker) => [worker.id, worker.name])];
  return select({ id: "who", "aria-label": t("who"), onchange: (event) => { location.hash = factoryLink(view.factory, tab, event.target.value); } }, choices, resource);
}
