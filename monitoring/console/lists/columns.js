// The lists of a factory: each column's text, and the fields that a typed text comes to.
import { t, unitName } from "../base/language.js";
import { keptLinks, periodsIn } from "../forms/fields.js";
import { amountsIn, amountsText, choicesOf, daysIn, daysText, exampleOf, idOf, listed, nameOf } from "../forms/names.js";
import { linkedJob, skillsOf } from "../forms/seen.js";
import { keyOf, lastOf } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Choices } from "../forms/names.js" */
/** @import { Factory } from "../forms/seen.js" */
/** @import { View } from "../schedule/view.js" */
/**
 * @typedef {object} Column
 * @property {string} name @property {string} title @property {"text" | "number" | "date"} kind
 * @property {(part: Plain) => unknown} show
 * @property {(text: string, part: Plain, siblings: Choices) => Plain} read Throws if the text means nothing. `siblings` are the list's rows, new ones too.
 * @property {(siblings: Choices) => Choices} [choices] @property {(part: Plain) => boolean} [isFixed] In a row that is stored. @property {boolean} [isNeeded] @property {string} [hint]
 */
/** @typedef {{ kind: string, parts: Plain[], columns: Column[], blank: Plain, within?: Plain, note?: (part: Plain) => string }} List `within` has the ids of what it belongs to. */

export const isIsoDate = (/** @type {string} */ text) => /^\d{4}-\d\d-\d\d(T\d\d:\d\d)?$/.test(text);

/** @param {string} word @param {unknown[]} values @returns {never} */
function refuse(word, ...values) { throw new Error(t(word, ...values)); }

/** A comma before one or two digits is a decimal mark. @param {string} text */
function numberIn(text) {
  const plain = text.normalize("NFKC").replace(/,(?=\d\d?$)/, ".");
  return /^\d*\.?\d+$/.test(plain) ? Number(plain) : refuse("notANumber", text);
}

/** @param {string} text @param {Choices} choices */
const knownId = (text, choices) => idOf(choices, text) ?? refuse(choices.length ? "notKnown" : "noneKnown", text, choices.slice(0, 12).map(([, name]) => name).join(", ") + (choices.length > 12 ? ", …" : ""));

/** Such as "5", "5d", "2 weeks", "14ed" or "14 calendar days". @param {View} view @param {Factory} factory @param {string} text @returns {{ duration: number, elapsed?: string }} */
function lengthIn(view, factory, text) {
  const [, digits = text, word] = text.normalize("NFKC").toLowerCase().match(/^([\d.,]+)\s*(.*)$/) ?? [], count = numberIn(digits), { per_day: perDay, minutes } = view.clock;
  const elapsed = ["weeks", "days", "hours", "minutes"].find((unit) => [`e${unit[0]}`, t(`elapsed.${unit}`), t(`elapsed.${unit}`).replace(/s$/, "")].includes(word));
  if (elapsed) return { duration: count, elapsed };
  if (!word || (minutes && /^(h|hours?|小时)$/.test(word))) return { duration: periodsIn(view, count) };
  const days = /^(d|(working )?days?|天|个?工作日)$/.test(word) ? 1 : /^(w|weeks?|周)$/.test(word) ? factory.calendar?.week?.length ?? 5 : refuse("notALength", text, t("elapsed.days"));
  return { duration: count * days * perDay };
}

/** @type {Column} */
const NAME = { name: "name", get title() { return t("name"); }, kind: "text", isNeeded: true, show: (part) => part.name ?? part.id, read: (text) => ({ name: text }) };

/** @param {string} name @param {string} title @param {unknown} ifEmpty @returns {Column} */
const numberColumn = (name, title, ifEmpty) => ({ name, title, kind: "number", show: (part) => part[name], read: (text) => ({ [name]: text ? numberIn(text) : ifEmpty }) });

/** @param {View} view @param {string} name @param {string} title @param {unknown} ifEmpty @returns {Column} */
const dateColumn = (view, name, title, ifEmpty) => (!view.labels ? numberColumn(name, title, ifEmpty) : {
  name, title, kind: "date", show: (part) => part[name] != null && part[name] !== ifEmpty && view.field(part[name], name === "due"),
  read: (text) => ({ [name]: !text ? ifEmpty : isIsoDate(text) ? text : refuse("notADate", text) }),
});

