// Uploads: a new factory, a factory's events, its edited export, or the file that its plan is to be saved in.
const readingOption = (name, word, values) => labelled(word, select({ name }, [["", t("detect")], ...values.map((value) => [value, t(value)])]));
const readingOptions = () => [readingOption("date_order", "dateOrder", ["dmy", "mdy"]), readingOption("decimal", "decimal", ["point", "comma"]),
  readingOption("encoding", "encoding", ["utf-8", "gb18030", "big5", "cp1252"])];
const formQuery = (form) => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
const uploadQuery = (form, file) => `${new URLSearchParams({ filename: file.name })}&${formQuery(form)}`;
const fileField = (file) => h("label", { style: "grid-column:1/-1" }, t("file"), file);

// A task list's first rows, under a choice of what each column stands for. Headers that files share are shown once.
function columnChooser(file) {
  const chooser = h("div", { id: "columns" });
  const choice = ({ header, field, guess }, fields, index) => {
    const options = [...new Set(["none", ...fields, field ?? "none"])].map((own) => [own === (field ?? "none") ? "" : `${header}=${own}`, fields.includes(own) || own === "none" ? t(`column_${own}`) : header]);
    const menu = select({ name: "column", id: `column-${index}`, "aria-label": header }, options, guess ? `${header}=${guess}` : "");
    return [h("div", null, header), menu, guess && h("div.soft", null, t("guessed"))];
  };
  const show = async () => {
    const query = new URLSearchParams([...formQuery(file.form)].filter(([name]) => name === "encoding")), seen = new Set(), tables = [];
    for (const own of file.files) {
      // Its faults are told when it is uploaded.
      const { columns, fields } = await api(`/uploads/columns?${new URLSearchParams({ filename: own.name })}&${query}`, own).catch(() => ({ columns: [] }));
      const fresh = columns.filter(({ header }) => !seen.has(header) && seen.add(header)), first = seen.size - fresh.length;
      if (fresh.length) tables.push(h("h3", null, own.name), h("div.columns", null,
        table(fresh.map((column, index) => [choice(column, fields, first + index)]), fresh[0].cells.map((_, row) => fresh.map(({ cells }) => cells[row])))));
    }
    put(chooser, tables);
  };
  file.addEventListener("change", show);
  return chooser;
}

function uploadForm(factory) {
  const problem = h("div.banner.bad", { role: "alert" }), file = h("input", { type: "file", id: "file", required: true, multiple: !factory });
  const onsubmit = async (event) => {
    event.preventDefault();
    const files = new FormData();
    for (const own of file.files) files.append("file", own);
    try {
      const result = await (factory ? api(`${factoryPath(factory)}/events/upload?${uploadQuery(event.target, file.files[0])}`, file.files[0])
        : api(`/uploads?${formQuery(event.target)}`, files));
      dialog.close();
      location.hash = factoryLink(result.factory);
      if (factory) notify(t("published"));
      if (result.warnings.length) openDialog(file.files[0].name, h("div.banner", null, result.warnings.join("\n")));
    } catch (error) { put(problem, error.message); }
  };
  const title = t(factory ? "uploadEvents" : "upload");
  const dialog = openDialog(title, !factory && h("p.soft", null, t("severalHint")), h("form", { onsubmit }, h("div.fields", null, fileField(file),
    !factory && [labelled("id", h("input", { name: "id" })), labelled("replace", select({ name: "replace" }, [["", t("refuse")], ["true", t("overwrite")]]))],
    readingOptions()), !factory && columnChooser(file),
    h("button.primary", null, title)), problem);
}

function ownFileForm(view) {
  const problem = h("div.banner.bad", { role: "alert" }), found = h("div"), file = h("input", { type: "file", id: "file", required: true });
  const onsubmit = async (event) => {
    event.preventDefault();
    put(problem);
    try {
      const response = await call(`${factoryPath(view.factory)}/export?version=${view.version}&${uploadQuery(event.target, file.files[0])}`, file.files[0]);
      await save(response);
      put(found, h("div.banner", null, [t("saved"), ...JSON.parse(response.headers.get("Rebaseline-Warnings"))].join("\n")));
    } catch (error) { put(found); put(problem, error.message); }
  };
  openDialog(t("ownFile"), h("p.soft", null, t("ownFileHint")), h("form", { onsubmit },
    h("div.fields", null, fileField(file), readingOptions()), columnChooser(file), h("button.primary", { id: "save" }, t("ownFile"))), problem, found);
}

function updateForm(view) {
  const problem = h("div.banner.bad", { role: "alert" }), found = h("div"), file = h("input", { type: "file", id: "file", required: true, onchange: () => put(found) });
  const onsubmit = async (event) => {
    event.preventDefault();
    const isTrial = event.submitter.id === "check";
    put(problem);
    try {
      const { events, warnings } = await api(`${factoryPath(view.factory)}/update?${uploadQuery(event.target, file.files[0])}&dry_run=${isTrial}`, file.files[0]);
      if (!isTrial && events.length) { dialog.close(); return notify(t("published")); }
      put(found, h("div.banner", null, [t(events.length ? "previewOnly" : "noEdits"), ...warnings].join("\n")), h("ul.events.tall", null, events.map((own) => h("li", null, view.describe(own)))));
    } catch (error) { put(found); put(problem, error.message); }
  };
  const dialog = openDialog(t("uploadEdited"), h("p.soft", null, t("editedHint")), h("form", { onsubmit },
    h("div.fields", null, fileField(file), readingOptions()), columnChooser(file),
    h("div.bar-row", null, h("button", { id: "check" }, t("checkEdits")), h("button.primary", { id: "apply" }, t("applyEdits")))), problem, found);
}
