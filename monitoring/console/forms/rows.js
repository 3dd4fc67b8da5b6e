// A field that holds a list of like items, one to a row: a project's bays or crews, or a job's gaps.
import { h, labelled, put, select } from "../base/dom.js";
import { t } from "../base/language.js";

/** @import { Field, Plain } from "../base/data.js" */
/** @typedef {(kind: string) => string[][] | undefined} Choices */

/** @param {string} kind @returns {boolean} */
export const isTicked = (kind) => ["jobs", "projectJobs", "week", "resources"].includes(kind);

/** Any number of the choices. @param {string} id @param {string} word @param {string[][]} choices @param {string[] | undefined} ticked @param {(ticked: string[]) => void} onChange */
export function tickBoxes(id, word, choices, ticked, onChange) {
  const onchange = (/** @type {Plain} */ event) => onChange([...event.currentTarget.querySelectorAll(":checked")].map((box) => box.value));
  const boxes = choices.map(([value, text]) => h("label", null, h("input", { type: "checkbox", value, checked: ticked?.includes(value) }), text));
  return h("fieldset", { id, onchange }, h("legend", null, t(word)), h("div", null, boxes));
}

/** @param {string} name @param {Field[]} columns @param {Plain[]} items @param {Choices} choices @param {string} unit Of lengths. @param {(items: Plain[]) => void} onChange */
export function rowsControl(name, columns, items, choices, unit, onChange) {
  const element = h("fieldset.rows", { id: `field-${name}` });
  /** @param {Plain[]} edited */
  const redraw = (edited) => { onChange(items = edited); draw(); };
  /** @param {number} place @param {Field} column */
  const cell = (place, { name: key, kind, optional }) => {
    const id = `field-${name}-${place}-${key}`, word = `${name}.${key}`, options = choices(kind), value = items[place][key];
    /** @param {unknown} typed */
    const set = (typed) => onChange(items = items.with(place, { ...items[place], [key]: typed }));
    if (options && isTicked(kind)) return tickBoxes(id, word, options, value, set);
    if (options) return labelled(word, select({ id, onchange: (event) => set(event.target.value) }, options, value));
    const oninput = (/** @type {Plain} */ event) => set(event.target.value === "" ? undefined : Number(event.target.value));
    return h("label", null, t(word, unit), h("input", { id, type: "number", step: "any", min: kind === "cost" && 0, required: !optional, value, oninput }));
  };
  const fresh = () => Object.fromEntries(columns.map(({ name: key, kind }) => [key, isTicked(kind) ? [] : choices(kind)?.[0]?.[0]]));
  const draw = () => put(element, h("legend", null, t(name)),
    items.map((_, place) => h("section.fields", null, columns.map((column) => cell(place, column)),
      h("button", { id: `field-${name}-${place}-remove`, type: "button", onclick: () => redraw(items.toSpliced(place, 1)) }, t("removeRow")))),
    h("button", { id: `field-${name}-add`, type: "button", onclick: () => redraw([...items, fresh()]) }, t(`${name}.add`)));
  draw();
  return element;
}
