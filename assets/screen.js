// The URL holds all state. Controls change it, Dash Pages answers, and the page is asked for again every few seconds.
window.vc = window.vc || {};
(() => {
  const vc = window.vc;
  const SILENCE_MS = 10000;
  const SLOW_MS = 400;
  const leftAs = {}; // the query of each page when it was left, so that a ticket is still there on return
  const setProps = (id, props) => dash_clientside.set_props(id, props);
  let timer;
  let dimming;
  let clockOffsetSeconds = 0;

  vc.painted = { query: {}, shared: [] };
  vc.parameter = (name) => new URLSearchParams(location.search).get(name) ?? "";

  function awaitReply() {
    clearTimeout(timer);
    timer = setTimeout(() => {
      setProps("offline", { hidden: false });
      document.body.dataset.state = "offline";
      vc.refresh();
    }, SILENCE_MS);
  }

  vc.refresh = () => {
    setProps("refresh", { data: Date.now() });
    awaitReply();
  };

  // The four sides came with the page, so these numbers need not wait for the server.
  function showSide(side) {
    const changes = dash_component_api.getLayout("sides")?.props.data?.[side];
    if (!changes) return false;
    vc.painted = { ...vc.painted, side, early: true };
    Object.entries(changes).forEach(([id, props]) => setProps(id, props));
    return true;
  }

  function go(href, shownAlready) {
    if (href === location.pathname + location.search) return;
    history.pushState(null, "", href);
    const tellDash = () => dispatchEvent(new PopStateEvent("popstate"));
    leave();
    shownAlready ? requestAnimationFrame(() => setTimeout(tellDash)) : tellDash();
  }

  function leave() {
    vc.ticking = false;
    document.body.dataset.state = "loading";
    clearTimeout(dimming);
    dimming = setTimeout(() => (document.body.dataset.state = "slow"), SLOW_MS);
    awaitReply();
  }

  // An empty value removes its parameter.
  function changed(query, changes) {
    for (const [name, value] of changes) value ? query.set(name, value) : query.delete(name);
    return query.size ? `?${query}`.replaceAll("%3A", ":") : "";
  }

  vc.set = (given) => {
    const changes = new URLSearchParams(given);
    const href = location.pathname + changed(new URLSearchParams(location.search), changes);
    const isNew = href !== location.pathname + location.search;
    go(href, isNew && changes.size === 1 && changes.has("side") && showSide(changes.get("side")));
  };

  // A cell of a tenor chooses that tenor for the other pages too.
  vc.open = (cell) => vc.set({ ...(/^\d+[DWMY]:/.test(cell) && { tenor: cell.split(":")[0] }), cell });

  function viewAddress(link) {
    const [now, left] = [location.search, leftAs[link.pathname]].map((search) => new URLSearchParams(search));
    const stated = new URLSearchParams(link.dataset.view);
    const own = !stated.size && left.get("pair") === now.get("pair") && link.pathname !== location.pathname ? [...left] : [];
    const shared = ([name]) => vc.painted.shared.includes(name);
    const kept = new URLSearchParams([...[...now].filter(shared), ...own.filter((entry) => !shared(entry))]);
    return link.pathname + changed(kept, stated);
  }

  // A link gets its parameters when it is reached for, however it is then opened.
  function address({ target }) {
    const link = target.closest?.("a[data-view], a[download]");
    const { query, route, seen, pair, side } = vc.painted;
    if (link?.dataset.view) link.href = viewAddress(link);
    else if (link?.closest(".exports")) link.search = new URLSearchParams({ ...query, page: route, seen, pair, side });
  }
  for (const name of ["pointerdown", "focusin", "click"]) document.addEventListener(name, address, true);

  document.addEventListener("click", (event) => {
    const control = event.target.closest("[data-set], a[href^='/']:not([download])");
    if (!control || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (event.defaultPrevented) return leave(), vc.refresh(); // a dcc.Link, which has gone by itself
    event.preventDefault();
    if (control.ariaDisabled) return vc.toast(control.title);
    if (control.dataset.set) return vc.set(control.dataset.set);
    leftAs[location.pathname] = location.search;
    go(control.pathname + control.search);
  });

  vc.toast = (text) => {
    document.querySelector(".toast")?.remove();
    const toast = Object.assign(document.createElement("div"), { className: "toast", role: "status", textContent: text });
    document.body.append(toast);
    setTimeout(() => toast.remove(), 3000);
  };

  function showAge() {
    const words = document.querySelector("[data-since]");
    if (!words) return;
    const seconds = Math.max(Date.now() / 1000 + clockOffsetSeconds - words.dataset.since, 0);
    const steps = [[63115200, 31557600, "years"], [172800, 86400, "days"], [7200, 3600, "h"], [120, 60, "min"]];
    const [, unit, word] = steps.find(([from]) => seconds >= from) ?? [0, 1, "s"];
    words.dataset.age = `${Math.floor(seconds / unit)} ${word} old`;
  }

  // Returns whether to hide the warning that the server is silent.
  function painted(state) {
    if (!state) return dash_clientside.no_update;
    const before = vc.painted;
    // The reply was a patch for the side before, which may be the one it keeps. Without its numbers, start afresh.
    if (before.early && !showSide(state.side) && state.side && state.side !== before.side) location.reload();
    vc.painted = state;
    clockOffsetSeconds = state.now - Date.now() / 1000;
    if (state.route !== before.route) document.getElementById("view").scrollTop = 0;
    if (!vc.ticking) vc.showOpenCell();
    showAge();
    document.body.dataset.state = state.busy ? "busy" : "ready";
    clearTimeout(dimming);
    clearTimeout(timer);
    // A hidden tab stops asking, unless it waits for work, which the server would otherwise cancel.
    const rests = () => document.hidden && !state.busy;
    timer = setTimeout(() => rests() || ((vc.ticking = true), vc.refresh()), state.wait * 1000);
    return true;
  }

  const triggers = () => dash_clientside.callback_context.triggered.filter(({ value }) => value != null);

  function enter(id, name, value) {
    const also = document.getElementById(id)?.closest("[data-also]")?.dataset.also;
    vc.set([...new URLSearchParams(also), [name, value]]);
  }

  function chosen() {
    for (const { prop_id, value } of triggers()) {
      const id = prop_id.slice(0, prop_id.lastIndexOf("."));
      enter(id, JSON.parse(id).parameter, value);
    }
  }

  // Not by a callback: the reply to the field before could put the old value back before that ran.
  document.addEventListener("change", ({ target }) => target.id.startsWith('{"field"') && enter(target.id, target.name, target.value));

  function pointed() {
    const cell = triggers()[0]?.value.points[0].customdata;
    if (cell) vc.open(cell);
  }

  addEventListener("popstate", (event) => event.isTrusted && (leave(), vc.refresh()));
  document.addEventListener("visibilitychange", () => vc.painted.versions && !document.hidden && vc.refresh());
  setInterval(showAge, 1000);
  window.dash_clientside = { ...window.dash_clientside, screen: { painted, chosen, pointed } };
})();
