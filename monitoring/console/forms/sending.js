// Stores entries exactly once, whatever became of an earlier try, and only after their warnings have been read.
import { api, caller, factoryPath, freshId, messageOf, pause, query, Refusal } from "../base/api.js";
import { h } from "../base/dom.js";
import { saidWithIds, t, text, withoutMadeIds } from "../base/language.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Coded } from "../base/language.js" */
/** @typedef {{ id?: string, saw?: Plain }} Ticket It has an id from when its event is sent until that is known not to be stored. `saw` is what an earlier try left. */
/** @typedef {{ event: Plain | null, ticket: Ticket, label?: string }} Entry With no event, an earlier try is only taken back. */

const PATIENCE = 60000;

/** @param {unknown} error */
const isRefusal = (error) => error instanceof Refusal && error.status < 500;

/** A message names an event by id, or else by its place in the batch. @param {Coded} message @param {Plain[]} batch @param {(string | undefined)[]} [labels] */
export function withoutIds(message, batch, labels = []) {
  let words = saidWithIds(message);
  for (const [place, { id }] of batch.entries()) {
    for (const name of [id, place + 1].map((event) => text("place.event", { event }))) {
      for (const joint of [text("joint.comma"), text("joint.colon")]) words = words.replaceAll(name + joint, () => (labels[place] ? labels[place] + joint : ""));
    }
  }
  return withoutMadeIds(words);
}

/** Clears the way for a correction. A token that may not retract overrules its report instead. @param {string} path @param {Entry} entry */
async function withdraw(path, { event, ticket }) {
  if (caller.role !== "write") ticket.saw = await api(`${path}/left-by?${query({ event: ticket.id, project: event?.project, job: event?.job })}`) ?? undefined;
  for (const end = Date.now() + PATIENCE; caller.role === "write" && !(await api(`${path}/withdraw`, { event: ticket.id })).done; await pause(250)) {
    if (Date.now() > end) throw new Refusal(t("stillWithdrawing"), 409);
  }
  delete ticket.id;
}

/**
 * A correction goes out under the id of the try that had no answer. If that never arrived, the correction takes its
 * place, and it cannot arrive later. If it did, the receipt says so, and it is retracted first.
 * @param {string} factory @param {Entry[]} entries @param {string[]} read The warnings that have been shown. @param {() => void} save Keeps the tickets.
 * @returns {Promise<{ outcome: "stored" | "doubted" | "clashed" | "refused" | "unknown", lines: string[] }>}
 */
export async function deliver(factory, entries, read, save) {
  const path = factoryPath(factory), filled = entries.filter((entry) => entry.event), labels = filled.map((entry) => entry.label);
  /** @type {string[]} */
  let notes = [];
  for (;;) {
    /** @type {Plain[]} */
    const batch = filled.map(({ event, ticket }) => ({ ...event, id: ticket.id ?? freshId(), saw: ticket.saw ?? event?.saw })), unsent = filled.filter((entry) => !entry.ticket.id);
    /** @param {Coded[]} messages */
    const worded = (messages) => messages.map((message) => withoutIds(message, batch, labels));
    let isStored = false;
    try {
      const doubts = worded(await api(`${path}/preview/check`, batch));
      if (doubts.some((doubt) => !read.includes(doubt))) return { outcome: "doubted", lines: [...notes, ...doubts] };
      for (const [place, { ticket }] of filled.entries()) ticket.id = batch[place].id;
      save();
      const { different, warnings } = await api(`${path}/events`, batch);
      isStored = true;
      const wrong = entries.filter(({ event, ticket }) => ticket.id && (!event || different?.includes(ticket.id)));
      if (!wrong.length) return { outcome: "stored", lines: [...notes, ...worded(warnings).filter((warning) => !doubts.includes(warning))] };
      for (const entry of wrong.reverse()) await withdraw(path, entry).then(save);
      notes = [t(caller.role === "write" ? "firstWithdrawn" : "firstOverruled")];
    } catch (error) {
      if (!isRefusal(error)) return { outcome: "unknown", lines: [...notes, t(entries.some((entry) => entry.ticket.id) ? "noAnswer" : "notSent"), ...(error instanceof Refusal ? [messageOf(error)] : [])] };
      for (const { ticket } of isStored ? [] : unsent) delete ticket.id;
      save();
      const isClash = !isStored && await api(`${path}/preview/check`, batch.map(({ saw, ...rest }) => rest)).then(() => batch.some((event) => event.saw), () => false);
      return { outcome: isClash ? "clashed" : "refused", lines: [...notes, ...(isStored ? [t("firstStays")] : []), ...worded([/** @type {Error} */ (error).message])] };
    }
  }
}

/** @param {string[]} lines @param {() => void} goOn */
export const doubtsBanner = (lines, goOn) => h("div.banner", { id: "doubts", role: "alert" }, h("b", null, t("notYetStored")), "\n", lines.join("\n"),
  h("p", null, h("button", { id: "anyway", type: "button", onclick: goOn }, t("anyway"))));
