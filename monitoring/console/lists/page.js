// A list of people, projects, jobs, materials or deliveries, edited in place and saved as one batch.
import { attempt, caller, factoryLink, freshId, once } from "../base/api.js";
import { alarm, byId, h, notify, put, select, table } from "../base/dom.js";
import { t } from "../base/language.js";
import { actionsBeside } from "../forms/actions.js";
import { latestOf } from "../forms/event.js";
import { choicesOf, suggestions } from "../forms/names.js";
import { openPreview } from "../forms/previews.js";
import { deliver, doubtsBanner } from "../forms/sending.js";
import { isIsoDate, LISTS } from "./columns.js";
import { CellFault, Edits, storedText } from "./edits.js";
import { MOST_PASTED, pastedRows } from "./pasting.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Page } from "../pages/factory.js" */
/** @import { View } from "../schedule/view.js" */
/** @import { Column } from "./columns.js" */
/** @import { Edit } from "./edits.js" */
/** @typedef {{ part: Plain | null, edit?: Edit }} Line */

class Grid {
  /** @param {Edits} edits @param {() => Promise<Edits>} fetch @param {() => void} redraw Of the whole page. */
  constructor(edits, fetch, redraw) {
    this.edits = edits;
    this.fetch = fetch;
    this.redraw = redraw;
    /** @type {Line[]} */ this.lines = [];
    this.body = h("div");
    this.problem = h("div", null, edits.areUnsure && alarm(t("noAnswer")));
    this.lost = h("div.banner", { role: "status" });
    this.count = h("span.soft", { id: "unsaved", role: "status" });
    const { isManual } = edits.view, discard = () => { this.edits.clear(); redraw(); };
    this.buttons = [h("button.push", { id: "discard", type: "button", onclick: discard }, t("discard")),
      h("button", { id: "what-if-list", type: "button", class: !isManual && "primary", onclick: () => this.preview() }, t("whatIf")),
      h("button", { id: "save-list", type: "button", class: isManual && "primary", onclick: once(() => this.send()) }, t("saveList"))];
    this.element = h("div", null, this.body, this.lost, this.problem, caller.role === "write" && h("div.bar-row.footer.on-screen", null, this.count, this.buttons));
    this.draw();
  }

  /** An empty line at the end takes what is new. */
  draw() {
    const { list, changed } = this.edits, added = changed.filter((edit) => !edit.part);
    this.lines = [...list.parts.map((part) => ({ part, edit: changed.find((edit) => edit.part?.id === part.id) })), ...added.map((edit) => ({ part: null, edit })), ...(caller.role === "write" ? [{ part: null }] : [])];
    const columns = [...list.columns.map(({ title, kind, name }) => [title, name === "name" ? "lead" : kind === "text" ? "long" : `in-${kind}`]), ...(list.note ? [[t("when"), list.kind === "job" ? "tight" : "long"]] : []), ["", "tight actions"]];
    put(this.body, table(columns, this.lines.map((line, row) => this.cells(line, row)), { shown: Infinity, kind: "stacked list" }));
    this.remark();
  }

  /** @param {Line} line @param {number} row */
  cells(line, row) {
    const { edits } = this, { list, view } = edits, { part } = line;
    return [...list.columns.map((column, place) => this.cell(line, row, column, place)), ...(list.note ? [part && list.note(part)] : []),
      part && actionsBeside(view, list.kind, edits.subjectOf(part), part.name ?? part.id, `row-${row}`)];
  }

  /** @param {Line} line @param {number} row @param {Column} column @param {number} place */
  cell(line, row, column, place) {
    const { part } = line, typed = line.edit?.typed[column.name], value = typed ?? storedText(column, part);
    if (caller.role !== "write" || (part && column.isFixed?.(part))) return value.replace(/(?<=\d)T(?=\d)/, " ");
    const isPicked = column.kind === "date" && (!value || (isIsoDate(value) && value.includes("T") === !!this.edits.view.endLabels));
    const input = h("input", {
      id: `cell-${row}-${column.name}`, type: isPicked ? this.edits.view.fieldType : "text", value, class: typed !== undefined && "typed", autocomplete: "off",
      placeholder: !part && (place ? column.hint : t(`new.${this.edits.list.kind}`)), "aria-label": [part?.name ?? part?.id, column.title].filter(Boolean).join(": "),
      oninput: (event) => this.typed(line, column, event.target), onpaste: (event) => this.paste(event, row, place),
      onkeydown: (event) => event.key === "Enter" && byId(`cell-${row + 1}-${part ? column.name : "name"}`)?.focus(),
    });
    const { choices } = column;
    return [input, choices && suggestions(input, () => choices(this.edits.siblings()))];
  }

  /** @param {Line} line @param {Column} column @param {HTMLInputElement} input */
  typed(line, column, input) {
    const edit = line.edit ??= this.edits.of(line.part), row = this.lines.length;
    this.edits.type(edit, column, input.value);
    input.classList.toggle("typed", column.name in edit.typed);
    input.ariaInvalid = null;
    if (line === this.lines.at(-1)) {
      // Only the new line is drawn, since drawing this one would break off a word that is being composed.
      const last = /** @type {HTMLTableRowElement} */ (input.closest("tr")), next = /** @type {HTMLTableRowElement} */ (last.cloneNode(true));
      this.lines.push({ part: null });
      for (const [place, content] of this.cells(this.lines[row], row).entries()) put(next.cells[place], content);
      last.after(next);
    }
    put(this.problem);
    this.remark();
  }

