// What the server has put into the page.

/** @typedef {Record<string, any>} Plain An object as the server sends it. */

/** @type {{ content: Plain, messages: Record<string, [string, string]> }} */
export const DATA = JSON.parse(document.getElementById("data")?.textContent ?? "");
