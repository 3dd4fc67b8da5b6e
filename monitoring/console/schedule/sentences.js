// A change's reason and an event, in words.
import { DATA } from "../base/data.js";
import { h } from "../base/dom.js";
import { t, text } from "../base/language.js";
import { changesBay, isPaused, keyOf, lastOf, worked } from "./view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Entry, View } from "./view.js" */

/** Such as "mon 08:00-12:00, 13:00-17:00; fri 08:00-12:00", for weekdays or dates. @param {Record<string, string[]> | undefined} hours */
export const hoursText = (hours) => Object.entries(hours ?? {}).map(([day, spans], _, all) => `${all.length === 1 && day === "mon" ? "" : day} ${spans.join(", ")}`.trim()).join("; ");

/** The same sentence as core/explaining/explain.py builds. @param {View} view @param {Entry} entry */
export function why(view, { job, rows, change, changes }) {
  if (!change) return "";
  const count = Math.abs(change.shift), comma = text("joint.comma"), colon = text("joint.colon");
  const since = change.begun ? "started_" : "", last = lastOf(rows), isCovered = !last[4].some(([, id]) => change.newcomers.includes(id));
  const joining = change.newcomers.filter((/** @type {string} */ id) => !(changesBay(job, rows) && rows[0][5]?.some((bay) => bay[1] === id)));
  const bays = view.entered(job, rows).join(text("joint.and"));
  const kinds = { added: !job.old.length, paused: isPaused(rows), [`${since}later`]: change.shift > 0, [`${since}earlier`]: change.shift < 0, other_bay: bays && changesBay(job, rows), switched: change.switched || (!job.old.length && change.mode_cost > 0),
    [isCovered ? "covered" : worked(rows).length > 1 ? "handed_over" : "reassigned"]: joining.length > 0 };
  const people = joining.map((/** @type {string} */ id) => view.resourceName(id)).join(text("joint.and"));
  const holding = Object.keys(kinds).filter((kind) => kinds[kind]);
  const head = (holding.length ? holding : ["changed"]).map((kind) => text(`reason.${kind}`, { count: view.amount(count), unit: view.unit(count), mode: last[0], people, bays, when: view.date(last[1]) }));
  const chain = [];
  for (let step = /** @type {Plain | undefined} */ (change); step; step = changes.get(keyOf(step.reason.project, step.reason.job))) chain.push(step.reason);
  /** @param {Plain} reason @param {string} section */
  const say = (reason, section, code = reason.code) => text(`${section}.${code}`, {
    job: view.jobName(reason.project, reason.job)?.replace(/^\d+$/, (name) => text("reason.numbered", { job: name })) + (reason.project === job.project ? "" : ` (${view.projectName(reason.project)})`),
    when: view.date(reason.period), resource: view.resourceName(reason.resource), material: view.materialName(reason.material), delivery: reason.delivery,
  });
  const steps = [say(chain[0], "reason"), chain.length > 2 && say(chain.at(-2), "reason", "root"), chain.length > 1 && say(chain.at(-1), "chained")];
  return head.join(comma) + colon + steps.filter(Boolean).join(comma) + (change.then ? text("reason.then", { text: say(change.then, "reason") }) : "");
}

/** @param {View} view @param {number} amount @param {string | null} [elapsed] Its unit, unless it is working time. */
const lengthText = (view, amount, elapsed) => (elapsed ? `${amount} ${t(`elapsed.${elapsed}`)}` : view.length(amount));

/** Such as " (1 working day – 3 working days)". @param {View} view @param {any} link */
function gapText(view, { type = "FS", lag = 0, max_lag, elapsed }) {
  const parts = [type !== "FS" && t(type), (lag !== 0 || max_lag != null) && lengthText(view, lag, elapsed), max_lag != null && `– ${lengthText(view, max_lag, elapsed)}`].filter(Boolean);
  return parts.length ? ` (${parts.join(" ")})` : "";
}

