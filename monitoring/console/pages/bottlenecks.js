// What holds the plan up, and what one more unit of it would save.
import { messageOf } from "../base/api.js";
import { alarm, card, h, put, scroller, table } from "../base/dom.js";
import { number, t } from "../base/language.js";
import { ask, lastAnswer } from "./answers.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {View} view @param {{ version: number, replanning: Plain, noise: Plain, bottlenecks: Plain[], tried: string[], untried: string[] }} answer */
function findings(view, { version, replanning, noise, bottlenecks, tried, untried }) {
  /** @param {Plain} saved */
  const saving = (saved) => t("saving", number(saved.lateness), view.length(saved.periods));
  /** @param {Plain[]} spans */
  const weeks = (spans) => spans.map((span) => `${view.date(span.from)} – ${view.endDate(span.until)}`).join(", ");
  const idle = tried.filter((id) => !bottlenecks.some((bottleneck) => (bottleneck.resource ?? bottleneck.skill) === id)).map((id) => view.resourceName(id));
  return card(t("oneMore"), h("span.soft", null, `${t("versionN", version)} · ${t("replanning", saving(replanning))}`),
    bottlenecks.length > 0 && scroller(t("oneMore"), table([[t("resource"), "tight"], [t("latenessSaved"), "number"], [t("sooner"), "number"], [t("inWeeks")]],
      bottlenecks.map((bottleneck) => [bottleneck.skill ? t("somebodyWith", bottleneck.skill) : view.resourceName(bottleneck.resource), bottleneck.saved.lateness ? number(bottleneck.saved.lateness) : "", bottleneck.saved.periods ? view.length(bottleneck.saved.periods) : "", weeks(bottleneck.weeks)]))),
    h("p.soft", null, !tried.length && t("noShortage"), idle.length > 0 && t("noGain", saving(noise), idle.join(", ")), untried.length > 0 && ` ${t("untried", untried.length)}`));
}

/** @param {View} view @param {Plain} memory Keeps the last answer between redraws. */
export function bottlenecksPanel(view, memory) {
  const results = h("div", null, lastAnswer(view, memory.bottlenecks, findings));
  const button = h("button.primary", { id: "find-bottlenecks" }, t("findBottlenecks"));
  button.addEventListener("click", async () => {
    put(results, h("p.soft", null, t("working")));
    button.disabled = true;
    try {
      memory.bottlenecks = await ask(view, "bottlenecks", {});
      put(results, lastAnswer(view, memory.bottlenecks, findings));
    } catch (error) { put(results, alarm(messageOf(error))); }
    button.disabled = false;
  });
  return [card(t("bottlenecks"), h("span.soft", null, t("bottlenecksHint")), button), results];
}