/** @param {View} view @param {Factory} factory @param {string} project @returns {List} */
function jobList(view, factory, project) {
  const resources = choicesOf(view.resources), skills = skillsOf(view), materials = choicesOf(view.materials), parts = factory.projects.find(({ id }) => id === project)?.jobs ?? [];
  const own = choicesOf(parts), staff = [...skills, ...resources];
  const jobOf = (/** @type {Plain} */ part) => view.jobByKey.get(keyOf(project, part.id));
  /** The one in use. @param {Plain} part @returns {Plain} */
  const modeOf = (part) => part.modes.find((/** @type {Plain} */ mode) => mode.id === lastOf(jobOf(part)?.old ?? [])?.[0]) ?? part.modes[0];
  /** @param {Plain} part @param {Plain} fields */
  const withMode = (part, fields) => ({ modes: part.modes.map((/** @type {Plain} */ mode) => (mode === modeOf(part) ? { ...mode, ...fields } : mode)) });
  /** @param {string} text @param {Choices} choices */
  const knownAmounts = (text, choices) => Object.entries(amountsIn(text, choices)).map(([id, units]) => /** @type {const} */ ([choices.some((pair) => pair[0] === id) ? id : knownId(id, choices), units]));
  /** @type {(Column | false)[]} */
  const columns = [NAME, {
    name: "duration", title: t("inUnit", t("duration"), unitName(view.clock.unit)), kind: "number", isNeeded: true,
    show: (part) => (modeOf(part).elapsed ? `${modeOf(part).duration} ${t(`elapsed.${modeOf(part).elapsed}`)}` : view.amount(modeOf(part).duration)),
    read: (text, part) => withMode(part, { elapsed: undefined, ...lengthIn(view, factory, text) }),
  }, {
    name: "who", title: t("whoWorks"), kind: "text", choices: () => staff, hint: exampleOf(staff),
    show: (part) => [amountsText(modeOf(part).needs, []), amountsText(modeOf(part).uses, resources)].filter(Boolean).join(", "),
    read(text, part) {
      // A word that is both a skill and a resource stays what it was.
      const isSkill = (/** @type {string} */ id) => skills.some(([skill]) => skill === id) && !(id in (modeOf(part).uses ?? {})), amounts = knownAmounts(text, staff);
      const [needs, uses] = [true, false].map((wanted) => Object.fromEntries(amounts.filter(([id]) => isSkill(id) === wanted)));
      return withMode(part, { uses, needs: Object.keys(needs).length ? needs : undefined });
    },
  }, {
    name: "after", title: t("after"), kind: "text", choices: (siblings) => siblings,
    show: (part) => part.after.map((/** @type {any} */ link) => linkedJob(link, project)).filter(Boolean).map((/** @type {string} */ id) => nameOf(own, id)).join(", "),
    read: (text, part, siblings) => ({ after: keptLinks(part.after, listed(text, siblings).map((name) => knownId(name, siblings)), project) }),
  }, materials.length > 0 && {
    name: "takes", title: t("takes"), kind: "text", choices: () => materials, show: (part) => amountsText(part.takes, materials),
    read: (text) => ({ takes: text ? Object.fromEntries(knownAmounts(text, materials)) : null }),
  }];
  return { kind: "job", parts, columns: columns.filter((column) => !!column), blank: { after: [], modes: [{ id: t("usualMode"), uses: {} }] }, within: { project } };
}

/** @type {Record<string, (view: View, factory: Factory, project: string) => List>} */
export const LISTS = {
  resources: (view, factory) => ({
    kind: "resource", parts: factory.resources, blank: { capacity: 1 }, columns: [NAME, { ...numberColumn("capacity", t("howMany"), 1), hint: "1" },
      { name: "skills", title: t("skills"), kind: "text", choices: () => skillsOf(view), isFixed: isBudget, show: (part) => part.skills?.join(", "), read: (text) => ({ skills: listed(text, skillsOf(view)) }) },
      .../** @type {Column[]} */ (view.labels ? [{ name: "days_off", title: t("days_off"), kind: "text", isFixed: isBudget, hint: t("example", t("dateRange", view.date(view.today).slice(0, 10), view.date(view.today + 3 * view.clock.per_day).slice(0, 10))),
        show: (part) => daysText(part.days_off), read: (text) => ({ days_off: daysIn(text).map((day) => (isIsoDate(day) ? day : refuse("notADate", day))) }) }] : []),
      { ...numberColumn("cost", t("perUnit", t("rate"), view.onePeriod), 0), isFixed: isBudget }],
  }),
  projects: (view, factory) => ({
    kind: "project", parts: factory.projects, blank: {}, columns: [NAME, dateColumn(view, "due", t("dueOn"), null),
      { ...numberColumn("late_cost", t("perUnit", t("late_cost"), view.onePeriod), null), hint: t("hardDate") }, dateColumn(view, "release", t("release"), 0)],
  }),
  jobs: jobList,
  materials: (view, factory) => ({
    kind: "material", parts: factory.materials ?? [], blank: {}, columns: [NAME,
      { ...numberColumn("stock", t("stock"), 0), show: (part) => view.materialById.get(part.id)?.stock },
      { name: "lead_time", title: t("inUnit", t("lead_time"), unitName(view.clock.unit)), kind: "number", show: (part) => part.lead_time != null && view.amount(part.lead_time),
        read: (text) => ({ lead_time: text ? periodsIn(view, numberIn(text)) : null }) }],
  }),
  deliveries: (view, factory) => ({
    kind: "delivery", parts: factory.deliveries ?? [], blank: {},
    note: ({ date, after }) => (date == null ? t("comesAfter", view.length(after.lag ?? 0), view.fullName(after.project, after.job)) : ""), columns: [{ ...NAME, title: t("orderNumber"), isFixed: () => true },
      { name: "material", title: t("material"), kind: "text", isNeeded: true, isFixed: () => true, choices: () => choicesOf(view.materials), show: (part) => view.materialName(part.material),
        read: (text) => ({ material: knownId(text, choicesOf(view.materials)) }) },
      { ...numberColumn("quantity", t("quantity"), null), isNeeded: true }, dateColumn(view, "date", t("comesOn"), null)],
  }),
};

/** @param {Plain} part */
function isBudget(part) { return part.kind === "budget"; }
