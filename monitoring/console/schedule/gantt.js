// The Gantt chart. Only the lines and dates that are in view are drawn.
import { h, onWidth, put, svg } from "../base/dom.js";
import { t } from "../base/language.js";
import { arrowsOf, barsOf, LINE_HEIGHT, placed } from "./bars.js";
import { Drag } from "./dragging.js";
import { unfolded } from "./outline.js";
import { closesItsDay } from "./view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Axis } from "./axis.js" */
/** @import { Line } from "./outline.js" */
/** @import { Entry, View } from "./view.js" */
/** @typedef {{ onSelect: (entry: Entry | undefined, isOpened: boolean) => void, onDrag?: (values: Plain) => void, cover: Element }} Handlers `cover` may lie over the chart's foot. */

const SPARE_LINES = 8;
const EDGE = 24; // Within so many pixels of the chart's side, a drag scrolls it.

addEventListener("beforeprint", () => {
  for (const chart of document.querySelectorAll(".gantt")) chart.dispatchEvent(new Event("printing"));
});

export class Gantt {
  /** @param {View} view @param {Axis} axis @param {Plain} memory Keeps zoom, scroll, folds and selection between redraws. @param {string} id @param {Handlers} handlers */
  constructor(view, axis, memory, id, handlers) {
    this.view = view;
    this.axis = axis;
    this.memory = memory;
    this.handlers = handlers;
    memory.folded ??= new Set();
    /** @type {Line[]} */ this.tree = [];
    /** @type {Line[]} */ this.lines = [];
    /** @type {Map<number, HTMLElement>} */ this.drawn = new Map();
    /** @type {Drag | null} */ this.drag = null;
    this.selected = -1;
    this.pixels = 0;
    this.side = 0;
    this.span = "";
    this.ticks = h("div.track", { role: "columnheader", "aria-label": t("when") });
    this.month = h("span.soft.push");
    this.backdrop = h("div.backdrop", { "aria-hidden": "true" });
    this.arrows = svg("svg.arrows", { "aria-hidden": "true" });
    this.body = h("div.body", { role: "rowgroup" });
    const titles = [["name", "job"], ["date", "start"], ["date", "finish"], ["people", "people"]].map(([kind, word]) => h(`div.${kind}`, { role: "columnheader" }, t(word), kind === "name" && this.month));
    this.sheet = h("div.sheet", { style: `--span:${axis.length}` }, h("div.line.axis", { role: "row" }, h("div.side", null, titles), this.ticks), this.backdrop, this.body, this.arrows);
    this.element = h(`div.gantt${view.endLabels ? ".timed" : view.labels ? "" : ".numbered"}`, {
      id, role: "treegrid", tabindex: 0, "aria-label": t("schedule"),
      onscroll: () => this.paint(), onkeydown: (event) => this.press(event), onpointerdown: (event) => this.point(event), onblur: () => this.endDrag(false),
      onprinting: () => this.paint(Infinity),
    }, this.sheet);
    onWidth(this.element, () => this.lay());
  }

  /** @param {Line[]} tree */
  show(tree = this.tree) {
    this.tree = tree;
    this.lines = unfolded(tree, this.memory.folded);
    this.selected = this.lines.findIndex((line) => line.key === this.memory.selected);
    this.drawn.clear();
    put(this.body);
    this.body.style.height = `${this.lines.length * LINE_HEIGHT}px`;
    this.element.ariaRowCount = String(this.lines.length + 1);
    this.handlers.onSelect(this.lines[this.selected]?.entry, false);
    if (this.side) this.lay();
  }

  get room() { return this.element.clientWidth - this.side; }

  lay() {
    const { memory, view, element } = this, { scroll } = memory;
    this.side = /** @type {HTMLElement} */ (this.sheet.querySelector(".side")).offsetWidth;
    // A long plan opens on the coming weeks. Fitting all of it would leave slivers.
    this.scale(memory.zoom ?? Math.max(this.fitted(), (view.labels ? 12 : 8) * Math.sqrt(view.clock.per_day)));
    if (scroll) element.scrollTo(scroll[0] * this.pixels, scroll[1]);
    else {
      const changed = this.lines.findIndex(({ entry, stay, parent }) => (entry?.change && entry.job.state !== "done") || (stay && parent?.resource));
      const first = changed >= 0 ? changed : this.lines.findIndex(({ entry }) => entry && entry.job.state !== "done");
      element.scrollTop = (first - 3) * LINE_HEIGHT;
      this.toToday();
    }
    this.paint();
  }

  toToday() { this.element.scrollLeft = this.axis.start(this.view.now + this.view.data.behind) * this.pixels - this.room / 8; }

  fitted() { return Math.max(0.002, this.room / this.axis.length); }

