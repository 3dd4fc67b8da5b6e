// A report as a file of its own, to print or to mail.
import { DATA } from "../base/data.js";
import { byId, h, languageButton, put } from "../base/dom.js";
import { said } from "../base/language.js";
import { drawSections } from "../pages/sections.js";

function draw() {
  document.title = said(DATA.content.title);
  put(byId("top"), h("strong.brand", null, "Rebaseline"), languageButton(draw));
  put(byId("main"), h("h1", null, document.title), drawSections(DATA.content.sections));
}
draw();
