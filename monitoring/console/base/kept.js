// What outlasts a reload. Unsent entries belong to one tab, so that two tabs do not send each other's.

/** @param {Storage} storage @param {unknown[]} key @returns {any} Null if there is nothing. */
export function recall(storage, key) {
  try {
    return JSON.parse(storage.getItem(JSON.stringify(key)) ?? "null");
  } catch { return null; }
}

/** @param {Storage} storage @param {unknown[]} key @param {unknown} value Null forgets it. */
export function keep(storage, key, value) {
  try {
    if (value === null) storage.removeItem(JSON.stringify(key));
    else storage.setItem(JSON.stringify(key), JSON.stringify(value));
  } catch { /* A full storage must not stop an entry from being sent. */ }
}
