// Calls to the server, and the token or sign-in that it may ask for.
import { DATA } from "./data.js";
import { h, labelled, notify, openDialog } from "./dom.js";
import { language, said, saidWithIds, t, text, withLabels, withoutMadeIds } from "./language.js";

/** @import { Coded } from "./language.js" */

/** @param {string} id */
export const factoryPath = (id) => `/factories/${encodeURIComponent(id)}`;

/** @param {string} id @param {(string | number)[]} rest */
export const factoryLink = (id, ...rest) => ["#", ...[id, ...rest].map(encodeURIComponent)].join("/");

/** Leaves out what is empty or 0. @param {Record<string, unknown>} fields */
export const query = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value).map(([name, value]) => [name, String(value)]));

export const freshId = () => `console-${Date.now().toString(36)}${Math.random().toString(36).slice(2, 10)}`;

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** @typedef {"write" | "progress" | "read"} Role */

/**
 * Who is at the screen. `role` is theirs in the factory on show, `usual` the one in factories that `roles` does not name.
 * @type {{ name: string | null, role: Role, highest: Role, usual: Role | null, roles: [string, Role][] }}
 */
export const caller = { name: null, role: "write", highest: "write", usual: "write", roles: [] };

/** @param {string} [factory] With none, the list of factories is on show. */
export function enter(factory) {
  caller.role = factory ? new Map(caller.roles).get(factory) ?? caller.usual ?? "read" : caller.highest;
}

export class Refusal extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof TypeError ? t("unreachable") : error instanceof Error ? withoutMadeIds(error.message) : String(error));

/** @type {Promise<void> | null} */
let signingIn = null;

/** The page is left only on a click, so that nobody who has signed out is signed in again at once. @returns {Promise<void>} It never ends. */
function offerProvider() {
  const href = `${DATA.content.signIn}/sign-in?${query({ screen: location.hash.slice(1) })}`;
  openDialog(t("signIn"), h("p", null, t("signInNeeded")), h("button.primary", { id: "sign-in", onclick: () => location.assign(href) }, t("signIn")))
    .addEventListener("close", () => location.assign(href));
  return new Promise(() => {});
}

function signIn() {
  if (DATA.content.signIn) signingIn ??= offerProvider();
  signingIn ??= new Promise((resolve) => {
    const input = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "current-password" });
    const dialog = openDialog(t("signIn"), h("form", { method: "dialog", onsubmit: () => sessionStorage.setItem("token", input.value.trim()) },
      h("div.fields", null, labelled("token", input)), h("button.primary", null, t("signIn"))));
    dialog.addEventListener("close", () => { signingIn = null; resolve(); });
  });
  return signingIn;
}

export async function signOut() {
  if (DATA.content.signIn && !(await fetch("auth/sign-out", { method: "POST" })).ok) throw new Error(t("unreachable"));
  sessionStorage.clear(); // Unsent entries too, or the next user would send them.
  location.reload();
}

/** @param {string} path @param {unknown} [body] With one, it is a POST. */
export async function call(path, body, method = body === undefined ? "GET" : "POST") {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const response = await fetch(`api/v1${path}`, {
      method, body: body instanceof Blob || body instanceof FormData ? body : JSON.stringify(body),
      headers: { "Rebaseline-Messages": "coded", "Rebaseline-Language": language, ...(token && { Authorization: `Bearer ${token}` }) },
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      /** @type {{ errors: { field?: Coded, cause: Coded }[] }} */
      const { errors } = await response.json().catch(() => ({ errors: [{ cause: response.statusText }] }));
      throw new Refusal(errors.map(({ field, cause }) => (field ? saidWithIds(withLabels(field)) + text("joint.colon") : "") + saidWithIds(cause)).join("\n"), response.status);
    }
    if (token === sessionStorage.getItem("token")) await signIn();
  }
}

/** @param {string} path @param {unknown} [body] @returns {Promise<any>} */
export const api = async (path, body) => (await call(path, body)).json();

/** The same action, which tells of a failure instead of throwing. @template {unknown[]} A @template R @param {(...values: A) => Promise<R>} action */
export const attempt = (action) => (/** @type {A} */ ...values) => action(...values).catch((error) => notify(messageOf(error)));

/** Likewise, and it does nothing while it is still under way, as after a double click. @template {unknown[]} A @param {(...values: A) => Promise<unknown>} action */
export function once(action) {
  let isBusy = false;
  return attempt(async (/** @type {A} */ ...values) => {
    if (isBusy) return;
    isBusy = true;
    await action(...values).finally(() => { isBusy = false; });
  });
}

/** @param {Response} response */
export async function save(response) {
  const url = URL.createObjectURL(await response.blob());
  h("a", { href: url, download: decodeURIComponent(response.headers.get("Content-Disposition")?.split("''")[1] ?? "") }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

/** What a file leaves out, or has instead. @param {Response} response @returns {Coded[]} */
export const warningsOf = (response) => JSON.parse(response.headers.get("Rebaseline-Warnings") ?? "[]");

/** @param {string} path @param {string} [note] Which plan it has. */
async function fetchFile(path, note) {
  const response = await call(path), lines = [note, ...warningsOf(response).map(said)].filter(Boolean);
  await save(response);
  if (lines.length) notify(lines.slice(0, 4).join("\n"));
}

export const download = attempt(fetchFile);
