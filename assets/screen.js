// Sends the URL to the server's one callback, paints the reply, and asks again every few seconds.
window.vc = window.vc || {};
(() => {
  const vc = window.vc;
  const SILENCE_MS = 10000;
  const SLOW_MS = 400;
  const painted = { href: "", version: "", regions: {}, shared: [] };
  const leftAs = {}; // the query of each page when it was left, so that a ticket is still there on return
  let number = 0;
  let timer;
  let dimming;
  let clockOffsetSeconds = 0;

  const here = () => location.pathname + location.search;
  const route = (href) => href.split("?")[0];

  function ask() {
    clearTimeout(timer);
    if (here() !== painted.href) {
      document.body.dataset.state = "loading";
      // Numbers that no longer belong to the address are dimmed, unless the new ones are quick.
      dimming ??= setTimeout(() => document.getElementById("view").classList.add("outdated"), SLOW_MS);
    }
    dash_clientside.set_props("request", { data: { href: here(), painted: painted.version, number: ++number } });
    timer = setTimeout(() => {
      document.body.classList.add("offline");
      ask();
    }, SILENCE_MS);
  }

  function paint(reply) {
    const refresh = reply.href === painted.href;
    const samePage = route(reply.href) === route(painted.href);
    for (const [name, html] of Object.entries(reply.regions)) {
      const target = document.getElementById(name);
      if (name === "view" && !samePage) {
        target.innerHTML = html;
        target.scrollTop = 0;
      } else if (html !== painted.regions[name] || (!refresh && target.querySelector("input"))) {
        const changed = vc.morph(target, html, refresh);
        if (refresh) changed.forEach(tint);
      }
    }
    Object.assign(painted, reply);
    document.title = reply.title;
    vc.markCells(new URLSearchParams(location.search).get("cell"), !refresh);
    vc.redrawCharts();
  }

  function tint(cell) {
    cell.classList.add("changed");
    clearTimeout(cell.fading);
    cell.fading = setTimeout(() => cell.classList.remove("changed"), 900);
  }

  function showAges() {
    for (const element of document.querySelectorAll("[data-since]")) {
      const seconds = Math.max(Date.now() / 1000 + clockOffsetSeconds - element.dataset.since, 0);
      const steps = [[63115200, 31557600, "years"], [172800, 86400, "days"], [7200, 3600, "h"], [120, 60, "min"]];
      const [, unit, word] = steps.find(([from]) => seconds >= from) ?? [0, 1, "s"];
      element.textContent = `${Math.floor(seconds / unit)} ${word} old`;
    }
  }

  function receive(reply) {
    if (!reply) return setTimeout(ask); // Dash has just started
    if (reply.number !== number) return;
    clockOffsetSeconds = reply.now - Date.now() / 1000;
    if (reply.regions) paint(reply);
    showAges();
    dimming = clearTimeout(dimming);
    document.getElementById("view").classList.remove("outdated");
    document.body.classList.remove("offline");
    document.body.dataset.state = reply.version ? "ready" : "busy";
    clearTimeout(timer);
    timer = setTimeout(() => document.hidden || ask(), reply.wait * 1000);
  }

  vc.refresh = ask;
  vc.go = (href) => {
    if (href !== here()) history.pushState(null, "", href);
    ask();
  };
  // An empty value removes its parameter.
  vc.set = (changes) => {
    const query = new URLSearchParams(location.search);
    for (const [name, value] of new URLSearchParams(changes)) value ? query.set(name, value) : query.delete(name);
    const text = query.toString().replaceAll("%3A", ":");
    vc.go(location.pathname + (text && `?${text}`));
  };

  document.addEventListener("click", (event) => {
    const control = event.target.closest("[data-set], a[href^='/']:not([download])");
    if (!control || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (control.getAttribute("aria-disabled")) return vc.toast(control.title);
    if (control.dataset.set) return vc.set(control.dataset.set);
    if (!control.hasAttribute("data-view")) return vc.go(control.pathname + control.search);
    // From the address, not the link: the reply to an earlier click may still be on its way.
    const now = new URLSearchParams(location.search);
    const left = new URLSearchParams(leftAs[control.pathname]);
    const own = left.get("pair") === now.get("pair") && control.pathname !== location.pathname ? [...left] : [];
    const shared = ([name]) => painted.shared.includes(name);
    const kept = [...[...now].filter(shared), ...own.filter((entry) => !shared(entry) && entry[0] !== "cell")];
    leftAs[location.pathname] = location.search;
    vc.go(control.pathname + (kept.length ? `?${new URLSearchParams(kept)}` : ""));
  });
  addEventListener("popstate", ask);
  document.addEventListener("visibilitychange", () => number && !document.hidden && ask());
  setInterval(showAges, 1000);

  window.dash_clientside = { ...window.dash_clientside, screen: { receive: (reply) => void receive(reply) } };
})();
