// All factories at a glance. Those in trouble come first.
const URGENCY = ["failed", "stale", "late", "planning", "on_time"];
let factoryFilter = "";
const progressText = ({ seconds, cost, overrun }) =>
  cost == null ? t("searching", number(seconds)) : t(overrun ? "searchingLate" : "searchingAt", number(seconds), number(cost), number(overrun));

function overviewPage(status) {
  const list = h("div"), processes = status.workers.reduce((sum, worker) => sum + worker.processes, 0);
  const tile = (word, value) => h("div.card", null, h("b", null, number(value)), h("span.soft", null, t(word)));
  const row = (own) => {
    const { latest } = own, late = latest.late_projects, cause = own.error ?? latest.cause;
    return [
      [h("a", { href: factoryLink(own.id), id: `factory-${own.id}` }, h("b", null, latest.name ?? own.id)), latest.name && h("span.soft", null, ` ${own.id}`)],
      [own.state === "late" && !latest.points[latest.chosen][0] ? badge("late", "softLate") : badge(own.state), own.repairing && h("span.soft", null, ` ${own.progress ? progressText(own.progress) : t("repairing")}`), cause && h("div.soft", null, cause)],
      h("span.overdue", null, late.slice(0, 4).join(", "), late.length > 4 && ` ${t("andMore", late.length - 4)}`),
      `${latest.projects} / ${latest.jobs}`, own.waiting, own.rejected ? h("a", { href: factoryLink(own.id, "rejected") }, own.rejected) : 0,
      [moment(latest.time), h("div.soft", null, `${t("versionN", latest.version)} · ${versionSummary(latest)}`)],
    ];
  };
  const draw = () => {
    const shown = status.factories.filter((own) => `${own.id} ${own.latest.name ?? ""}`.toLowerCase().includes(factoryFilter.toLowerCase()))
      .sort((a, b) => URGENCY.indexOf(a.state) - URGENCY.indexOf(b.state));
    const columns = [[t("factory")], [t("state")], [t("lateProjects")], [t("size"), "number"], [t("waiting"), "number"], [t("rejected"), "number"], [t("lastRepair"), "tight"]];
    put(list, status.factories.length ? table(columns, shown.map(row)) : h("p.soft", null, t("noFactories")));
  };
  draw();
  const oninput = (event) => { factoryFilter = event.target.value; draw(); };
  return [
    h("div.bar-row", null, h("h1", null, t("factories")),
      h("input.push", { id: "find", type: "search", value: factoryFilter, placeholder: t("search"), "aria-label": t("search"), oninput }),
      h("button.primary", { id: "upload", onclick: () => uploadForm() }, t("upload"))),
    status.trouble && h("div.banner.bad", { role: "alert" }, status.trouble),
    !processes && h("div.banner.bad", { role: "alert" }, t("noWorkers")),
    h("div.tiles", null, tile("factories", status.factories.length), tile("attention", status.factories.filter((own) => URGENCY.indexOf(own.state) < 3).length),
      tile("waiting", status.backlog), tile("workers", processes)),
    h("section.card", { style: "overflow-x:auto" }, list),
  ];
}
