// An answer that took a while is kept between redraws, but shown only with the plan that it is about.
import { api, factoryPath } from "../base/api.js";
import { h } from "../base/dom.js";
import { t } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */
/** @import { View } from "../schedule/view.js" */

/** @param {View} view @param {string} question @param {Plain} body */
export async function ask(view, question, body) {
  const answer = await api(`${factoryPath(view.factory)}/${question}`, body);
  return { ...answer, stamp: answer.version === view.version && view.data.stamp };
}

/** @param {View} view @param {Plain | undefined} answer @param {(view: View, answer: any) => unknown} draw */
export const lastAnswer = (view, answer, draw) => answer && (answer.stamp === view.data.stamp ? draw(view, answer) : h("div.banner", { id: "outdated" }, t("outdated")));
