// Starts a factory with no file, and deletes one.
import { api, call, factoryLink, factoryPath, messageOf } from "../base/api.js";
import { alarm, h, labelled, notify, openDialog, put } from "../base/dom.js";
import { t } from "../base/language.js";
import { WEEKDAYS } from "./fields.js";
import { tickBoxes } from "./rows.js";

/** @import { View } from "../schedule/view.js" */

export function newFactoryForm() {
  const name = h("input", { id: "factory-name", required: true, maxlength: 200, pattern: ".*\\S.*" }), problem = alarm();
  const start = h("input", { id: "factory-start", type: "date", required: true, value: new Date().toLocaleDateString("sv") });
  const currency = h("input", { id: "factory-currency", maxlength: 20, placeholder: "EUR" }), approves = h("input", { id: "factory-approves", type: "checkbox", checked: true });
  let week = WEEKDAYS.slice(0, 5);
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const calendar = { start: start.value, week, timezone: Intl.DateTimeFormat().resolvedOptions().timeZone };
    api("/factories", { id: name.value.trim(), calendar, currency: currency.value.trim() || undefined, release: approves.checked ? "manual" : "auto", baseline: [] }).then(({ factory }) => {
      dialog.close();
      location.hash = factoryLink(factory, "lists", "resources");
    }, (error) => put(problem, error.status === 409 ? t("nameTaken") : messageOf(error)));
  };
  const days = tickBoxes("factory-week", "week", WEEKDAYS.map((day) => [day, t(day)]), week, (ticked) => { week = ticked; });
  const dialog = openDialog(t("newFactory"), h("form", { onsubmit }, h("div.fields", null, labelled("name", name), labelled("firstDay", start), labelled("currency", currency), days, h("label.flag.whole", null, approves, t("approveFirst"))),
    problem, h("button.primary", { id: "create" }, t("create"))));
}

/** @param {View} view */
export function deletionForm(view) {
  const problem = alarm();
  const onclick = () => call(factoryPath(view.factory), undefined, "DELETE").then(() => {
    dialog.close();
    location.hash = "#/";
    notify(t("deleted", view.name));
  }, (error) => put(problem, messageOf(error)));
  const keep = h("button.primary", { id: "keep", onclick: () => dialog.close() }, t("keepIt"));
  const dialog = openDialog(t("deleteFactory"), h("p", null, t("deleteHint", view.name)), problem, h("div.bar-row", null, keep, h("button", { id: "delete", onclick }, t("deleteForGood"))));
  keep.focus();
}
