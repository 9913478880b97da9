// Draws each `.plot` from its `data-figure`. Plotly loads after the first numbers are on screen.
window.vc = window.vc || {};
(() => {
  const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
  const canvases = []; // reused from page to page: redrawing is several times quicker than starting anew
  let library;
  let due = false;

  function load() {
    library ??= new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = document.querySelector("meta[name=plotly]").content;
      script.onload = resolve;
      script.onerror = () => {
        library = undefined;
        reject(new Error("The chart library did not load."));
      };
      document.head.append(script);
    });
    return library;
  }

  function canvas(index) {
    canvases[index] ??= document.createElement("div");
    return canvases[index];
  }

  async function draw(plot, target, width, height) {
    const theme = document.documentElement.dataset.theme;
    const source = plot.dataset.figure;
    if (target.parentNode !== plot) plot.replaceChildren(target);
    const look = [theme, width, height].join();
    if (target.source === source && target.look === look) return;
    Object.assign(target, { source, look });
    const style = getComputedStyle(document.documentElement);
    const resolve = (_, name) => style.getPropertyValue(name).trim().replaceAll('"', "'");
    const figure = JSON.parse(source.replace(/var\((--[\w-]+)\)/g, resolve));
    await Plotly.react(target, figure.data, { ...figure.layout, width, height }, CONFIG);
    target.removeAllListeners("plotly_click");
    target.on("plotly_click", ({ points: [point] }) => point.customdata && window.vc.set({ cell: point.customdata }));
  }

  async function drawAll() {
    await load();
    due = false;
    const plots = [...document.querySelectorAll(".plot")];
    const sizes = plots.map((plot) => [plot.clientWidth, plot.clientHeight]);
    await Promise.all(plots.map((plot, index) => draw(plot, canvas(index), ...sizes[index])));
    if (!due) document.body.dataset.charts = "drawn";
  }

  window.vc.redrawCharts = () => {
    if (due || !document.body) return;
    if (!document.querySelector(".plot")) {
      document.body.dataset.charts = "drawn";
      return;
    }
    due = true;
    document.body.dataset.charts = "due";
    // After the frame that shows the numbers.
    requestAnimationFrame(() => setTimeout(() => drawAll().catch(() => (due = false))));
  };
  addEventListener("resize", window.vc.redrawCharts);
})();
