// Routing and live updates. The address is #/FACTORY/TAB/VERSION.
const memories = new Map();
let shown = null, drawing = 0, outdated = false, refreshing = false, following = false, lookAgain = false;

function route() {
  const [id, tab = "plan", version] = location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  return { id, tab, version };
}

function drawTop() {
  // A bare ":port" stands for this same host.
  const flower = DATA.flower?.startsWith(":") ? `http://${location.hostname}${DATA.flower}` : DATA.flower;
  put(byId("top"), h("a.brand", { href: "#/" }, "Rebaseline"), h("span", { id: "offline", hidden: true }, t("offline")), h("a", { href: "#/" }, t("factories")),
    flower && h("a", { href: flower, target: "_blank", rel: "noreferrer" }, "Flower"), languageButton(() => { drawTop(); draw(true); }));
}

function planActions(view, isLatest) {
  const path = factoryPath(view.factory);
  const changesOf = attempt(async (plan) => (await api(`${path}/view?version=${view.version}&plan=${plan}`)).plans[plan].changes);
  return !isLatest ? { changesOf } : {
    changesOf,
    adopt: attempt(async (plan) => { await api(`${path}/choose`, { version: view.version, plan }); notify(t("adopted")); }),
    repair: attempt(async () => { await api(`${path}/repair`, {}); notify(t("repairing")); }),
    cure: attempt(async () => { await api(`${path}/events`, view.cures.map((event) => ({ id: `console-${freshId()}`, ...event }))); notify(t("published")); }),
    pull: () => pullForm(view),
    openJob: ({ job }) => openEventForm(view, { project: job.project, job: job.id, type: job.pinned ? "unpin" : job.state === "open" ? "pin" : "progress" }),
  };
}

// Returns what draws the page, or nothing if the page would be as it is.
async function factoryPage({ id, tab, version }, force) {
  const view = new View(await api(`${factoryPath(id)}/view${version ? `?version=${encodeURIComponent(version)}` : ""}`));
  const signature = JSON.stringify([id, tab, version, view.version]);
  if (!force && signature === shown && tab !== "rejected") return null;
  if (!memories.has(id)) memories.set(id, {});
  const memory = memories.get(id), body = h("div");
  const content = await { history: historyPanel, rejected: rejectedPanel, risk: riskPanel, bottlenecks: bottlenecksPanel }[tab]?.(view, memory);
  const tabs = ["plan", "history", "rejected", "risk", "bottlenecks"].map((name) => h("a", { id: `tab-${name}`, href: factoryLink(id, name), "aria-current": name === tab && "page" }, t(name)));
  return () => {
    shown = signature;
    document.title = `${view.name} · Rebaseline`;
    put(byId("main"),
      viewHeading(view, h("span.push"), h("button", { id: "excel", onclick: () => download(id, view.version, "xlsx") }, t("excel")),
        h("button", { id: "own-file", onclick: () => ownFileForm(view) }, t("ownFile")),
        h("button", { id: "mailable", onclick: () => download(id, view.version, "html") }, t("mailable")),
        !version && [h("button", { id: "upload-edited", onclick: () => updateForm(view) }, t("uploadEdited")), h("button", { id: "upload-events", onclick: () => uploadForm(id) }, t("uploadEvents")),
          h("button", { id: "new-order", onclick: () => openEventForm(view, { type: "project_added" }) }, t("newOrder")), h("button.primary", { id: "report", onclick: () => openEventForm(view) }, t("report"))]),
      h("nav.tabs", null, tabs), !version && h("div.banner", { id: "progress", role: "status" }), version && h("div.banner", null, t("oldVersion"), " ", h("a", { href: factoryLink(id) }, t("toLatest"))), body);
    if (content) put(body, content);
    else new PlanPanel(view, memory, planActions(view, !version)).mount(body);
  };
}

async function draw(force) {
  const turn = ++drawing, main = byId("main");
  let paint;
  try {
    if (route().id) paint = await factoryPage(route(), force || !shown);
    else {
      const status = await api("/status");
      paint = () => { shown = null; document.title = "Rebaseline"; put(main, overviewPage(status)); };
    }
  } catch (error) {
    paint = () => { shown = null; put(main, h("div.banner.bad", { role: "alert" }, error.message)); };
  }
  setTimeout(followSearch);
  if (turn !== drawing || !paint) return;
  const top = scrollY;
  for (const chart of main.querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
  main.style.minHeight = force ? "" : `${main.offsetHeight}px`;  // So that a live update does not move the page.
  paint();
  scrollTo(0, top);
}

// A hard repair goes on for some seconds. Says how it fares, for as long as the factory on show has one.
async function followSearch() {
  lookAgain = true;  // News may come while an older answer is on its way.
  if (following) return;
  for (following = true; byId("progress");) {
    await new Promise((resolve) => setTimeout(resolve, 500));
    lookAgain = false;
    const status = route().id && await api(`${factoryPath(route().id)}/status`).catch(() => null);
    byId("progress")?.replaceChildren(status?.progress ? progressText(status.progress) : "");
    if (!lookAgain && !status?.repairing && !(status?.waiting && status.state !== "failed")) break;
  }
  following = false;
}

// One refresh at a time. News that comes during one calls for another.
async function refresh(factory) {
  const { id, version } = route();
  if (version || (id && factory !== null && factory !== id) || (!id && document.activeElement.id === "find")) return;
  outdated = true;
  if (refreshing) return;
  for (refreshing = true; outdated;) {
    await new Promise((resolve) => setTimeout(resolve, id ? 60 : 500));
    outdated = false;
    await draw(false);
  }
  refreshing = false;
}

addEventListener("hashchange", () => draw(true));
setInterval(() => route().id || refresh(null), 5000);
drawTop();
draw(true);
follow(refresh, (connected) => { byId("offline").hidden = connected; followSearch(); });
