// The live stream. A browser allows six connections to a server, so its tabs share one.
import { call, caller, pause } from "./api.js";

/** @typedef {{ isConnected: boolean } | { factory: string | null }} News With a factory of null, anything may have changed. */

/** EventSource cannot send a token, so the stream is read by hand. @param {(news: News) => void} hear @param {() => boolean} isWanted */
async function read(hear, isWanted) {
  const reader = /** @type {ReadableStream} */ ((await call("/stream")).body).pipeThrough(new TextDecoderStream()).getReader();
  const leave = () => isWanted() || reader.cancel();
  document.addEventListener("visibilitychange", leave);
  try {
    hear({ isConnected: true });
    hear({ factory: null });
    for (let rest = "", part = await reader.read(); !part.done; part = await reader.read()) {
      const messages = (rest + part.value).split("\n\n");
      rest = messages.pop() ?? "";
      for (const message of messages) if (message.startsWith("event: change")) hear({ factory: JSON.parse(message.slice(message.indexOf("{"))).factory });
    }
  } finally { document.removeEventListener("visibilitychange", leave); }
}

/** @param {(news: News) => void} hear @param {() => boolean} isWanted */
async function keepReading(hear, isWanted) {
  for (;; await pause(1500)) {
    if (isWanted()) await read(hear, isWanted).catch(() => {});
    if (isWanted()) hear({ isConnected: false });
  }
}

/** @param {(factory: string | null) => void} onChange @param {(connected: boolean) => void} onConnection */
export function follow(onChange, onConnection) {
  /** @param {News} news */
  const hear = (news) => ("factory" in news ? onChange(news.factory) : onConnection(news.isConnected));
  // Locks need TLS or loopback. Without them, each tab that is on show reads for itself.
  if (!navigator.locks) return keepReading(hear, () => !document.hidden);
  const name = JSON.stringify(["stream", location.pathname, caller.name, caller.usual, caller.roles]), channel = new BroadcastChannel(name);
  channel.addEventListener("message", ({ data }) => hear(data));
  onChange(null); // News may have come since the page was drawn.
  return navigator.locks.request(name, () => keepReading((news) => { channel.postMessage(news); hear(news); }, () => true));
}
