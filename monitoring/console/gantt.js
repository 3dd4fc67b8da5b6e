// The Gantt chart. Bars are placed in periods, so zooming changes one CSS variable.
const LABEL_WIDTH = 230;
const KINDS = ["done", "running", "open", "moved", "switched", "paused", "added", "held"];
const placed = (classes, from, length = 0, ...children) => h(`div.at.${classes}`, { style: `--from:${from};--length:${length}` }, children);

function byProject(entries) {
  const groups = new Map();
  for (const entry of entries) (groups.get(entry.job.project) ?? groups.set(entry.job.project, []).get(entry.job.project)).push(entry);
  return groups;
}

// At least `least` periods apart. Parts of a day get ticks only where there is room for their times.
function ticksOf(view, least) {
  const perDay = view.clock.per_day, all = Array.from({ length: Math.max(1, Math.floor(view.end - least) + 1) }, (_, period) => period);
  const stepFor = (gap) => [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000].find((size) => size >= gap) ?? 10000;
  const days = all.filter((period) => view.opensDay(period)), within = Math.ceil(1.6 * least), step = stepFor(least / perDay);
  let last = -least; // Days can be short, so their ticks can be close.
  if (2 * within > perDay) return days.filter((period, index) => index % step === 0 && period - last >= 0.8 * least && (last = period) >= 0);
  return days.flatMap((first, index) => all.slice(first, (days[index + 1] ?? view.end) - within + 1).filter((period) => (period - first) % within === 0));
}

function ganttLegend() {
  const item = (classes, word) => h("span", null, h(`i.${classes}`), t(word));
  return h("div.legend", null, KINDS.map((kind) => item(`is-${kind}`, kind)), item("is-running.assumed", "assumed"), item("old", "old"), item("now", "now"), item("due", "due"));
}

class Gantt {
  constructor(view, memory, onOpen) {
    Object.assign(this, { view, memory, onOpen });
    this.element = h("div.gantt", { role: "region", "aria-label": t("schedule"), onkeydown: (event) => this.navigate(event) });
    this.element.addEventListener("scroll", () => (memory.scroll = [this.element.scrollLeft, this.element.scrollTop]));
  }

  // `entries` are those that pass the filters. A project's own bar spans `all` of its jobs.
  draw(entries, all) {
    const { view } = this, groups = byProject(entries), whole = byProject(all);
    this.axis = h("div.line.axis");
    this.rules = h("div");
    this.sheet = h("div.sheet", { style: `--span:${view.end}` }, this.axis, this.rules,
      [...groups].map(([project, own]) => this.group(view.projectById.get(project), own, whole.get(project))), placed("now", view.now));
    const scroll = this.memory.scroll;
    put(this.element, entries.length ? this.sheet : h("p.soft", { style: "margin:12px" }, t("noJobs")));
    this.sheet.querySelector(".job")?.setAttribute("tabindex", 0);
    // A long plan opens on the coming weeks. Fitting all of it would leave slivers.
    this.scale(this.memory.zoom ?? Math.max(this.fitted(), 7 / Math.sqrt(view.clock.per_day)));
    const firstChange = this.sheet.querySelector(".span.old, .span.is-added")?.closest(".group");
    this.element.scrollTo(...(scroll ?? [(view.now - 12 * Math.sqrt(view.clock.per_day)) * this.pixels, (firstChange?.offsetTop ?? 0) - 24]));
  }

  group(project, entries, all) {
    const rows = all.flatMap((entry) => entry.rows);
    const first = rows.reduce((least, row) => Math.min(least, row[1]), Infinity), last = rows.reduce((most, row) => Math.max(most, row[2]), 0);
    const hasDue = project.due != null, late = hasDue && last > project.due;
    const title = project.name + (hasDue ? ` — ${t("due")} ${this.view.endDate(project.due)}` : "");
    return h("div.group", null,
      h("div.line.project", { title }, h(late ? "div.label.overdue" : "div.label", null, project.name, project.held && [" ", h("span.badge", null, t("held"))]), rows.length > 0 && placed("span.whole", first, last - first)),
      entries.map((entry) => this.line(entry)), hasDue && project.due <= this.view.end && placed("due", project.due));
  }

  line(entry) {
    const { job, rows, change, kind } = entry, people = this.view.people(rows);
    const bars = rows.flatMap(([, start, finish], index) => [
      placed(`span.is-${kind}${start === finish ? ".gate" : ""}${job.status === "assumed" && start < this.view.now ? ".assumed" : ""}`, start, finish - start),
      index > 0 && placed("span.gap", rows[index - 1][2], start - rows[index - 1][2]),
    ]);
    const old = change ? job.old.map(([, start, finish]) => placed("span.old", start, finish - start)) : [];
    const line = h("div.line.job", { tabindex: -1, role: this.onOpen ? "button" : "listitem", "data-job": job.id, onclick: () => this.onOpen?.(entry) },
      h(job.due != null && rows.at(-1)?.[2] > job.due ? "div.label.overdue" : "div.label", null, job.name, job.pinned && [" ", h("span.badge", null, t("pinned"))]),
      old, bars, people && placed("people", rows.at(-1)[2], 0, people), job.due != null && job.due <= this.view.end && placed("due", job.due));
    // Worked out on demand: following every chain would slow a large chart.
    const describe = () => (line.title = [`${job.name}: ${t(kind)}${job.status ? ` (${t(job.status)})` : ""}, ${this.view.spans(rows, true, job)}`,
      rows.at(-1)?.[4].map(([skill, id]) => `${skill}: ${this.view.resourceName(id)}`).join(", "),
      job.due != null && `${t("due")} ${this.view.endDate(job.due)}`, change && this.view.why(entry)].filter(Boolean).join("\n"));
    for (const name of ["mouseenter", "focus"]) line.addEventListener(name, describe, { once: true });
    return line;
  }

  fitted() { return Math.max(0.01, (this.element.clientWidth - LABEL_WIDTH - 18) / this.view.end); }

  zoom(factor) {
    const leftmost = this.element.scrollLeft / this.pixels;
    this.scale((this.memory.zoom = factor ? Math.min(90, Math.max(this.fitted(), this.pixels * factor)) : this.fitted()));
    this.element.scrollLeft = leftmost * this.pixels;
  }

  scale(pixels) {
    this.pixels = pixels;
    this.sheet.style.setProperty("--px", `${pixels}px`);
    const periods = ticksOf(this.view, Math.max(52 / pixels, this.view.end / 1500));
    put(this.axis, h("div.label", null, this.view.labels?.[this.view.now].slice(0, 4)), periods.map((period) => placed("tick", period, 0, this.view.tick(period))));
    put(this.rules, periods.map((period) => placed("rule", period)));
  }

  navigate(event) {
    const lines = [...this.sheet.querySelectorAll(".job")], place = lines.indexOf(document.activeElement);
    const target = lines[{ ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: lines.length - 1 }[event.key]];
    if (target) {
      lines[place]?.setAttribute("tabindex", -1);
      target.setAttribute("tabindex", 0);
      const left = this.element.scrollLeft;
      target.focus();
      this.element.scrollLeft = left;
    } else if (event.key === "Enter" || event.key === " ") lines[place]?.click();
    else if ("+=-".includes(event.key)) this.zoom(event.key === "-" ? 1 / 1.5 : 1.5);
    else return;
    event.preventDefault();
  }
}
