// What the server has put into the page.

/** @typedef {Record<string, any>} Plain An object as the server sends it. */
/** @typedef {{ name: string, kind: string, optional: boolean, isEnd?: boolean, usual?: unknown }} Field One of an event, or of its form. */

/** @type {{ content: Plain, messages: Record<string, [string, string]>, events: Record<string, Field[]> }} */
export const DATA = JSON.parse(document.getElementById("data")?.textContent ?? "");
