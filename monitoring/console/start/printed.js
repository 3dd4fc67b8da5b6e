// A work list as a file of its own, to print or to mail.
import { DATA } from "../base/data.js";
import { byId, h, languageButton, put } from "../base/dom.js";
import { t } from "../base/language.js";
import { workTables } from "../day/work-list.js";

function draw() {
  document.title = `${DATA.content.name} · ${t("tab.work")}`;
  put(byId("top"), h("strong.brand", null, "Rebaseline"), languageButton(draw));
  put(byId("main"), h("h1", null, document.title), workTables(DATA.content));
}
draw();
