// Routing and live updates. The address is #/FACTORY/TAB/DETAIL.
import { api, attempt, caller, enter, factoryPath, messageOf, pause, query, signOut } from "../base/api.js";
import { DATA } from "../base/data.js";
import { alarm, byId, h, languageButton, put } from "../base/dom.js";
import { t, useNames } from "../base/language.js";
import { follow } from "../base/live.js";
import { resumeEventForm } from "../forms/event.js";
import { factoryPage } from "../pages/factory.js";
import { overviewPage, progressText } from "../pages/overview.js";
import { View } from "../schedule/view.js";

/** @import { Plain } from "../base/data.js" */
/** @import { Page } from "../pages/factory.js" */

/** @type {Map<string, Plain>} */
const memories = new Map();
const main = /** @type {HTMLElement} */ (byId("main")), offline = h("span", { id: "offline", hidden: true });
/** @type {Page & { address?: string, view?: View }} */
let shown = { content: null };
let asked = Promise.resolve(), turns = 0, today = 0, isOutdated = false, isRefreshing = false, isFollowing = false, mustLookAgain = false;

function route() {
  const [id, named, detail = ""] = location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  enter(id);
  const tab = named ?? (caller.role === "progress" ? "progress" : "projects");
  return { id, tab, detail, version: tab === "plan" ? detail : "" };
}

function drawTop() {
  // A bare ":port" stands for this same host.
  const { flower } = DATA.content, address = flower?.startsWith(":") ? `http://${location.hostname}${flower}` : flower;
  put(offline, t("offline"));
  put(byId("top"), h("a.brand", { href: "#/" }, "Rebaseline"), offline, h("a.roomy", { href: "#/" }, t("factories")),
    address && h("a.roomy", { href: address, target: "_blank", rel: "noreferrer" }, "Flower"), caller.name && h("span", { id: "caller" }, caller.name),
    (sessionStorage.getItem("token") || (DATA.content.signIn && caller.name)) && h("button", { id: "sign-out", onclick: attempt(signOut) }, t("signOut")), languageButton(() => { drawTop(); show(); }));
}

/** Null if the page on show stays. @param {boolean} isAskedFor @returns {Promise<typeof shown | null>} */
async function nextPage(isAskedFor) {
  const { id, tab, detail, version } = route(), address = location.hash;
  if (!id) return { content: overviewPage(await api("/status")) };
  const view = new View(await api(`${factoryPath(id)}/view?${query({ version })}`)), memory = memories.get(id) ?? {};
  const isSame = view.data.stamp === shown.view?.data.stamp && view.today === shown.view?.today && tab !== "rejected";
  today = view.today;
  useNames(view.names);
  if (!isAskedFor && shown.address === address && (shown.keeps?.(view) || isSame)) return null;
  // A project's link sets a filter, which would otherwise hide the changes of every later repair.
  if (tab !== "plan" && isAskedFor) memory.project = "";
  memories.set(id, memory);
  return { ...(await factoryPage(view, memory, tab, detail, show)), address, view };
}

/** @param {boolean} isAskedFor */
async function draw(isAskedFor) {
  const turn = ++turns;
  const page = await nextPage(isAskedFor).catch((error) => /** @type {typeof shown} */ ({ content: alarm(messageOf(error)) }));
  setTimeout(followSearch);
  while (!isAskedFor && turn === turns && main.querySelector(".ghost, .menu[open]")) await pause(100); // News waits for a drag to end.
  if (turn !== turns || !page) return;
  const top = page.address === shown.address ? scrollY : 0;
  shown = page;
  document.title = [page.view?.name, "Rebaseline"].filter(Boolean).join(" · ");
  main.style.minHeight = isAskedFor ? "" : `${main.offsetHeight}px`; // So that a live update does not move the page.
  put(main, page.content);
  scrollTo(0, top);
  const tab = /** @type {HTMLElement | null} */ (main.querySelector("nav [aria-current]"));
  tab?.parentElement?.scrollTo(tab.offsetLeft - 100, 0);
}

/** @param {Event} event */
function closeMenu(event) {
  const menu = /** @type {HTMLDetailsElement | null} */ (main.querySelector("details.menu[open]")), isKey = event instanceof KeyboardEvent;
  if (!menu || (isKey ? event.key !== "Escape" : event.composedPath().includes(menu))) return;
  menu.open = false;
  if (isKey) menu.querySelector("summary")?.focus();
}

function show() { asked = draw(true); }

// A hard repair goes on for some seconds. Says how it fares, for as long as the factory on show has one.
async function followSearch() {
  mustLookAgain = true; // News may come while an older answer is on its way.
  if (isFollowing) return;
  for (isFollowing = true; byId("progress");) {
    await pause(500);
    mustLookAgain = false;
    const status = route().id && await api(`${factoryPath(route().id)}/status`).catch(() => null);
    put(byId("progress"), status?.progress && progressText(status.progress));
    if (!mustLookAgain && !status?.repairing && !(status?.waiting && status.state !== "failed")) break;
  }
  isFollowing = false;
}

/** One refresh at a time, and never in place of a page that was asked for. News that comes during one calls for another. @param {string | null} factory */
async function refresh(factory) {
  const { id, version } = route();
  if (version || (id && factory !== null && factory !== id) || (!id && document.activeElement?.id === "find")) return;
  isOutdated = true;
  if (isRefreshing) return;
  for (isRefreshing = true; isOutdated;) {
    await pause(id ? 60 : 500);
    await asked;
    isOutdated = false;
    await draw(false);
  }
  isRefreshing = false;
}

// The server's clock decides which day it is, in the factory's time zone.
async function followClock() {
  const { id } = route();
  if (id && shown.view?.labels && !document.hidden && (await api(`${factoryPath(id)}/today`).catch(() => today)) !== today) refresh(id);
}

drawTop();
Object.assign(caller, await api("/me").catch(() => ({})));
drawTop();
show();
addEventListener("hashchange", show);
for (const kind of ["click", "keydown"]) addEventListener(kind, closeMenu);
setInterval(() => route().id || refresh(null), 5000);
setInterval(followClock, 60000);
document.addEventListener("visibilitychange", followClock);
await asked;
if (route().id) resumeEventForm(route().id);
follow(refresh, (isConnected) => { offline.hidden = isConnected; });
