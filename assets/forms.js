// Forms that set the URL, and forms that upload.
window.vc = window.vc || {};
(() => {
  const vc = window.vc;

  vc.toast = (text) => {
    document.querySelector(".toast")?.remove();
    const toast = Object.assign(document.createElement("div"), { className: "toast", role: "status", textContent: text });
    document.body.append(toast);
    setTimeout(() => toast.remove(), 3000);
  };

  async function post(form) {
    const outcome = form.querySelector(".outcome");
    if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
    outcome.textContent = form.dataset.confirm ? "" : "Reading…";
    try {
      const response = await fetch(`${location.origin}/actions/${form.dataset.post}`, { method: "POST", body: new FormData(form) });
      if (!response.ok) throw new Error(response.status === 413 ? "it is too large" : `status ${response.status}`);
      const reply = await response.json();
      outcome.innerHTML = reply.html;
      if (reply.done || form.hasAttribute("data-at-once")) form.reset();
      nameFiles(form);
      vc.set(reply.parameters);
    } catch (error) {
      outcome.textContent = `The server did not take this (${error.message}). Check that it is running, and try again.`;
    }
  }

  function nameFiles(form) {
    const picker = form.querySelector("input[type=file]");
    if (picker) picker.parentNode.lastChild.textContent = [...picker.files].map((file) => file.name).join(", ");
  }

  document.addEventListener("submit", (event) => {
    event.preventDefault();
    const form = event.target;
    if (form.dataset.post) return post(form);
    for (const input of form.querySelectorAll("input")) input.defaultValue = input.value; // no longer being typed
    vc.set(new FormData(form));
  });

  document.addEventListener("change", ({ target }) => {
    const form = target.form;
    if (target.type === "file") nameFiles(form);
    const atOnce = target.type === "file" && form.hasAttribute("data-at-once") && target.files.length;
    if (atOnce || (target.nodeName === "SELECT" && form.hasAttribute("data-query"))) form.requestSubmit();
  });

  // A file dropped anywhere on a page with a drop zone goes to the nearest one, and never replaces the page.
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const picker = (event.target.closest("form.upload") ?? document).querySelector("input[type=file]");
    if (!picker) return vc.toast("Drop files on the Data page.");
    picker.files = event.dataTransfer.files;
    picker.dispatchEvent(new Event("change", { bubbles: true }));
  });
})();
