// The mailed report: one version, and no server.
const reportView = new View(DATA), reportMemory = {};

function drawReport() {
  const body = h("div");
  document.title = `${reportView.name} · Rebaseline`;
  put(byId("top"), h("strong.brand", null, "Rebaseline"), languageButton(drawReport));
  put(byId("main"), viewHeading(reportView), body);
  new PlanPanel(reportView, reportMemory).mount(body);
}
drawReport();
