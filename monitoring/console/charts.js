// The Pareto chart and the resource load, in Plotly.
// The library is large, so the console fetches it only once the rest of the page is painted. A report has it inline.
let chartLibrary = window.Plotly && Promise.resolve();
const chartsReady = () => (chartLibrary ??= new Promise((resolve) => {
  requestAnimationFrame(() => setTimeout(() => document.head.append(h("script", { src: "/plotly.js", onload: resolve })), 50));
}));
const CHART_OPTIONS = { displayModeBar: false, responsive: true };
const CHART_FONT = { family: getComputedStyle(document.documentElement).fontFamily, size: 12, color: "#5b6876" };
const MOST_LOADS = 6;
// Plotly reads a few tags in labels.
const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

async function drawPareto(element, view, selected, onPick) {
  await chartsReady();
  const plans = view.plans, times = plans.map((plan) => plan.gained ?? plan.time_cost);
  const logarithmic = !view.isPulled && times[0] > 0 && times.at(-1) / times[0] > 12;
  const axis = (title) => ({ title: { text: title, standoff: 6 }, fixedrange: true, zeroline: false, gridcolor: "#edf0f3", automargin: true });
  await Plotly.react(element, [{
    x: times, y: plans.map((plan) => plan.disturbed ?? plan.mode_cost), mode: "lines+markers", cliponaxis: false,
    line: { shape: "hv", color: "#c3d0de", width: 1.5 },
    marker: {
      size: plans.map((_, index) => (index === selected ? 17 : 11)), opacity: 1,
      symbol: plans.map((_, index) => (index === view.chosen ? "diamond" : "circle")),
      color: plans.map((_, index) => (index === selected ? "#e08a00" : "#1a5fb4")), line: { color: "#fff", width: 1 },
    },
    text: plans.map((plan, index) => `${t("planN", index)}<br>${view.isPulled ? `${t("gained")} ${plan.gained}` : `${t("total")} ${number(plan.time_cost + plan.mode_cost)}`}`), hoverinfo: "text",
  }], {
    font: CHART_FONT, margin: { l: 50, r: 16, t: 12, b: 42 }, hovermode: "closest",
    xaxis: { ...axis(t(view.isPulled ? "gained" : plans.some((plan) => plan.late_cost > 0) ? "timeAndLateCost" : "timeCost")), ...(logarithmic ? { type: "log", dtick: "D2", minorloglabels: "complete" } : { type: "linear" }) },
    yaxis: { ...axis(t(view.isPulled ? "disturbed" : "modeCost")), rangemode: "nonnegative" },
  }, CHART_OPTIONS);
  element.removeAllListeners("plotly_click");
  element.on("plotly_click", (event) => onPick(event.points[0].pointIndex));
}

function loadsOf(view, entries) {
  const loads = new Map();
  for (const { job, rows } of entries) {
    for (const row of rows) {
      const [, start, finish] = row;
      for (const [id, units] of Object.entries(usesOf(job, row))) {
        if (!view.resourceById.get(id).steps) continue;
        if (!loads.has(id)) loads.set(id, new Float64Array(view.end + 1));
        const load = loads.get(id);
        for (let period = start; period < finish; period++) load[period] += units;
      }
    }
  }
  return [...loads].map(([id, load]) => {
    const resource = view.resourceById.get(id), capacity = new Float64Array(load.length);
    for (const [from, units] of resource.steps) capacity.fill(units, from);
    for (const period of resource.off) load[period] = capacity[period] = 0;
    const sum = (values) => values.slice(view.now).reduce((a, b) => a + b, 0);
    return { resource, load, capacity, busy: sum(load) / (sum(capacity) || 1) };
  }).sort((a, b) => b.busy - a.busy);
}

async function drawLoads(element, view, loads) {
  await chartsReady();
  const columns = loads.length > 1 ? 2 : 1, rows = Math.ceil(loads.length / columns);
  const x = Array.from({ length: view.end + 1 }, (_, period) => period), text = x.map((period) => view.date(period));
  const tickvals = ticksOf(view, view.end / 10);
  const layout = {
    font: CHART_FONT, margin: { l: 30, r: 10, t: 24, b: 26 }, height: 50 + 125 * rows, showlegend: false, hovermode: "x",
    grid: { rows, columns, pattern: "independent", xgap: 0.07, ygap: 0.45 }, annotations: [], shapes: [],
  };
  const traces = loads.flatMap(({ resource, load, capacity }, index) => {
    const n = index ? index + 1 : "", shared = { x, text, xaxis: `x${n}`, yaxis: `y${n}`, mode: "lines" };
    layout[`xaxis${n}`] = { tickvals, ticktext: tickvals.map((period) => view.tick(period)), showgrid: false, matches: n ? "x" : undefined };
    layout[`yaxis${n}`] = { rangemode: "tozero", fixedrange: true, gridcolor: "#edf0f3", nticks: 4, tickformat: "~r" };
    layout.annotations.push({ text: `<b>${literal(resource.name)}</b>`, showarrow: false, xref: `x${n} domain`, yref: `y${n} domain`, x: 0, y: 1, yanchor: "bottom" });
    layout.shapes.push({ type: "line", xref: `x${n}`, yref: `y${n} domain`, x0: view.now, x1: view.now, y0: 0, y1: 1, line: { width: 1.5, color: "#1c2733" } });
    return [
      { ...shared, y: load, fill: "tozeroy", fillcolor: "#7fa8d9aa", line: { shape: "hv", width: 0 }, hovertemplate: `%{text}: %{y:~r} ${t("used")}<extra></extra>` },
      { ...shared, y: capacity, line: { shape: "hv", width: 1.5, color: "#b3261e" }, hovertemplate: `${t("capacity")} %{y}<extra></extra>` },
    ];
  });
  element.style.height = `${layout.height}px`;
  await Plotly.react(element, traces, layout, CHART_OPTIONS);
}
