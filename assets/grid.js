// The functions that `components/grid.py` names. A cell is [text, classes, tip, more].
window.vc = window.vc || {};
(() => {
  const vc = window.vc;
  const TINT_MS = 900;
  let apiOf = () => undefined;
  let theme;
  let open;
  let fading;
  const [revealed, due] = [new WeakMap(), new WeakSet()];

  const cellOf = ({ colDef, data }) => data[colDef.field] ?? [""];
  const bucket = (params) => params.data.key && cellOf(params)[0] !== "–" && params.colDef.context.bucket;
  const cellName = (params) => bucket(params) && [params.data.key, bucket(params), params.data.side].filter(Boolean).join(":");
  const plain = ([text, , , more]) => more?.order ?? (Number.isNaN(Number(text.replaceAll(",", ""))) ? text : Number(text.replaceAll(",", "")));

  // A number that a tick changes is tinted for a moment.
  function tint(params) {
    const [text] = cellOf(params);
    const seen = ((params.node.seen ??= {})[params.colDef.field] ??= { text });
    if (seen.text !== text) Object.assign(seen, { text, until: vc.ticking ? performance.now() + TINT_MS : 0 });
    if (!(seen.until > performance.now())) return "";
    fading ??= setTimeout(() => {
      document.querySelectorAll(".ag-cell.changed").forEach((cell) => cell.classList.remove("changed"));
      fading = undefined;
    }, TINT_MS);
    return " changed";
  }

  vc.grids = (root = document) => [...root.querySelectorAll(".ag-root-wrapper")].map((one) => apiOf(one.parentElement)).filter(Boolean);

  // Its headings and rows as they are sorted and filtered, in view or not.
  vc.table = (element) => {
    const [api] = vc.grids(element);
    const columns = api.getAllGridColumns().map((column) => column.getColDef()).filter(({ context }) => context.name);
    const rows = [];
    api.forEachNodeAfterFilterAndSort(({ data }) => rows.push(columns.map((colDef) => {
      const [text, classes] = data[colDef.field];
      return { name: colDef.context.name, text, classes, cell: cellName({ colDef, data }) };
    })));
    return rows;
  };

  vc.showOpenCell = () => {
    const [before, now] = [open, (open = vc.parameter("cell"))].map((cell) => cell?.split(":")[0]);
    for (const api of vc.grids(document.getElementById("view"))) {
      api.forEachNode((node) => {
        if (node.data.key && [before, now].includes(node.data.key)) api.refreshCells({ rowNodes: [node] });
        if (node.data.key === now) setTimeout(() => api.isDestroyed() || api.ensureNodeVisible(node));
      });
    }
  };

  window.dashAgGridFunctions = {
    theme(agGrid) {
      apiOf = agGrid.getGridApi;
      return (theme ??= agGrid.createTheme().withPart(agGrid.iconSetQuartz).withPart(agGrid.inputStyleBordered)); // grid.css has the rest
    },
    fingerprint: (params) => JSON.stringify(cellOf(params)), // by which the grid leaves a cell that is the same alone
    text: (params) => cellOf(params)[0],
    cellClass(params) {
      const { look, name } = params.colDef.context;
      const isNumber = name && !look.includes("text");
      return `${look} ${cellOf(params)[1] ?? ""}${bucket(params) ? " drills" : ""}${isNumber ? tint(params) : ""}`;
    },
    isOpen: (params) => Boolean(open ??= vc.parameter("cell")) && cellName(params) === open,
    tooltip(params) {
      const [text, , tip] = cellOf(params);
      return params.data.tips[tip] || (text.length > 24 ? text : "");
    },
    // Blanks come last, whichever way it is sorted.
    compare(first, second, _, __, descending) {
      const [one, other] = [first, second].map((value) => JSON.parse(value));
      const blanks = (one[0] === "–") - (other[0] === "–");
      return blanks ? blanks * (descending ? -1 : 1) : (plain(one) > plain(other)) - (plain(one) < plain(other));
    },
    // A grid scrolls to a row once, when it is chosen, so that a refresh leaves the scrolling alone.
    isChosen({ api, data, context }) {
      if (!due.has(api)) {
        due.add(api);
        setTimeout(() => due.delete(api) && !api.isDestroyed() && api.forEachNode((node) => {
          if (node.data.look !== "chosen" || revealed.get(api) === node.data.key) return;
          revealed.set(api, node.data.key);
          api.ensureNodeVisible(node, context.centred ? "middle" : null);
        }));
      }
      return data.look === "chosen";
    },
    press(params) {
      const { event } = params;
      if (event.type === "keydown" && event.key !== "Enter") return;
      const control = event.target.querySelector("a, button");
      if (control) control.click();
      else if (cellName(params) && !event.target.closest("a, button")) {
        vc.open(cellName(params));
        vc.showOpenCell();
      }
    },
  };

  window.dashAgGridComponentFunctions = {
    Heading: ({ displayName }) => React.createElement("div", { className: "ag-header-cell-label" }, displayName),
    Control(params) {
      const [text, , , more] = cellOf(params);
      return more?.control ? React.createElement(more.control.href ? "a" : "button", { ...more.control, tabIndex: -1 }, text) : text;
    },
  };
})();
