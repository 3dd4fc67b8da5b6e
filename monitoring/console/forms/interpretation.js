// How a file will be read, with a choice of what each of its columns stands for.
import { api, query } from "../base/api.js";
import { alarm, h, put, select, table } from "../base/dom.js";
import { keep, recall } from "../base/kept.js";
import { said, t } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */

/** @param {string} key */
const memoryOf = (key) => ["column", key.trim().toLowerCase()];
/** @param {number[]} rows */
const listed = (rows) => rows.slice(0, 30).join(", ") + (rows.length > 30 ? " …" : "");

/** It follows the file and every other field of its form. Its choices are fields of that form too. */
export class Interpretation {
  element = h("div", { id: "columns" });
  /** By the columns' keys. @type {Map<string, string>} */
  #chosen = new Map();
  /** @type {Map<string, string>} */
  #notes = new Map();
  /** @type {Set<string>} */
  #headers = new Set();
  #options = { chain: false, start: "" };
  #turn = 0;

  /** @param {HTMLInputElement} file @param {boolean} showsPlan A file that is read alone can be shown as a plan. */
  constructor(file, showsPlan) {
    this.file = file;
    this.showsPlan = showsPlan;
    file.addEventListener("change", () => {
      this.#chosen.clear();
      this.#notes.clear();
      this.show(true);
    });
  }

  /** A letter means something else in the next file, so only headings are kept. */
  remember() {
    for (const [key, field] of this.#chosen) if (this.#headers.has(key)) keep(localStorage, memoryOf(key), field);
  }

  async show(isNew = false) {
    const turn = ++this.#turn, asked = new URLSearchParams();
    for (const [name, value] of new FormData(this.file.form ?? undefined)) if (value && ["encoding", "date_order", "decimal"].includes(name)) asked.set(name, String(value));
    for (const [key, field] of this.#chosen) asked.append("column", `${key}=${field}`);
    for (const [name, value] of Object.entries(this.#options)) if (value) asked.set(name, String(value));
    // A file that cannot be read at all is refused when it is uploaded.
    const read = (/** @type {File} */ part) => api(`/uploads/columns?${query({ filename: part.name })}&${asked}`, part).catch(() => null);
    /** @type {Plain[]} */
    const files = (await Promise.all([...(this.file.files ?? [])].map(read))).filter(Boolean);
    if (turn !== this.#turn) return;
    if (isNew && this.#takeUp(files)) await this.show();
    else this.#draw(files);
  }

  /** What was chosen for the same headings before, or else what they are likely to be. @param {Plain[]} files */
  #takeUp(files) {
    const columns = files.flatMap((found) => found.columns);
    this.#headers = new Set(columns.filter(({ key, header }) => key === header).map(({ key }) => key));
    for (const { key, field, guess } of columns) {
      const earlier = this.#headers.has(key) && recall(localStorage, memoryOf(key)), wanted = earlier || guess;
      if (wanted && wanted !== (field ?? "none") && (earlier || ![...this.#chosen.values()].includes(guess))) {
        this.#choose(key, wanted);
        this.#notes.set(key, earlier ? "remembered" : "guessed");
      }
    }
    return this.#chosen.size > 0;
  }

  /** @param {string} key @param {string} field */
  #choose(key, field) {
    for (const [other, its] of this.#chosen) if (its === field && field !== "none") this.#chosen.delete(other);
    this.#chosen.set(key, field);
    this.#notes.delete(key);
  }

  /** @param {Plain} column @param {string[]} fields @param {number} index */
  #menu({ key, header, letter, field }, fields, index) {
    const current = this.#chosen.get(key) ?? field ?? "none";
    const value = (/** @type {string} */ meaning) => (meaning === current && !this.#chosen.has(key) ? "" : `${key}=${meaning}`);
    const options = [...new Set(["none", ...fields, current])].map((meaning) => [value(meaning), fields.includes(meaning) || meaning === "none" ? t(`column_${meaning}`) : header]);
    const onchange = (/** @type {any} */ { target }) => {
      this.#choose(key, target.value.split("=").pop() || current);
      this.show();
    };
    const note = this.#notes.get(key);
    return [select({ name: "column", id: `column-${index}`, "aria-label": header || letter, onchange }, options, value(current)), note && h("div.soft", null, t(note))];
  }

  /** Headings that files share are shown once. @param {Plain[]} files */
  #draw(files) {
    const seen = new Set();
    const parts = files.map((found) => {
      const first = seen.size, fresh = found.columns.filter((/** @type {Plain} */ { key }) => !seen.has(key) && seen.add(key));
      const rows = fresh.map((/** @type {Plain} */ column, /** @type {number} */ index) => [column.header || column.letter,
        this.#menu(column, found.fields, first + index), h("span.soft", null, column.cells.filter(Boolean).slice(0, 3).join(" · "))]);
      const titles = [[t("heading"), "lead"], [t("readAs")], [t("examples")]];
      return [(fresh.length > 0 || this.showsPlan) && h("h3", null, found.file, found.sheet && ` · ${found.sheet}`),
        fresh.length > 0 && h("div.columns", null, table(titles, rows)), this.showsPlan && planOf(found)];
    });
    const flags = [...this.#chosen].map(([key, field]) => `--column ${JSON.stringify(`${key}=${field}`)}`).join(" ");
    put(this.element, parts, this.#offers(files), flags && h("details.folded", null, h("summary", null, t("onCommandLine")), h("code", { id: "column-flags" }, flags)));
  }

  /** @param {Plain[]} files */
  #offers(files) {
    const onchange = (/** @type {any} */ { target }) => {
      this.#options = { ...this.#options, [target.name]: target.type === "checkbox" ? target.checked : target.value };
      this.show();
    };
    const { chain, start } = this.#options, isUndated = files.some((found) => found.columns.length && found.job_count && !found.has_dates);
    return [(chain || isUndated || files.some((found) => found.can_chain)) && h("p", null, h("label", null,
      h("input", { type: "checkbox", id: "chain", name: "chain", value: "true", checked: chain, onchange }), t("chainTasks"))),
    this.showsPlan && (start || isUndated) && h("p", null, h("label", null, t("planFrom"), " ", h("input", { type: "date", id: "plan-from", name: "start", value: start, onchange })))];
  }
}

/** @param {Plain} found */
function planOf(found) {
  if (found.faults.length) return alarm(found.faults.map(said).join("\n"));
  const facts = [t("jobsRead", found.job_count), found.calendar && t("calendarRead", said(found.calendar)),
    found.skipped_rows.length > 0 && t("rowsSkipped", listed(found.skipped_rows)), found.summary_rows.length > 0 && t("summaryRows", listed(found.summary_rows))];
  const columns = [[t("job"), "lead"], [t("column_duration"), "tight"], [t("start"), "tight"], [t("finish"), "tight"], [t("column_after")], [t("column_resources")]];
  const rows = found.jobs.map((/** @type {Plain} */ job) => [job.name, said(job.duration), job.start, job.finish, job.after.join(", "), job.resources.join(", ")]);
  return h("div.as-read", null, h("p", null, facts.filter(Boolean).join(" ")), table(columns, rows, { kind: "stacked" }),
    found.warnings.length > 0 && h("details.folded", { open: true }, h("summary", null, t("notesOnReading", found.warnings.length)), h("div.banner", null, found.warnings.map(said).join("\n"))));
}
