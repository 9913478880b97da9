// Single-key shortcuts, and the keys and focus of popovers and menus. Grids have their own.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];

  function enterGrid() {
    const cell = document.querySelector("#view .ag-cell.open") ?? document.querySelector("#view .ag-cell.drills");
    if (cell) vc.grids(cell.closest(".grid"))[0].setFocusedCell(Number(cell.parentNode.getAttribute("row-index")), cell.getAttribute("col-id"));
  }

  function stepPair(step) {
    const pairs = all("[data-parameter=pair] button:not([aria-disabled])");
    const asked = pairs.findIndex((button) => button.textContent === vc.parameter("pair")); // its reply may not be here yet
    pairs.at(((asked < 0 ? pairs.findIndex((button) => button.ariaPressed === "true") : asked) + step) % pairs.length)?.click();
  }

  function close() {
    const popover = document.querySelector("details.popover[open]");
    if (popover) popover.open = false;
    else if (vc.parameter("cell")) vc.set({ cell: "" });
    else document.activeElement.blur();
  }

  document.addEventListener("click", ({ target }) => {
    all("details.popover[open]").forEach((popover) => (popover.open = popover.contains(target) && !target.closest("a")));
  });

  // A closed menu's button would take single keys for a search.
  document.addEventListener("focusin", ({ target }) => target.matches(".dash-dropdown") && target.closest(".menu").focus());

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector(".dash-dropdown-content, .ag-menu")) return;
    if (key === "Escape") return close();
    if (target.closest("input, textarea")) return;
    const shortcut = document.querySelector(`[aria-keyshortcuts="${CSS.escape(key.toLowerCase())}"]`);
    if (target.matches(".menu") && ["Enter", " ", "ArrowDown"].includes(key)) target.querySelector("button").click();
    else if (key.startsWith("Arrow") && !target.closest(".grid, .account") && document.querySelector("#view .ag-cell.drills")) enterGrid();
    else if (key === "[" || key === "]") stepPair(key === "]" ? 1 : -1);
    else if (shortcut) shortcut.click();
    else return;
    event.preventDefault();
  }, true);
})();
