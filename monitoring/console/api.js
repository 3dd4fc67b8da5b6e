// Calls to the server, the token that it may ask for, and the live stream.
const factoryPath = (id) => `/factories/${encodeURIComponent(id)}`;
const factoryLink = (id, ...rest) => ["#", encodeURIComponent(id), ...rest].join("/");
let signingIn = null;

function openDialog(title, ...content) {
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() },
    h("div.bar-row", null, h("h2", null, title), h("button.push", { onclick: () => dialog.close() }, t("close"))), content);
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector("select, input")?.focus();
  return dialog;
}

function signIn() {
  signingIn ??= new Promise((resolve) => {
    const input = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "current-password" });
    const dialog = openDialog(t("signIn"), h("form", { method: "dialog", onsubmit: () => sessionStorage.setItem("token", input.value.trim()) },
      h("div.fields", null, h("label", null, t("token"), input)), h("button.primary", null, t("signIn"))));
    dialog.addEventListener("close", () => { signingIn = null; resolve(); });
  });
  return signingIn;
}

async function call(path, body) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const response = await fetch(`/api/v1${path}`, {
      method: body === undefined ? "GET" : "POST", body: body instanceof Blob || body instanceof FormData ? body : JSON.stringify(body),
      headers: token ? { Authorization: `Bearer ${token}` } : {},
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      const { errors } = await response.json().catch(() => ({ errors: [{ cause: response.statusText }] }));
      throw new Error(errors.map(({ field, cause }) => (field ? `${field}: ${cause}` : cause)).join("\n"));
    }
    await signIn();
  }
}

const api = async (path, body) => (await call(path, body)).json();
const attempt = (action) => (...values) => action(...values).catch((error) => notify(error.message));

async function save(response) {
  const url = URL.createObjectURL(await response.blob());
  h("a", { href: url, download: decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]) }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

const download = attempt(async (id, version, format) => save(await call(`${factoryPath(id)}/export?format=${format}&version=${version}`)));

// EventSource cannot send a token, so the stream is read by hand. `onChange(null)` means that anything may have changed.
async function follow(onChange, onConnection) {
  for (let missed = false; ; missed = true) {
    try {
      const reader = (await call("/stream")).body.pipeThrough(new TextDecoderStream()).getReader();
      onConnection(true);
      if (missed) onChange(null);
      for (let text = "", part; !(part = await reader.read()).done;) {
        const messages = (text + part.value).split("\n\n");
        text = messages.pop();
        for (const message of messages) if (message.startsWith("event: change")) onChange(JSON.parse(message.slice(message.indexOf("{"))).factory);
      }
    } catch { /* Connect again below. */ }
    onConnection(false);
    await new Promise((resolve) => setTimeout(resolve, 1500));
  }
}
