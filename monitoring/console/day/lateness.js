// Why each late project is late, and what can be done about it.
import { api, caller, factoryLink, factoryPath, query } from "../base/api.js";
import { card, h, put } from "../base/dom.js";
import { said, t, text } from "../base/language.js";
import { openEventForm } from "../forms/event.js";
import { pullForm, replanForm } from "../forms/previews.js";
import { why } from "../schedule/sentences.js";
import { lastOf } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Entry, View } from "../schedule/view.js" */

const MOST_WAITS = 3, MOST_OPEN = 3, MOST_LOOKED_UP = 10;

/** @param {Plain} one @param {Plain} other */
const isSameDate = (one, other) => one.project === other.project && (one.job ?? null) === (other.job ?? null);

/** @param {View} view @param {Plain} wait */
const lacking = (view, wait) => [...wait.skills, ...wait.resources.map((/** @type {string} */ id) => view.resourceName(id))].join(text("joint.comma"));

/** @param {View} view @param {Plain} memory @param {Plain} late @param {Plain | undefined} bound @param {Plain[]} waits @param {number} place */
function remedies(view, memory, late, bound, waits, place) {
  const { project, job } = late, first = bound?.by > 0 && bound?.chain[0];
  /** @param {string} word @param {() => unknown} onclick @param {unknown[]} values */
  const button = (word, onclick, ...values) => h("button", { id: `late-${place}-${word}`, onclick }, t(word, ...values));
  /** @param {string} tab */
  const go = (tab) => () => { location.hash = factoryLink(view.factory, tab); };
  const onTime = view.data.options?.find((/** @type {Plain} */ option) => !view.plans[option.plan].late.some((other) => isSameDate(other, late)));
  const short = view.workers.filter(({ id, skills }) => waits.some((wait) => wait.resources.includes(id) || wait.skills.some((/** @type {string} */ skill) => skills.includes(skill))));
  const agreed = { type: job ? "job_changed" : "due_change", project, job, suggested: { dueOn: view.field(late.finish, true) } };
  return [
    onTime && button("seeOption", () => { Object.assign(memory, { version: view.version, plan: onTime.plan }); go("plan")(); }, said(onTime.title)),
    first && bound?.origin === "parts" && button("chaseParts", go("expedite"), view.materialName(bound.material)),
    first && bound?.origin === "ready" && button("partsSooner", () => openEventForm(view, { type: "supply_delay", project: first.project, job: first.job }), view.jobName(first.project, first.job)),
    first && bound?.origin === "pinned" && button("unpin", () => openEventForm(view, { type: "unpin", project: first.project, job: first.job })),
    first && button("shortenJobs", () => { memory.listed = project; location.hash = factoryLink(view.factory, "lists", "jobs"); }),
    view.labels && short.length > 0 && button("tryExtraShift", () => openEventForm(view, { type: "extra_shift", resources: short.map(({ id }) => id) })),
    waits.length > 0 && button("findBottlenecks", go("bottlenecks")),
    view.data.time_to_gain > 0 && late.finish > bound?.finish && button("pullForward", () => pullForm(view)),
    late.finish > bound?.finish && button("replan", () => replanForm(view)),
    caller.role === "write" && button("agreeDate", () => openEventForm(view, agreed), view.endDate(late.finish)),
  ];
}

/** Why its last job was last moved. @param {View} view @param {Entry[]} entries @param {Plain} late @param {boolean} looksBack */
function lastMove(view, entries, late, looksBack) {
  const own = entries.filter(({ job, rows }) => job.project === late.project && rows.length && (late.job ?? job.id) === job.id);
  const last = own.findLast(({ rows }) => lastOf(rows)[2] === late.finish), line = h("li", { hidden: true });
  /** @param {string | undefined} reason */
  const show = (reason) => { put(line, `${last?.job.name}${text("joint.colon")}${reason}`); line.hidden = !reason; };
  if (last?.change?.shift > 0) show(last && why(view, last));
  else if (last && looksBack) api(`${factoryPath(view.factory)}/reason?${query({ project: late.project, job: last.job.id, version: view.version })}`).then((found) => show(found && said(found[1])), () => {});
  return line;
}

/** @param {View} view @param {Plain} memory @param {Entry[]} entries Under the chosen plan. */
export function latenessCard(view, memory, entries) {
  const missed = (view.plans[view.chosen]?.late ?? []).toSorted((a, b) => b.finish - b.due - (a.finish - a.due)), body = h("div");
  const moves = missed.map((late, place) => lastMove(view, entries, late, place < MOST_LOOKED_UP));
  /** @param {Plain[]} allWaits */
  const draw = (allWaits) => put(body, missed.map((late, place) => {
    const bound = view.data.unavoidable?.find((/** @type {Plain} */ other) => isSameDate(other, late));
    const waits = allWaits.filter((wait) => wait.late_project === late.project).sort((a, b) => b.periods - a.periods).slice(0, MOST_WAITS);
    const title = t("lateBy", late.job ? view.fullName(late.project, late.job) : view.projectName(late.project), view.length(late.by ?? late.finish - late.due), view.endDate(late.finish));
    return h("details.folded.lateness", { open: place < MOST_OPEN }, h("summary", null, title),
      h("ul", null, moves[place], bound && (bound.by > 0 || !waits.length) && h("li", null, said(bound.text)),
        waits.map((wait) => h("li", null, t("waitsFor", wait.project === late.project ? view.jobName(wait.project, wait.job) : view.fullName(wait.project, wait.job), view.length(wait.periods), lacking(view, wait), view.date(wait.ready))))),
      h("div.bar-row.on-screen", null, h("span.soft", null, t("whatToDo")), remedies(view, memory, late, bound, waits, place)));
  }));
  draw([]);
  if (missed.length) api(`${factoryPath(view.factory)}/waits?version=${view.version}`).then((waits) => waits.length && draw(waits), () => {});
  return missed.length > 0 && card(t("whyLate"), null, body, view.data.search.moves > 0 && !view.data.search.settled && h("p.soft", null, t("notSettled")));
}
