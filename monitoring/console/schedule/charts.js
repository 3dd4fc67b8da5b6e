// The Pareto chart, the resource load and the stocks, as SVG. A chart library would take longer to load than the whole page.
import { h, onWidth, put, svg } from "../base/dom.js";
import { number, t } from "../base/language.js";
import { keyOf, lastOf, usesOf } from "./view.js";

/** @import { Axis } from "./axis.js" */
/** @import { Stay } from "./stays.js" */
/** @import { Entry, Resource, View } from "./view.js" */
/** @typedef {{ id: string, name: string, levels: Float64Array, least: number, movements: Movement[] }} Stock */
/** @typedef {{ period: number, units: number, text: string }} Movement */
/** @typedef {{ resource: Resource, load: Float64Array, capacity: Float64Array, busy: number }} Load */

/** Round values that cover a range, at least `least` apart. @param {number} low @param {number} high @param {number} count */
function roundSteps(low, high, count, least = 1) {
  const rough = Math.max(least, (high - low) / count), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((size) => size * power >= rough) ?? 10), first = Math.floor(low / step);
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, index) => (first + index) * step);
}

/** @param {number[]} range @param {number} from @param {number} to @param {(value: number) => number} bend */
const scale = (range, from, to, bend = (value) => value) => (/** @type {number} */ value) =>
  from + ((to - from) * (bend(value) - bend(range[0]))) / (bend(range[range.length - 1]) - bend(range[0]));

/** @param {View} view @param {number} selected @param {(plan: number) => void} onPick */
export function paretoChart(view, selected, onPick) {
  const element = h("div.chart"), { plans, gain } = view, height = 250;
  const points = plans.map((plan, index) => ({ index, plan, time: plan.gained ?? plan.saved ?? plan.time_cost, mode: plan.disturbed ?? plan.mode_cost })).sort((a, b) => a.time - b.time);
  const low = points[0].time, high = points[points.length - 1].time, isWide = !gain && low > 0 && high / low > 12;
  const decades = Array.from({ length: 16 }, (_, power) => [1, 3].map((size) => size * 10 ** (power - 2))).flat();
  const xs = isWide ? decades.slice(decades.findLastIndex((tick) => tick <= low), decades.findIndex((tick) => tick >= high) + 1) : roundSteps(low, high, 5);
  const ys = roundSteps(0, Math.max(...points.map((point) => point.mode)), 4);
  const titles = [t(gain ? `${gain}.title` : plans.some((plan) => plan.late_cost > 0) ? "timeAndLateCost" : "timeCost"), t(gain ? "disturbed" : "modeCost")];
  onWidth(element, (width) => {
    const left = 32 + 7 * number(ys[ys.length - 1]).length, x = scale(xs, left, width - 24, isWide ? Math.log : undefined), y = scale(ys, height - 42, 12);
    const line = points.filter((point) => view.data.improved == null || point.index < view.data.made).map((point, place) => (place ? `H${x(point.time)}V${y(point.mode)}` : `M${x(point.time)} ${y(point.mode)}`));
    const marks = points.toSorted((a, b) => +(a.index === selected) - +(b.index === selected)).map(({ index, plan, time, mode }) => {
      const radius = index === selected ? 9 : 6, shared = { class: `point${index === selected ? " picked" : ""}`, onclick: () => onPick(index) };
      const title = svg("title", null, `${t("planN", index)}: ${gain ? `${titles[0]} ${gain === "saved" ? view.money(time) : view.length(time)}` : `${t("total")} ${number(plan.time_cost + plan.mode_cost)}`}`);
      return index === view.chosen ? svg("path", { ...shared, d: `M${x(time)} ${y(mode) - radius - 2}l${radius + 2} ${radius + 2}l${-radius - 2} ${radius + 2}l${-radius - 2} ${-radius - 2}z` }, title)
        : svg("circle", { ...shared, cx: x(time), cy: y(mode), r: radius }, title);
    });
    put(element, svg("svg", { width, height, role: "img", "aria-label": t(gain ? `${gain}.hint` : "optionsHint") },
      xs.map((tick) => [svg("path.grid", { d: `M${x(tick)} 12V${height - 42}` }), svg("text", { x: x(tick), y: height - 26, "text-anchor": "middle" }, number(tick))]),
      ys.map((tick) => [svg("path.grid", { d: `M${left} ${y(tick)}H${width - 24}` }), svg("text", { x: left - 11, y: y(tick) + 4, "text-anchor": "end" }, number(tick))]),
      svg("text", { x: (left + width) / 2, y: height - 6, "text-anchor": "middle" }, titles[0]),
      svg("text", { transform: `translate(12 ${height / 2 - 15}) rotate(-90)`, "text-anchor": "middle" }, titles[1]), svg("path.front", { d: line.join("") }), marks));
  });
  return element;
}

