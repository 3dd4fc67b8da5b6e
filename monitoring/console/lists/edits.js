// What has been typed into a list and not yet saved, which outlasts a reload, and the events that it comes to.
import { keep, recall } from "../base/kept.js";
import { t, text } from "../base/language.js";
import { choicesOf } from "../forms/names.js";
import { linkedJob, MERGED, picked, seenIn } from "../forms/seen.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Factory } from "../forms/seen.js" */
/** @import { Entry, Ticket } from "../forms/sending.js" */
/** @import { View } from "../schedule/view.js" */
/** @import { Column, List } from "./columns.js" */
/** @typedef {{ part: Plain | null, seen: Plain, typed: Record<string, string>, tickets: Ticket[], id?: string }} Edit Of one row, as it was when typing began. A new row has no part. */

/** A cell that cannot be read. */
export class CellFault extends Error {
  /** @param {Edit} edit @param {Column} column @param {string} cause */
  constructor(edit, column, cause) {
    super(`${[labelOf(edit), column.title].filter(Boolean).join(text("joint.comma"))}${text("joint.colon")}${cause}`);
    this.edit = edit;
    this.column = column;
  }
}

/** @param {Edit} edit */
const labelOf = ({ part, typed }) => typed.name?.trim() || (part?.name ?? part?.id ?? "");

/** @param {Column} column @param {Plain | null} part */
export const storedText = (column, part) => [part && column.show(part)].filter((value) => value || value === 0).join("");

export class Edits {
  /** @param {View} view @param {Factory} factory @param {List} list */
  constructor(view, factory, list) {
    this.view = view;
    this.factory = factory;
    this.list = list;
    this.key = ["list", view.factory, list.kind, list.within];
    const ids = new Set(list.parts.map(({ id }) => id));
    /** @type {Edit[]} */
    this.rows = (recall(sessionStorage, this.key) ?? []).filter((/** @type {Edit} */ { part }) => !part || ids.has(part.id));
  }

  get changed() { return this.rows.filter(({ part, typed }) => Object.values(typed).some((value) => part || value.trim())); }
  /** They were sent, and may be stored. */
  get areUnsure() { return this.rows.some(({ tickets }) => tickets.some((ticket) => ticket.id)); }

  save() { keep(sessionStorage, this.key, this.changed.length ? this.changed : null); }

  clear() {
    this.rows = [];
    this.save();
  }

  /** @param {Plain} part */
  subjectOf(part) { return { ...this.list.within, [this.list.kind]: part.id }; }

  /** @param {Plain} part */
  seenOf(part) { return seenIn(this.view, this.factory, { ...this.subjectOf(part), type: `${this.list.kind}_changed` }) ?? {}; }

  /** @param {Plain | null} part With none, a new row. @returns {Edit} */
  of(part) {
    const known = part && this.rows.find((edit) => edit.part?.id === part.id);
    if (!known) this.rows.push({ part: part && { ...part, jobs: undefined }, seen: part ? this.seenOf(part) : {}, typed: {}, tickets: [{}, {}] });
    return known || this.rows[this.rows.length - 1];
  }

  /** @param {Edit} edit @param {Column} column @param {string} value */
  type(edit, column, value) {
    if (edit.part && value === storedText(column, edit.part) && !edit.tickets.some((ticket) => ticket.id)) delete edit.typed[column.name];
    else edit.typed[column.name] = value;
  }

  /** After a clash has been shown, what was typed counts as a change of the latest. Lists that the server merges stay as they were seen. */
  seeAnew() {
    for (const edit of this.rows) {
      const latest = this.list.parts.find(({ id }) => id === edit.part?.id), merged = MERGED.filter((name) => name in edit.seen);
      if (latest && edit.part) Object.assign(edit, { part: { ...latest, jobs: undefined, ...picked(edit.part, merged) }, seen: { ...this.seenOf(latest), ...picked(edit.seen, merged) } });
    }
  }

  /** The rows by name, as they will be. A new row's id is its name, unless that is the id of something with another name. */
  siblings() {
    const { parts } = this.list, taken = new Set(parts.filter(({ id, name }) => name && name !== id).map(({ id }) => id));
    const added = this.changed.filter((edit) => !edit.part).map((edit) => {
      const name = labelOf(edit);
      if (!edit.tickets[0].id) for (edit.id = name; taken.has(edit.id);) edit.id += "+";
      return { id: edit.id ?? name, name };
    });
    const renamed = this.rows.flatMap(({ part, typed }) => (part && typed.name ? [[part.id, typed.name.trim()]] : []));
    return [...renamed, ...choicesOf([...parts.map(({ id, name }) => ({ id, name })), ...added])];
  }

  /** The fields that a row's typed cells come to. @param {Edit} edit @param {string[][]} siblings */
  fieldsOf(edit, siblings) {
    /** @type {Plain} */
    const fields = {}, start = edit.part ?? { ...this.list.blank, id: edit.id };
    for (const column of this.list.columns.filter(({ name, isNeeded }) => name in edit.typed || (isNeeded && !edit.part))) {
      const typed = edit.typed[column.name]?.trim() ?? "";
      if (!typed && column.isNeeded) throw new CellFault(edit, column, text("parsing.missing"));
      try {
        Object.assign(fields, column.read(typed, { ...start, ...fields }, siblings));
      } catch (error) { throw new CellFault(edit, column, /** @type {Error} */ (error).message); }
    }
    return fields;
  }

  /** @param {Edit} edit @param {Plain} fields @returns {(Plain | null)[]} One for each of its tickets. */
  eventsOf({ part, seen, id }, { stock, ...fields }) {
    const { kind, blank, within } = this.list, about = this.subjectOf(part ?? { id }), names = Object.keys(fields);
    const count = stock === undefined ? null : { type: "stock_counted", ...about, stock };
    if (part) return [names.length ? { type: `${kind}_changed`, ...about, ...fields, saw: picked(seen, names) } : null, count];
    return [{ type: `${kind}_added`, ...within, [kind]: { ...blank, ...fields, id, name: fields.name === id ? undefined : fields.name } }, stock ? count : null];
  }

  /** A job comes after the new ones that it waits for. Throws a CellFault. @returns {Entry[]} */
  entries() {
    const siblings = this.siblings(), ordered = [];
    let rest = this.changed.map((edit) => ({ edit, fields: this.fieldsOf(edit, siblings) }));
    while (rest.length) {
      const missing = new Set(rest.filter(({ edit }) => !edit.part).map(({ edit }) => edit.id));
      const next = rest.find(({ fields }) => !fields.after?.some((/** @type {any} */ link) => missing.has(linkedJob(link, this.list.within?.project))));
      if (!next) throw new CellFault(rest[0].edit, this.list.columns.filter(({ name }) => name === "after")[0], t("waitInCircle"));
      ordered.push(next);
      rest = rest.filter((row) => row !== next);
    }
    return ordered.flatMap(({ edit, fields }) => this.eventsOf(edit, fields).map((event, place) => ({ event, ticket: edit.tickets[place], label: labelOf(edit) })));
  }
}
