// Brings an element in line with new HTML by the least change, so that focus, scroll, selection and typing survive.
window.vc = window.vc || {};
(() => {
  const OWN_ATTRIBUTES = new Set(["open", "aria-selected"]); // the browser's to set, not the server's
  const kind = (node) => node.nodeName + (node.nodeName === "TD" || node.nodeName === "TR" ? "" : node.getAttribute?.("class")?.split(" ", 1)[0]);

  function attributes(old, fresh) {
    for (const name of fresh.getAttributeNames()) {
      const value = fresh.getAttribute(name);
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    for (const name of old.getAttributeNames()) {
      const own = OWN_ATTRIBUTES.has(name) || (name === "tabindex" && old.hasAttribute("data-cell"));
      if (!own && !fresh.hasAttribute(name)) old.removeAttribute(name);
    }
  }

  function children(old, fresh, pass) {
    const wanted = [...fresh.childNodes];
    const present = [...old.childNodes];
    let at = 0;
    wanted.forEach((node, index) => {
      // Something came or went above: skip it, and do not rebuild all that follows.
      const spare = present.length - at - (wanted.length - index);
      if (spare > 0 && kind(present[at]) !== kind(node)) present[at++].remove();
      const current = present[at];
      if (current && kind(current) === kind(node)) {
        element(current, node, pass);
        at++;
      } else if (current && spare >= 0) {
        current.replaceWith(node);
        at++;
      } else {
        old.insertBefore(node, current ?? null);
      }
    });
    present.slice(at).forEach((node) => node.remove());
  }

  function element(old, fresh, pass) {
    if (old.nodeType === Node.TEXT_NODE) {
      if (old.data !== fresh.data) {
        old.data = fresh.data;
        if (old.parentNode.hasAttribute("data-cell")) pass.changed.push(old.parentNode);
      }
      return;
    }
    if (pass.refresh && old.nodeName === "SELECT" && old === document.activeElement) return; // it may be open
    if (old.nodeName === "TD" && old.isEqualNode(fresh)) return;
    // A field of the URL keeps what is being typed until the server has another value for it.
    const outdated = old.nodeName === "SELECT" || (old.nodeName === "INPUT" && old.defaultValue !== fresh.defaultValue);
    const value = fresh.value;
    attributes(old, fresh);
    if (fresh.hasAttribute("data-keep")) return;
    children(old, fresh, pass);
    if (outdated && old.form.hasAttribute("data-query")) old.value = value;
  }

  // Returns the grid cells whose text changed.
  window.vc.morph = (target, html, refresh) => {
    const template = document.createElement("template");
    template.innerHTML = html;
    const pass = { refresh, changed: [] };
    children(target, template.content, pass);
    return pass.changed;
  };
})();