/** The busiest first. @param {View} view @param {Entry[]} entries @param {Stay[]} stays @returns {Load[]} */
export function loadsOf(view, entries, stays) {
  /** @type {Map<Resource, Float64Array>} */
  const loads = new Map();
  /** @type {Map<string, Float64Array>} What each project holds of a bay, and its own jobs have not used yet. */
  const spare = new Map();
  /** @param {string} id */
  const loadOf = (id) => {
    const resource = view.resourceById.get(id);
    if (resource?.steps && !loads.has(resource)) loads.set(resource, new Float64Array(view.end + 1));
    return resource && loads.get(resource);
  };
  for (const { id } of view.workers) loadOf(id); // One that is idle has a chart too.
  for (const { project, bay, start, finish } of stays) {
    const held = spare.get(keyOf(project, bay)) ?? new Float64Array(view.end + 1), load = loadOf(bay);
    spare.set(keyOf(project, bay), held);
    for (let period = start; load && period < finish; period++) [held[period], load[period]] = [held[period] + 1, load[period] + 1];
  }
  for (const { job, rows } of entries) {
    for (const row of rows) {
      for (const [id, units] of Object.entries(usesOf(job, row))) {
        const load = loadOf(id), held = spare.get(keyOf(job.project, id));
        for (let period = row[1]; load && period < row[2]; period++) {
          const own = Math.min(units, held?.[period] ?? 0);
          if (held) held[period] -= own;
          load[period] += units - own;
        }
      }
    }
  }
  const bays = new Set(stays.map(({ bay }) => bay));
  return [...loads].map(([resource, load]) => {
    const capacity = new Float64Array(load.length);
    for (const [from, units] of resource.steps ?? []) capacity.fill(units, from);
    for (const period of bays.has(resource.id) ? [] : resource.off) load[period] = capacity[period] = 0;
    /** @param {Float64Array} values */
    const sum = (values) => values.subarray(view.now).reduce((a, b) => a + b, 0);
    return { resource, load, capacity, busy: sum(load) / (sum(capacity) || 1) };
  }).sort((a, b) => b.busy - a.busy);
}

/** Of all who have it, whatever they work on. @param {Load[]} loads @param {string} skill */
export function skillLoad(loads, skill) {
  const own = loads.filter(({ resource }) => resource.skills.includes(skill));
  const [load, capacity] = /** @type {const} */ (["load", "capacity"]).map((name) => own[0][name].map((_, period) => own.reduce((sum, one) => sum + one[name][period], 0)));
  return { load, capacity };
}

/** Each material's level from now on, the scarcest of those that still change first. @param {View} view @param {Entry[]} entries @returns {Stock[]} */
export function stocksOf(view, entries) {
  const levelsOf = new Map(view.materials.map(({ id, steps }) => {
    const levels = new Float64Array(view.end + 1);
    for (const [from, units] of steps) levels.fill(units, from);
    return [id, levels];
  }));
  /** @type {Map<string, Movement[]>} */
  const movementsOf = new Map(view.materials.map(({ id, steps }) => [id, steps.slice(1).map(([period, units], place) => {
    const orders = view.deliveries.filter((delivery) => delivery.material === id && delivery.date === period);
    return { period, units: units - steps[place][1], text: orders.map((order) => order.id).join(", ") };
  })]));
  /** @param {string} id @param {number} from @param {number} units @param {string} text */
  const change = (id, from, units, text) => {
    levelsOf.get(id)?.subarray(Math.max(view.now, from)).forEach((level, period, levels) => { levels[period] = level + units; });
    movementsOf.get(id)?.push({ period: Math.max(view.now, from), units, text });
  };
  for (const { job, rows } of entries.filter((entry) => entry.rows.length)) {
    for (const [id, units] of job.takes ?? []) change(id, rows[0][1], -units, view.fullName(job.project, job.id));
    for (const [id, units, lag] of job.gives ?? []) change(id, lastOf(rows)[2] + lag, units, view.fullName(job.project, job.id));
  }
  return view.materials.map(({ id, name }) => {
    const levels = levelsOf.get(id) ?? new Float64Array();
    return { id, name, levels, movements: movementsOf.get(id) ?? [], least: levels.subarray(view.now).reduce((a, b) => Math.min(a, b), Infinity) };
  }).sort((a, b) => +!a.movements.length - +!b.movements.length || a.least - b.least);
}

