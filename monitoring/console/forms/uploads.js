// Uploads: a new factory, a factory's events, its edited export, or the file that its plan is to be saved in.
import { api, call, factoryLink, factoryPath, messageOf, query, save, warningsOf } from "../base/api.js";
import { alarm, h, labelled, notify, openDialog, put, select } from "../base/dom.js";
import { said, t } from "../base/language.js";
import { Interpretation } from "./interpretation.js";
import { showPreview } from "./previews.js";
import { eventList } from "../schedule/sentences.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Coded } from "../base/language.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {() => unknown} onchange */
function readingOptions(onchange) {
  /** @param {string} name @param {string} word @param {string[]} values */
  const option = (name, word, values) => labelled(word, select({ name, onchange }, [["", t("detect")], ...values.map((value) => [value, t(value)])]));
  return [option("date_order", "dateOrder", ["dmy", "mdy", "ymd"]), option("decimal", "decimal", ["point", "comma"]), option("encoding", "encoding", ["utf-8", "gb18030", "big5", "cp1252"])];
}

/** @param {HTMLInputElement} file */
const filesOf = (file) => [...(file.files ?? [])];
/** The fields of the file's form. @param {HTMLInputElement} file */
const formQuery = (file) => new URLSearchParams([...new FormData(file.form ?? undefined)].filter(([, value]) => value).map(([name, value]) => [name, String(value)]));
/** @param {HTMLInputElement} file */
const uploadQuery = (file) => `${query({ filename: filesOf(file)[0].name })}&${formQuery(file)}`;
/** A browser will not read a file that has been saved since it was chosen. @param {HTMLInputElement} file */
async function checkUnchanged(file) {
  await Promise.all(filesOf(file).map((part) => part.slice(0, 1).arrayBuffer())).catch(() => {
    file.value = "";
    throw new Error(t("fileChanged"));
  });
}
/** @param {Coded[]} lines */
const notes = (lines) => h("div.banner", null, lines.map(said).join("\n"));

/**
 * @param {{ title: string, hint?: string, fields?: unknown, multiple?: boolean, hasColumns?: boolean, showsPlan?: boolean, buttons: unknown }} form
 * @param {(file: HTMLInputElement, dialog: HTMLDialogElement, button: string) => Promise<unknown>} send Returns what to show.
 */
function fileForm({ title, hint, fields, multiple, hasColumns = true, showsPlan = false, buttons }, send) {
  const problem = alarm(), found = h("div"), file = h("input", { type: "file", id: "file", required: true, multiple, onchange: () => put(found) });
  const reading = hasColumns && new Interpretation(file, showsPlan);
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    put(problem);
    put(found);
    try {
      await checkUnchanged(file);
      put(found, await send(file, dialog, event.submitter?.id ?? ""));
      if (reading) reading.remember();
    } catch (error) {
      put(problem, messageOf(error));
      problem.scrollIntoView({ block: "nearest" });
    }
  };
  const dialog = openDialog(t(title), hint && h("p.soft", null, t(hint)), h("form", { onsubmit },
    h("div.fields", null, h("label.whole", null, t("file"), file), fields, readingOptions(() => reading && reading.show())), reading && reading.element, h("div.bar-row", null, buttons)), problem, found);
}

/** What loading a file had to say. If it left events out, they can be reported from here. @param {Plain} result @param {File} file @param {string} asked */
function showWarnings({ factory, warnings }, file, asked) {
  const problem = alarm();
  const onclick = () => api(`${factoryPath(factory)}/events/upload?${asked}`, file).then(() => { dialog.close(); notify(t("published")); }, (error) => put(problem, messageOf(error)));
  const hasEvents = JSON.stringify(warnings).includes('"code":"files.events_not_loaded"');
  const dialog = openDialog(file.name, notes(warnings), problem, hasEvents && h("p", null, h("button.primary", { id: "report-sheet", onclick }, t("reportSheet"))));
}

export function factoryForm() {
  const fields = [labelled("storeAs", h("input", { name: "id" })), labelled("replace", select({ name: "replace" }, [["", t("refuse")], ["true", t("overwrite")]]))];
  fileForm({ title: "upload", hint: "severalHint", fields, multiple: true, showsPlan: true, buttons: h("button.primary", null, t("upload")) }, async (file, dialog) => {
    const files = new FormData(), asked = uploadQuery(file);
    for (const part of filesOf(file)) files.append("file", part);
    const result = await api(`/uploads?${formQuery(file)}`, files);
    dialog.close();
    location.hash = factoryLink(result.factory);
    if (result.warnings.length) showWarnings(result, filesOf(file)[0], asked);
  });
}

/** @param {View} view */
export function eventsForm(view) {
  fileForm({ title: "uploadEvents", hasColumns: false, buttons: h("button.primary", null, t("uploadEvents")) }, async (file, dialog) => {
    const { warnings } = await api(`${factoryPath(view.factory)}/events/upload?${uploadQuery(file)}`, filesOf(file)[0]);
    notify(t("published"));
    return warnings.length ? notes(warnings) : dialog.close();
  });
}

/** A quote for a task list. @param {View} view */
export function orderForm(view) {
  fileForm({ title: "uploadOrder", hint: "orderHint", buttons: h("button.primary", { id: "quote" }, t("whenDeliver")) }, async (file, dialog) => {
    const data = await api(`${factoryPath(view.factory)}/preview/quote/upload?${uploadQuery(file)}`, filesOf(file)[0]), problem = alarm(), body = h("div");
    dialog.close();
    showPreview(body, data, openDialog(t("newOrder"), problem, body), problem);
  });
}

/** @param {View} view @param {number | null} plan The one on screen, if that is not the shop's. */
export function ownFileForm(view, plan) {
  const other = plan ?? (view.isProposal ? view.best : null), inForce = ["", t("planInForce", view.data.released ?? view.version)];
  const fields = other !== null && h("label.whole", null, t("plan"), select({ id: "saved-plan", name: "plan" }, [[String(other), t("planNotInForce", other, view.version)], inForce], String(plan ?? "")));
  fileForm({ title: "ownFile", hint: "ownFileHint", fields, buttons: h("button.primary", { id: "save" }, t("ownFile")) }, async (file) => {
    const response = await call(`${factoryPath(view.factory)}/export?version=${view.version}&${uploadQuery(file)}`, filesOf(file)[0]);
    await save(response);
    return notes([t("saved"), ...warningsOf(response)]);
  });
}

/** A file that comes to events, which can be seen first. @param {View} view @param {"update" | "deliveries"} route */
export function updateForm(view, route) {
  const buttons = [h("button.primary", { id: "check" }, t("checkEdits")), h("button", { id: "apply" }, t("applyEdits"))];
  const words = route === "update" ? { title: "uploadEdited", hint: "editedHint" } : { title: "uploadOrders", hint: "ordersHint", hasColumns: false };
  fileForm({ ...words, buttons }, async (file, dialog, button) => {
    const { events, warnings } = await api(`${factoryPath(view.factory)}/${route}?${uploadQuery(file)}&dry_run=${button === "check"}`, filesOf(file)[0]);
    if (button === "check" || !events.length) return [notes([t(events.length ? "previewOnly" : "noEdits"), ...warnings]), h("div.tall", null, eventList(view, events))];
    notify(t("published"));
    return route === "deliveries" && warnings.length ? notes(warnings) : dialog.close();
  });
}
