// The mailed report: one version, and no server.
import { DATA } from "../base/data.js";
import { byId, h, languageButton, put } from "../base/dom.js";
import { useNames } from "../base/language.js";
import { PlanPanel, viewHeading } from "../schedule/plan.js";
import { View } from "../schedule/view.js";

const view = new View(DATA.content), memory = {};

function draw() {
  const body = h("div");
  useNames(view.names);
  document.title = `${view.name} · Rebaseline`;
  put(byId("top"), h("strong.brand", null, "Rebaseline"), languageButton(draw));
  put(byId("main"), viewHeading(view), body);
  new PlanPanel(view, memory).mount(body);
}
draw();