/** @param {View} view @param {Plain} event @param {string} name @param {any} value */
function valueText(view, { type, project, job }, name, value) {
  const elapsed = view.jobByKey.get(keyOf(project, job))?.elapsed;
  /** @param {Plain} plain */
  const mode = (plain) => [value.length > 1 && `${plain.id}:`, lengthText(view, plain.duration, plain.elapsed),
    ...Object.entries({ ...plain.uses, ...plain.needs }).map(([id, units]) => `${view.resourceName(id)} ×${units}`), plain.unbroken && `(${t("inOneGo")})`].filter(Boolean).join(" ");
  if (value == null || value.length === 0) return t("none");
  if (value === true) return "";
  if (type === "factory_changed" && !["name", "currency"].includes(name) && typeof value === "string") return t({ assumed: "byPlan", reported: "byReport" }[value] ?? value);
  const field = name === "at" || name === "date" ? { kind: "date", isEnd: false } : DATA.events[type]?.find((candidate) => candidate.name === name);
  if (field?.kind === "date") return typeof value !== "number" ? String(value).replace(/T(\d\d:\d\d)(:00)?$/, " $1") : field.isEnd ? view.endDate(value) : view.date(value);
  if (["remaining", "lead_time", "freeze", "name_people_within", "duration_sd", "by"].includes(name)) return lengthText(view, value, name === "by" ? elapsed : null);
  if (name === "durations") return Object.entries(value).map(([id, duration], _, all) => lengthText(view, duration, elapsed) + (all.length > 1 ? ` (${id})` : "")).join(" / ");
  if (name === "hours" || name === "exceptions") return hoursText(value);
  if (name === "takes" || name === "gives") return Object.entries(value).map(([id, units]) => `${view.materialName(id)} ×${units}`).join(" + ");
  if (name === "after" && !Array.isArray(value)) return `${view.fullName(value.project, value.job)} + ${view.length(value.lag ?? 0)}`;
  if (name === "before" || name === "after") return value.map((/** @type {any} */ link) => view.jobName(link.project ?? project, link.job ?? link) + gapText(view, link)).join(" + ");
  if (name === "resources") return value.map((/** @type {string} */ id) => view.resourceName(id)).join(" + ");
  if (name === "occupies") return value.map((/** @type {Plain} */ stay) => `${view.resourceName(stay.resource)} (${view.jobName(project, stay.from)} – ${view.jobName(project, stay.until)})`).join(" + ");
  if (name === "same_people") return value.map((/** @type {Plain} */ rule) => `${rule.skill} (${rule.jobs.map((/** @type {string} */ id) => view.jobName(project, id)).join(", ")})`).join(" + ");
  if (name === "extra_shifts") return value.map((/** @type {Plain} */ shift) => shift.dates.join(" ")).join(" + ");
  if (name === "cost" && type === "extra_shift") return view.money(value);
  if (name === "modes") return value.map(mode).join("; ");
  if (name === "assigned") return Object.entries(value).flatMap(([skill, ids]) => ids.map((/** @type {string} */ id) => `${view.resourceName(id)} (${skill})`)).join(" + ");
  if (name === "week") return value.map((/** @type {string} */ day) => t(day)).join(" ");
  return Array.isArray(value) && typeof value[0] === "string" ? value.join(" ") : typeof value === "object" ? JSON.stringify(value) : value;
}

/** What an event says of its subject. @param {View} view @param {Plain} event */
export function factsOf(view, event, withDate = false) {
  const { id, type, at, note, reporter, saw, project, job, resource, material, delivery, ...rest } = event;
  const details = delivery?.id ? { quantity: delivery.quantity, ...(delivery.date == null ? { after: delivery.after } : { date: delivery.date }) } : rest;
  /** @type {Plain} */
  const words = { modes: "duration", durations: "duration", due: "dueOn", assigned: "crew", at: "reportedOn", ...(type === "factory_changed" && { release: "releaseMode" }) };
  return Object.entries(withDate && at != null ? { ...details, at } : details).filter(([name, value]) => name !== "before" || value.length).map(([name, value]) => `${t(words[name] ?? name).toLowerCase()} ${valueText(view, event, name, value)}`.trim()).join(", ");
}

/** Its times are periods of the view's calendar, or dates. @param {View} view @param {Plain} event */
export function describe(view, event) {
  const { type, note, reporter, project, job, resource, material, delivery } = event, facts = factsOf(view, event);
  const owner = project?.name ?? project?.id ?? (project && view.projectName(project));
  const subject = [owner, job?.name ?? job?.id ?? (job && view.jobName(project, job)), resource?.name ?? resource?.id ?? (resource && view.resourceName(resource))];
  const part = material?.name ?? material?.id ?? material ?? delivery?.material ?? view.deliveries.find(({ id }) => id === delivery)?.material;
  subject.push(delivery?.id ?? delivery, part && view.materialName(part));
  const about = subject.filter(Boolean).join(" · "), remarks = [note, reporter].filter(Boolean).join(" — ");
  return h("span", null, h("b", null, t(type)), about && `: ${about}`, facts && ` — ${facts}`, remarks && h("span.soft", null, ` (${remarks})`));
}

/** @param {View} view @param {Plain[]} events */
export const eventList = (view, events) => h("ul.events", { tabindex: events.length > 4 && 0 }, events.slice(0, 200).map((event) => h("li", null, describe(view, event))));