/** A resource's load under its capacity, or a stock. @param {View} view @param {Axis} axis @param {string} name @param {Float64Array} load @param {Float64Array} [capacity] @param {Movement[]} [movements] @param {number} [days] From today. By default, the whole plan. */
export function stepChart(view, axis, name, load, capacity, movements = [], days = 0) {
  const from = days ? axis.start(view.today) : 0, to = days ? Math.min(axis.length, from + days) : axis.length;
  const element = h("div.load"), reading = h("span.soft"), height = 104, drawing = h("div");
  const ys = roundSteps(0, load.reduce((most, units, period) => Math.max(most, units, capacity?.[period] ?? 0), 0), 3);
  onWidth(element, (width) => {
    const left = 12 + 7 * number(ys[ys.length - 1]).length, placeOf = scale([from, to], left, width - 4), y = scale(ys, height - 20, 6);
    const x = (/** @type {number} */ place) => Math.max(left, Math.min(width - 4, placeOf(place)));
    /** @param {Float64Array} values */
    const steps = (values) => `${Array.from(values, (units, period) => (period && units === values[period - 1] ? "" : `H${x(axis.start(period))}V${y(Math.max(0, units))}`)).join("")}H${width - 4}`;
    /** @param {Float64Array} most */
    const overloads = (most) => [...load.keys()].filter((period) => load[period] > most[period] + 1e-9)
      .map((period) => svg("path.overload", { d: `M${x(axis.start(period))} ${y(0)}V${y(load[period])}H${x(axis.finish(period + 1))}V${y(0)}z` }));
    /** @param {PointerEvent} event */
    const read = (event) => {
      const period = axis.periodAt(from + ((event.clientX - drawing.getBoundingClientRect().left - left) / (width - 4 - left)) * (to - from) - 0.5 / view.clock.per_day);
      const moved = movements.filter((movement) => movement.period === period).map(({ units, text }) => ` · ${units > 0 ? "+" : "−"}${number(Math.abs(units))} ${text}`);
      put(reading, ` ${view.date(period)}: ${number(load[period])}${capacity ? ` / ${number(capacity[period])}` : ""}`, moved);
    };
    put(drawing, svg("svg", { width, height, role: "img", "aria-label": `${t(capacity ? "load" : "stock")}: ${name}`, onpointermove: read, onpointerdown: read, onpointerleave: (event) => event.pointerType === "mouse" && put(reading) },
      ys.map((tick) => [svg("path.grid", { d: `M${left} ${y(tick)}H${width}` }), svg("text.units", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, number(tick))]),
      axis.ticks(from, to, (width - left) / (to - from), 44).filter(([place]) => x(place) < width - 24).map(([place, text]) => svg("text", { x: x(place), y: height - 4, "text-anchor": "middle" }, text)),
      svg("path.used", { d: `M${left} ${y(0)}${steps(load)}V${y(0)}z` }), capacity && overloads(capacity), capacity && svg("path.limit", { d: `M${left} ${y(capacity[0])}${steps(capacity)}` }),
      movements.filter(({ period }) => period <= view.end && axis.start(period) >= from && axis.start(period) <= to).map(({ period, units }) => svg(units > 0 ? "path.comes" : "path.goes", { d: `M${x(axis.start(period))} ${units > 0 ? "2l5 8h-10z" : "20l5 -8h-10z"}` })),
      svg("path.present", { d: `M${x(axis.start(view.now))} 2V${height - 20}` })));
  });
  put(element, h("h3", null, name, reading), drawing);
  return element;
}
