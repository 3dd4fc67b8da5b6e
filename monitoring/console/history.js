// A factory's versions, the difference between any two, and its rejected events.
const moment = (iso) => new Date(iso).toLocaleString(language === "zh" ? "zh-CN" : "en-GB", { dateStyle: "medium", timeStyle: "medium" });

function versionSummary(version) {
  const point = version.points[version.chosen];
  const costs = { cost: point && point[1] + point[2] - version.late_cost, lateness: version.late_cost };
  return [t(`kind.${version.kind}`), ...Object.entries(costs).filter(([, cost]) => cost > 0.001).map(([word, cost]) => `${t(word)} ${number(cost)}`)].join(" · ");
}

async function historyPanel(view, memory) {
  const id = view.factory, path = factoryPath(id), versions = (await api(`${path}/versions`)).reverse();
  const undone = new Set(versions.map((version) => version.retracted));
  const retract = attempt(async (event) => {
    if (!confirm(t("confirmRetract", event))) return;
    await api(`${path}/retract`, { event });
    notify(t("retracted"));
  });
  const eventsCell = (version) => {
    const list = h("ul.events");
    const load = attempt(async () => put(list, (await api(`${path}/versions/${version.version}/events?dates=true`)).slice(0, 200).map((event) =>
      h("li", null, undone.has(event.id) ? h("s", null, view.describe(event)) : [view.describe(event), " ", h("button", { onclick: () => retract(event.id) }, t("retractIt"))]))));
    const summary = version.events.slice(0, 2).join(", ") + (version.events.length > 2 ? ` ${t("andMore", version.events.length - 2)}` : "");
    return version.events.length ? h("details", { ontoggle: load, open: version.version > versions[0].version - 4 }, h("summary.soft", null, summary), list) : version.retracted;
  };
  const rows = versions.map((version) => [h("a", { href: factoryLink(id, "plan", version.version) }, t("versionN", version.version)),
    moment(version.time), versionSummary(version), badge(version.status), version.points.length, eventsCell(version)]);

  const difference = h("div.scroll", { tabindex: 0 }), numbers = versions.map((version) => [String(version.version), t("versionN", version.version)]);
  const picker = (name, fallback) => select({ id: name, "aria-label": t(name), onchange: (event) => { memory[name] = event.target.value; compare(); } }, numbers, memory[name] ?? fallback);
  const older = picker("was", (numbers[1] ?? numbers[0])[0]), newer = picker("becomes", numbers[0][0]);
  const compare = attempt(async () => {
    const asRow = (row) => [row.mode, row.start, row.finish, row.status, Object.entries(row.assigned ?? {}).flatMap(([skill, ids]) => ids.map((id) => [skill, id]))];
    const spans = (own, absent) => [view.spans(own.map(asRow), true) || t(absent), h("div.soft", null, view.people(own.map(asRow)))];
    const changes = (await api(`${path}/difference?old=${older.value}&new=${newer.value}`)).map((change) => [
      `${view.projectName(change.project)} · ${change.name ?? change.job}`, spans(change.before, "added"), spans(change.after, "removed"), change.shift > 0 ? `+${view.amount(change.shift)}` : view.amount(change.shift)]);
    put(difference, changes.length ? table([[t("job")], [t("was")], [t("becomes")], [t("shift"), "number"]], changes) : h("span.soft", null, t("noChanges")));
  });
  await compare();
  return [
    card(t("history"), null, h("div.scroll", null, table([[t("version"), "tight"], [t("when"), "tight"], [t("kind"), "tight"], [t("state")], [t("plans"), "number"], [t("events")]], rows))),
    card(t("compare"), [older, "→", newer], difference),
  ];
}

async function rejectedPanel(view) {
  const rows = (await api(`${factoryPath(view.factory)}/rejected`)).map((own) => [own.id, own.event.type ? view.describe(own.event) : "", own.reason]);
  return card(t("rejected"), null, rows.length ? table([[t("id")], [t("events")], [t("reason")]], rows) : h("span.soft", null, t("noRejected")));
}
