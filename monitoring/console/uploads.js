// Uploads: a new factory, a factory's events, or its edited export.
const readingOption = (name, word, values) => labelled(word, select({ name }, [["", t("detect")], ...values.map((value) => [value, t(value)])]));
const readingOptions = () => [readingOption("date_order", "dateOrder", ["dmy", "mdy"]), readingOption("decimal", "decimal", ["point", "comma"]),
  readingOption("encoding", "encoding", ["utf-8", "gb18030", "big5", "cp1252"])];
const uploadQuery = (form, file) => new URLSearchParams([["filename", file.files[0].name], ...[...new FormData(form)].filter(([, value]) => value)]);

function uploadForm(factory) {
  const problem = h("div.banner.bad", { role: "alert" }), file = h("input", { type: "file", id: "file", required: true });
  const onsubmit = async (event) => {
    event.preventDefault();
    const query = uploadQuery(event.target, file);
    try {
      const result = await api(`${factory ? `${factoryPath(factory)}/events/upload` : "/uploads"}?${query}`, file.files[0]);
      dialog.close();
      location.hash = factoryLink(result.factory);
      if (factory) notify(t("published"));
      if (result.warnings.length) openDialog(file.files[0].name, h("div.banner", null, result.warnings.join("\n")));
    } catch (error) { put(problem, error.message); }
  };
  const title = t(factory ? "uploadEvents" : "upload");
  const dialog = openDialog(title, h("form", { onsubmit }, h("div.fields", null, h("label", { style: "grid-column:1/-1" }, t("file"), file),
    !factory && [labelled("id", h("input", { name: "id" })), labelled("replace", select({ name: "replace" }, [["", t("refuse")], ["true", t("overwrite")]]))],
    readingOptions()),
    h("button.primary", null, title)), problem);
}

function updateForm(view) {
  const problem = h("div.banner.bad", { role: "alert" }), found = h("div"), file = h("input", { type: "file", id: "file", required: true, onchange: () => put(found) });
  const onsubmit = async (event) => {
    event.preventDefault();
    const isTrial = event.submitter.id === "check";
    put(problem);
    try {
      const { events } = await api(`${factoryPath(view.factory)}/update?${uploadQuery(event.target, file)}&dry_run=${isTrial}`, file.files[0]);
      if (!isTrial && events.length) { dialog.close(); return notify(t("published")); }
      put(found, h("div.banner", null, events.length ? t("previewOnly") : t("noEdits")), h("ul.events.tall", null, events.map((own) => h("li", null, view.describe(own)))));
    } catch (error) { put(found); put(problem, error.message); }
  };
  const dialog = openDialog(t("uploadEdited"), h("p.soft", null, t("editedHint")), h("form", { onsubmit },
    h("div.fields", null, h("label", { style: "grid-column:1/-1" }, t("file"), file), readingOptions()),
    h("div.bar-row", null, h("button", { id: "check" }, t("checkEdits")), h("button.primary", { id: "apply" }, t("applyEdits")))), problem, found);
}