  /** @param {number} pixels Of a day. */
  scale(pixels) {
    this.pixels = pixels;
    this.sheet.style.setProperty("--px", `${pixels}px`);
    this.span = "";
    put(this.arrows, arrowsOf(this.axis, this.lines, this.selected, pixels));
  }

  /** @param {number} factor 0 fits the whole plan. */
  zoom(factor) {
    const leftmost = this.element.scrollLeft / this.pixels;
    this.memory.zoom = factor ? Math.min(90 * this.view.clock.per_day, Math.max(this.fitted(), this.pixels * factor)) : this.fitted();
    this.scale(this.memory.zoom);
    this.element.scrollLeft = leftmost * this.pixels;
    this.paint();
  }

  /** @param {boolean} isFolded */
  foldAll(isFolded) {
    this.memory.folded = new Set(isFolded ? this.tree.map((line) => line.key) : []);
    this.show();
  }

  /** @param {Line} line @param {boolean} isFolded */
  fold(line, isFolded) {
    this.memory.folded[isFolded ? "add" : "delete"](line.key);
    this.show();
  }

  paint(spare = SPARE_LINES) {
    const { element, drawn, axis, pixels, room } = this, { scrollLeft, scrollTop } = element;
    if (!pixels) return;
    this.memory.scroll = [scrollLeft / pixels, scrollTop];
    const first = Math.max(0, Math.floor(scrollTop / LINE_HEIGHT) - spare);
    const end = Math.min(this.lines.length, Math.ceil((scrollTop + element.clientHeight) / LINE_HEIGHT) + spare);
    for (const [place, row] of drawn) {
      if ((place < first || place >= end) && place !== this.selected) {
        row.remove();
        drawn.delete(place);
      }
    }
    for (let place = first; place < end; place++) this.row(place);
    if (this.selected >= 0) element.setAttribute("aria-activedescendant", this.row(this.selected).id);
    else element.removeAttribute("aria-activedescendant");
    put(this.month, axis.month(scrollLeft / pixels));
    const page = Math.floor(scrollLeft / room), from = ((page - 1) * room) / pixels, to = ((page + 3) * room) / pixels;
    if (this.span === `${from} ${to}`) return;
    this.span = `${from} ${to}`;
    const ticks = axis.ticks(from, to, pixels);
    put(this.ticks, ticks.map(([place, text]) => placed("tick", place, place, text)));
    put(this.backdrop, pixels >= 2 && axis.daysOff(from, to).map((day) => placed("off", day, day + 1)), ticks.map(([place]) => placed("rule", place)), placed("now", axis.start(this.view.now)));
  }

  /** Draws it if it is not there. @param {number} place */
  row(place) {
    const known = this.drawn.get(place);
    if (known) return known;
    const { view } = this, line = this.lines[place], { entry, project, stay } = line, isHeading = !entry && !stay, isFolded = this.memory.folded.has(line.key);
    const due = entry ? entry.job.due : project?.due, dates = line.start <= line.finish ? view.dates(line.start, line.finish, closesItsDay(entry?.job, entry?.rows[0])) : ["", ""];
    if (stay?.isOpenEnded) dates[1] = "";
    const mark = entry?.job.pinned ? "pinned" : stay ? "bay" : project?.held && "held", staff = entry && view.staff(entry.job, entry.rows);
    const row = h(`div.line.${entry ? "job" : stay ? "stay" : "heading"}`, {
      id: `${this.element.id}-${place}`, role: "row", style: `top:${place * LINE_HEIGHT}px`, "data-place": place, "aria-rowindex": place + 2, "aria-level": line.depth + 1,
      "aria-expanded": isHeading && String(!isFolded), "aria-selected": String(place === this.selected),
    }, h("div.side", null,
      h("div.name", { role: "gridcell", style: `--depth:${line.depth}`, title: line.name }, isHeading && h("i.twist"), h("span.text", null, line.name), mark && h("span.badge", null, t(mark))),
      h("div.date", { role: "gridcell" }, dates[0]), h(due != null && line.finish > due ? "div.date.overdue" : "div.date", { role: "gridcell" }, dates[1]), h("div.people", { role: "gridcell", title: staff }, staff)),
    h("div.track", { role: "gridcell", "aria-label": entry && t(entry.kind) }, barsOf(view, this.axis, line, !!this.handlers.onDrag)));
    // In order, since that is how a screen reader goes through them.
    const previous = this.drawn.get(place - 1);
    if (previous) previous.after(row);
    else this.body.insertBefore(row, this.drawn.get(Math.min(...[...this.drawn.keys()].filter((other) => other > place))) ?? null);
    this.drawn.set(place, row);
    return row;
  }

