// Posts the forms of `components/uploads.py`. Files go as they are, with progress: dcc.Upload would first turn them into text.
(() => {
  const chosen = new WeakMap(); // the files of each form
  const show = (children) => dash_clientside.set_props("outcome", { children });
  const entries = (form) => [...(form?.querySelectorAll(`[id^='{"action"'][id$="}"]`) ?? [])].map(({ id }) => JSON.parse(id));

  function choose(form, files) {
    chosen.set(form, files);
    form.querySelector(".zone").dataset.files = files.map((file) => file.name).join(", ");
  }

  function send(url, body, finish) {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.upload.onprogress = ({ loaded, total }) => show(loaded < total ? `Sending… ${Math.floor((100 * loaded) / total)}%` : "Reading…");
    request.onloadend = () => {
      const { status, response: reply } = request;
      const why = status === 413 ? "It is too large." : "Check that it is running, and try again.";
      status === 200 ? finish(reply) : show(`The server did not take this. ${reply?.message ?? why}`);
    };
    request.open("POST", url);
    request.send(body);
  }

  function post(action, form, values) {
    const [body, files] = [new FormData(), chosen.get(form) ?? []];
    const url = `${location.origin}${document.documentElement.dataset.prefix}/actions/${action}`;
    for (const [name, value] of new URLSearchParams(values)) body.append(name, value);
    for (const id of entries(form)) body.append(id.entry, dash_component_api.getLayout(id).props.value ?? "");
    for (const file of files) body.append("files", file);
    body.append("snapshot", vc.parameter("snapshot"));
    const finish = (reply) => {
      show(reply.children);
      if (chosen.has(form) && (reply.done || form.dataset.atOnce)) choose(form, []);
      // Pasted text is not read beside a file, so it stays.
      const used = entries(form).filter(({ entry }) => entry !== "pasted" || !files.length);
      for (const id of reply.done ? used : []) dash_clientside.set_props(id, { value: "" });
      vc.set(reply.parameters);
      vc.refresh();
    };
    send(url, body, (reply) => {
      vc.uploaded = { url, body, last: body, finish }; // to send the files again, with a layout or an answer
      finish(reply);
    });
  }

  function insist() {
    const { url, last, finish } = vc.uploaded;
    const body = new FormData();
    for (const [name, value] of [...last, ["anyway", "yes"]]) body.append(name, value);
    send(url, body, finish);
  }

  function take(event, form, files) {
    event.stopPropagation();
    if (!form) return vc.toast("Drop files on the Data page.");
    choose(form, [...files]);
    if (form.dataset.atOnce && files.length) post(form.dataset.form, form);
  }

  document.addEventListener("click", ({ target }) => {
    const { post: action, values, confirm: question } = target.closest("[data-post]")?.dataset ?? {};
    if (action && (!question || confirm(question))) post(action, target.closest("[data-form]"), values);
    if (target.closest("[data-anyway]")) insist();
  });
  // Text that is pasted takes the place of any file that was chosen before it.
  document.addEventListener("input", ({ target }) => {
    const form = target.closest(".upload");
    if (target.tagName === "TEXTAREA" && chosen.has(form)) choose(form, []);
  });
  document.addEventListener("change", (event) => {
    if (event.target.type !== "file") return;
    take(event, event.target.closest(".upload"), event.target.files);
    event.target.value = "";
  }, true);

  // A file dropped anywhere on a page with a drop zone goes to the nearest one, and never replaces the page.
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take(event, event.target.closest(".upload") ?? document.querySelector(".upload"), event.dataTransfer.files);
  }, true);
})();
