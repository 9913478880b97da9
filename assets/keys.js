// Grid cells by mouse and keyboard, and the single-key shortcuts.
window.vc = window.vc || {};
(() => {
  const vc = window.vc;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];

  // Each grid is one stop of the Tab key.
  function makeStop(cell) {
    all("td[tabindex]", cell.closest("table")).forEach((other) => other !== cell && (other.tabIndex = -1));
    cell.tabIndex = 0;
  }

  function focus(cell) {
    if (!cell) return;
    makeStop(cell);
    cell.focus();
  }

  vc.markCells = (name, reveal) => {
    all("td[aria-selected]").forEach((cell) => cell.removeAttribute("aria-selected"));
    const chosen = name ? all(`td[data-cell="${CSS.escape(name)}"]`) : [];
    chosen.forEach((cell) => cell.setAttribute("aria-selected", "true"));
    for (const grid of all("table[role=grid]")) {
      const first = grid.querySelector("td[aria-selected]") ?? grid.querySelector("td[data-cell]");
      if (first && !grid.querySelector("td[tabindex='0']")) makeStop(first);
    }
    if (reveal) document.querySelector("tr.chosen")?.scrollIntoView({ block: "nearest" });
    if (reveal) chosen[0]?.scrollIntoView({ block: "nearest", inline: "nearest" });
  };

  function drill(cell) {
    focus(cell);
    vc.markCells(cell.dataset.cell);
    vc.set({ cell: cell.dataset.cell });
  }

  // Blank cells are stepped over.
  function neighbour(cell, key) {
    const across = key === "ArrowLeft" || key === "ArrowRight";
    const line = across ? [...cell.parentNode.cells] : [...cell.closest("tbody").rows].map((r) => r.cells[cell.cellIndex]);
    const stops = line.filter((one) => one.dataset.cell);
    return stops[stops.indexOf(cell) + (key === "ArrowLeft" || key === "ArrowUp" ? -1 : 1)];
  }

  function stepPair(step) {
    const pairs = all("[data-parameter=pair] button:not([aria-disabled])");
    const at = pairs.findIndex((button) => button.getAttribute("aria-pressed") === "true");
    pairs.at((at + step) % pairs.length)?.click();
  }

  function close() {
    const popover = document.querySelector("details.popover[open]");
    if (popover) popover.open = false;
    else if (new URLSearchParams(location.search).has("cell")) vc.set({ cell: "" });
    else document.activeElement.blur();
  }

  document.addEventListener("click", (event) => {
    all("details.popover[open]").forEach((popover) => (popover.open = popover.contains(event.target)));
    const cell = event.target.closest("td[data-cell]");
    if (cell && getSelection().isCollapsed) drill(cell);
  });

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "Escape") return close();
    if (target.closest("input, select, textarea")) return;
    const cell = target.closest("td[data-cell]");
    const entry = document.querySelector("td[tabindex='0']");
    const shortcut = document.querySelector(`[aria-keyshortcuts="${CSS.escape(key.toLowerCase())}"]`);
    if (key.startsWith("Arrow") && (cell || (entry && !target.closest(".scroll, .account")))) {
      focus(cell ? neighbour(cell, key) : entry);
    } else if (key === "Enter" && cell) drill(cell);
    else if (key === "[" || key === "]") stepPair(key === "]" ? 1 : -1);
    else if (shortcut) shortcut.click();
    else return;
    event.preventDefault();
  });
})();