  /** @param {number} place */
  select(place, isOpened = false) {
    const { element } = this, line = this.lines[place];
    if (!line) return;
    this.endDrag(false);
    this.drawn.get(this.selected)?.setAttribute("aria-selected", "false");
    this.selected = place;
    this.memory.selected = line.key;
    this.row(place).ariaSelected = "true";
    element.scrollTop = Math.min(place * LINE_HEIGHT, Math.max(element.scrollTop, (place + 2) * LINE_HEIGHT - element.clientHeight));
    put(this.arrows, arrowsOf(this.axis, this.lines, place, this.pixels));
    this.paint();
    this.handlers.onSelect(line.entry, isOpened);
  }

  /** Brings the selected line out from under the cover, and scrolls sideways to its bar if none of that is in view. */
  reveal() {
    const { element, axis, pixels } = this, line = this.lines[this.selected];
    if (!line) return;
    const hidden = this.row(this.selected).getBoundingClientRect().bottom - Math.min(innerHeight, this.handlers.cover.getBoundingClientRect().top);
    if (hidden > 0) (element.closest("dialog") ?? window).scrollBy(0, hidden);
    if (line.start > line.finish) return;
    const from = axis.start(line.start) * pixels, to = axis.finish(line.finish) * pixels;
    if (to < element.scrollLeft || from > element.scrollLeft + this.room) element.scrollLeft = from - this.room / 4;
  }

  /** @param {boolean} isEnd */
  beginDrag(isEnd) {
    const entry = this.lines[this.selected]?.entry;
    if (this.drag?.isEnd !== isEnd) this.endDrag(false);
    if (this.handlers.onDrag && entry && Drag.isPossible(entry, isEnd)) this.drag ??= new Drag(this.view, this.axis, entry, isEnd, /** @type {Element} */ (this.row(this.selected).lastChild));
    return this.drag;
  }

  /** @param {boolean} isKept */
  endDrag(isKept) {
    const values = this.drag?.drop();
    this.drag = null;
    if (values && isKept) this.handlers.onDrag?.(values);
  }

  /** @param {PointerEvent & { target: HTMLElement }} down */
  point(down) {
    const place = Number(down.target.closest("[data-place]")?.getAttribute("data-place") ?? -1), line = this.lines[place];
    if (!line || down.button) return;
    // A finger scrolls the chart, unless it is on the selected bar.
    const isGrip = down.target.matches(".movable, .handle") && (down.pointerType !== "touch" || place === this.selected), ending = new AbortController(), { signal } = ending;
    if (isGrip) {
      this.select(place);
      const drag = this.beginDrag(down.target.matches(".handle")), left = this.element.scrollLeft;
      let { clientX } = down;
      const follow = () => {
        const pixels = clientX - down.clientX + this.element.scrollLeft - left;
        if (drag === this.drag && (drag?.by || Math.abs(pixels) > 3)) drag?.moveBy(pixels / this.pixels);
      };
      const scrolling = setInterval(() => {
        const box = this.element.getBoundingClientRect(), beyond = Math.max(0, clientX - box.right + EDGE) + Math.min(0, clientX - box.left - this.side - EDGE);
        if (!drag?.by || !beyond) return;
        this.element.scrollLeft += Math.max(-EDGE, Math.min(EDGE, beyond));
        follow();
      }, 40);
      signal.addEventListener("abort", () => clearInterval(scrolling));
      addEventListener("pointermove", (move) => { ({ clientX } = move); follow(); }, { signal });
    }
    addEventListener("pointercancel", () => { ending.abort(); this.endDrag(false); }, { signal });
    addEventListener("pointerup", () => {
      ending.abort();
      if (isGrip) return this.endDrag(true);
      this.select(place);
      if (!line.entry) this.fold(line, !this.memory.folded.has(line.key));
      else if (down.target.closest(".side")) this.reveal();
    }, { signal });
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { selected, lines } = this, line = lines[selected], { key } = event, page = Math.floor(this.element.clientHeight / LINE_HEIGHT) - 2;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key], last = lines.length - 1;
    const target = { ArrowDown: selected + 1, ArrowUp: selected - 1, PageDown: selected + page, PageUp: selected - page, Home: 0, End: last }[key];
    if (event.ctrlKey || event.metaKey) return;
    if (target !== undefined) {
      this.select(Math.max(0, Math.min(last, target)));
      this.reveal();
    } else if (step && event.shiftKey) {
      const drag = this.beginDrag(event.altKey);
      drag?.shift(drag.by + step);
    } else if (step && line && !line.entry && !event.altKey) this.fold(line, step < 0);
    else if (this.drag && (key === "Enter" || key === "Escape")) this.endDrag(key === "Enter");
    else if (line && (key === "Enter" || key === " ")) {
      if (line.entry) this.select(selected, true);
      else this.fold(line, !this.memory.folded.has(line.key));
    } else if (["+", "=", "-"].includes(key)) this.zoom(key === "-" ? 1 / 1.5 : 1.5);
    else return;
    event.preventDefault();
  }
}