  /** Several cells fill the lines from this one on, as in a spreadsheet. @param {ClipboardEvent} event @param {number} first @param {number} place */
  paste(event, first, place) {
    const text = event.clipboardData?.getData("text/plain") ?? "", { edits } = this, { columns } = edits.list;
    if (!/[\t\n]/.test(text.trim()) && columns[place].kind !== "date") return;
    event.preventDefault();
    attempt(async () => {
      const { rows, lost } = await pastedRows(text, columns, place);
      if (rows.length > MOST_PASTED) return put(this.problem, alarm(t("pastedTooMany", rows.length, MOST_PASTED)));
      for (const [offset, cells] of rows.entries()) {
        const line = this.lines[first + offset], edit = line?.edit ?? edits.of(line?.part ?? null);
        for (const [column, value] of cells) if (!edit.part || !column.isFixed?.(edit.part)) edits.type(edit, column, value);
      }
      this.draw();
      put(this.problem);
      put(this.lost, lost.length > 0 && t("pastedTooWide", lost.join(", ")));
    })();
  }

  remark() {
    const { edits } = this, { length } = edits.changed;
    put(this.count, length ? t("unsaved", length) : t("listHint"));
    for (const button of this.buttons) button.disabled = !length || (edits.areUnsure && button.id === "what-if-list");
    edits.save();
  }

  /** Null if a cell cannot be read, which is then pointed out. */
  entries() {
    try {
      return this.edits.entries();
    } catch (error) {
      if (!(error instanceof CellFault)) throw error;
      const cell = byId(`cell-${this.lines.findIndex((line) => line.edit === error.edit)}-${error.column.name}`);
      put(this.problem, alarm(error.message));
      notify(error.message);
      cell?.setAttribute("aria-invalid", "true");
      cell?.focus();
      return null;
    }
  }

  preview() {
    const batch = this.entries()?.flatMap(({ event }) => (event ? [{ ...event, id: freshId() }] : []));
    const dialog = batch && openPreview(this.edits.view, t("whatIf"), "", batch);
    dialog?.addEventListener("close", () => {
      if (dialog.returnValue !== "adopted") return;
      this.edits.clear();
      this.redraw();
    });
  }

  /** @param {string[]} read The warnings that have been shown. */
  async send(read = []) {
    const { edits } = this, entries = this.entries();
    if (!entries) return;
    this.element.inert = true;
    const { outcome, lines } = await deliver(edits.view.factory, entries, read, () => edits.save());
    this.element.inert = false;
    if (outcome === "stored") {
      edits.clear();
      notify([t("listSaved"), ...lines].join("\n"));
      return this.redraw();
    }
    if (outcome === "clashed") {
      (this.edits = await this.fetch()).seeAnew();
      this.draw();
      lines.push(t("typedStaysInList"));
    }
    put(this.problem, outcome === "doubted" ? doubtsBanner(lines, once(() => this.send(lines))) : alarm(lines.join("\n")));
    this.remark();
    this.problem.scrollIntoView({ block: "center" });
  }
}

/** Of a project's jobs, in the plan on show. The latest data has only the shop's. @param {View} view @param {string} project */
function datesIn(view, project) {
  const entries = view.entries(view.plans[view.chosen]).filter(({ job }) => job.project === project);
  const dates = new Map(entries.map(({ job, rows }) => [job.id, view.spans(rows, false, job)]));
  return (/** @type {Plain} */ part) => dates.get(part.id) ?? "";
}

/** @param {View} view @param {Plain} memory @param {string} detail The list's name. @param {() => void} redraw @returns {Promise<Page>} */
export async function listsPage(view, memory, detail, redraw) {
  const name = Object.hasOwn(LISTS, detail) ? detail : view.projects.length ? "jobs" : "resources";
  const fetch = async () => {
    const { view: latest, factory } = await latestOf(view.factory);
    if (!latest.projectById.has(memory.listed)) memory.listed = latest.projects[0]?.id;
    return new Edits(latest, factory, { ...LISTS[name](latest, factory, memory.listed), ...(name === "jobs" && { note: datesIn(view, memory.listed) }) });
  };
  const edits = await fetch(), { projects, materials } = edits.view, grid = new Grid(edits, fetch, redraw);
  const links = Object.keys(LISTS).map((other) => h("a", { id: `list-${other}`, href: factoryLink(view.factory, "lists", other), "aria-current": other === name && "page" }, t(`list.${other}`)));
  const needed = name === "jobs" && !projects.length ? "projects" : name === "deliveries" && !materials.length && "materials";
  const picker = name === "jobs" && !needed && h("label.flag", null, t("project"), select({ id: "listed-project", onchange: (event) => { memory.listed = event.target.value; put(grid.element); redraw(); } }, choicesOf(projects), memory.listed));
  const body = needed ? h("p", null, h("a", { href: factoryLink(view.factory, "lists", needed) }, t(`needs.${needed}`))) : [h("p.soft", null, t(`about.${name}`)), grid.element];
  return {
    content: h("section.card", null, h("div.bar-row", null, h("nav.pills", { "aria-label": t("tab.lists") }, links), picker), body),
    keeps: () => grid.edits.changed.length > 0,
  };
}
