// The editor of `components/layouts.py`. Each change is tried on the files of the last upload.
(() => {
  let latest = 0;

  function draft(editor) {
    const { layout: proposed, ...facts } = JSON.parse(editor.dataset.layout);
    const layout = { ...proposed, columns: { ...proposed.columns }, given: {} };
    for (const menu of editor.querySelectorAll("[data-column]")) layout.columns[menu.dataset.column] = menu.value;
    for (const field of editor.querySelectorAll("[data-given]")) {
      const value = field.querySelector("input, select").value.trim();
      if (value) layout.given[field.dataset.given] = value;
    }
    const same = (part) => JSON.stringify(Object.entries(layout[part]).sort()) === JSON.stringify(Object.entries(proposed[part]).sort());
    return { ...facts, layout, changed: !(same("columns") && same("given")) };
  }

  async function send(editor, confirms) {
    const [asked, wanted, result] = [++latest, draft(editor), editor.querySelector(".trial")];
    const { url, body: first, finish } = vc.uploaded;
    const body = new FormData();
    body.append("layout", JSON.stringify(wanted));
    body.append("pasted", first.get("pasted") ?? "");
    body.append("snapshot", vc.parameter("snapshot"));
    if (confirms) body.append("confirm", "yes");
    for (const file of first.getAll("files")) if (confirms || wanted.file.startsWith(file.name)) body.append("files", file);
    result.ariaBusy = true;
    const reply = await fetch(url, { method: "POST", body }).then((response) => response.json()).catch(() => ({}));
    if (reply.done) return (vc.uploaded.last = body), finish(reply);
    if (asked !== latest || !result.isConnected) return;
    // A refusal goes under the editor, so that no choice is lost.
    result.ariaBusy = false;
    const failure = `The server did not take this. ${reply.message ?? "Check that it is running, and that the file has not changed."}`;
    dash_clientside.set_props(result.id, { children: reply.children ?? failure });
  }

  document.addEventListener("change", ({ target }) => {
    const editor = target.closest("[data-layout]");
    if (editor) send(editor, false);
  });
  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-confirms]")) send(target.closest("[data-layout]"), true);
  });
})();
