// Releases the very plan that is on show. News does not replace a proposal that is being looked at: it is listed above it.
import { api, factoryPath, messageOf, Refusal } from "../base/api.js";
import { alarm, h, notify, put } from "../base/dom.js";
import { t } from "../base/language.js";
import { describe } from "../schedule/sentences.js";

/** @import { Plain } from "../base/data.js" */
/** @import { PlanPanel } from "../schedule/plan.js" */
/** @import { View } from "../schedule/view.js" */

export class Approval {
  /** @param {View} view @param {() => void} showLatest */
  constructor(view, showLatest) {
    this.view = view;
    this.showLatest = showLatest;
    this.element = h("div", { id: "news" });
  }

  /** @param {number} plan */
  async release(plan) {
    const { view } = this;
    try {
      await api(`${factoryPath(view.factory)}/release`, { version: view.version, plan });
      notify(t("released"));
      this.showLatest();
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 409 && (await this.tellNews(t("notReleased"))))) put(this.element, alarm(messageOf(error)));
      this.element.scrollIntoView({ block: "center" });
    }
  }

  /** Returns whether there is any. */
  async tellNews(outcome = "") {
    const { view } = this, path = factoryPath(view.factory);
    /** @type {Plain[]} */
    const waiting = await api(`${path}/waiting`);
    /** @type {Plain[]} */
    const later = (await api(`${path}/history`)).versions.filter((/** @type {Plain} */ version) => version.version > Number(view.version)).reverse();
    const lines = [
      ...later.flatMap((version) => (version.happened.length ? version.happened.map((/** @type {Plain} */ event) => [version.retracted && t("undid"), describe(view, event)]) : [[t(`kind.${version.kind}`), version.by && ` (${version.by})`]])),
      ...waiting.map((entry) => (entry.event.type ? describe(view, entry.event) : t(`kind.${entry.kind}`))),
    ];
    if (lines.length) put(this.element, alarm(outcome, outcome && " ", t("cameIn"), h("ul.events", { tabindex: 0 }, lines.slice(0, 50).map((line) => h("li", null, line))), h("p", null, h("button", { id: "show-latest", onclick: this.showLatest }, t("showLatest")))));
    return lines.length > 0;
  }

  /** @param {View} newer @param {PlanPanel} panel @param {HTMLElement} parent */
  async hear(newer, panel, parent) {
    this.view.data.behind = Math.max(0, newer.today - this.view.now); // Midnight may pass while it is on show.
    if (newer.data.stamp !== this.view.data.stamp) {
      if (!(await this.tellNews())) this.showLatest(); // The factory was made anew.
    } else if (newer.plans.length > this.view.plans.length) {
      const show = () => { panel.extend(newer); panel.memory.plan = newer.best; put(this.element); panel.mount(parent); };
      put(this.element, h("div.banner.good", { role: "status" }, t("betterFound", newer.best), " ", h("button", { id: "show-better", onclick: show }, t("showIt"))));
    }
  }
}
