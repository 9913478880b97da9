"""From a click to the painted result, in Chromium, while the market ticks; beside the release before Dash Pages."""

import random
from contextlib import ExitStack

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.browser import CHARTS_DRAWN, chromium, new_page
from benchmarks.served import PEER, peer_source, served
from benchmarks.timing import Result
from core.arrays import Floats

_ROUNDS = 60
_FURTHER_PAGES: tuple[str, ...] = ("/board", "/chain")
_SIDE, _PAIR = "[data-parameter=side] [aria-pressed=false]", "[data-parameter=pair] [aria-pressed=false]"
_VIEWS = ", ".join(f"[aria-keyshortcuts='{key}']:not([aria-current])" for key in "12345")
_TARGETS = {
    "side": _SIDE,
    "pair": _PAIR,
    "view": _VIEWS,
    "drilldown": ".ag-cell.drills:not(.open), td[data-cell]:not([aria-selected])",
}
# It knows nothing of how a screen is made. It notes the frame after each change to a table or a chart, until all is
# quiet. Numbers are there at the first change that a side makes, since a later tick may follow, and else at the last.
_TIME_A_CLICK = """async ([selector, share, first]) => {
  const frames = { numbers: [], all: [] };
  const note = (kind) => requestAnimationFrame(() => {
    scheduler.postTask(() => frames[kind].push(performance.now() - start), { priority: "user-blocking" });
  });
  const nearest = (node) => (node.closest ? node : node.parentElement);
  let changedAt;
  const observer = new MutationObserver((records) => {
    const within = (selector, ...types) => records.some(({ type, target, attributeName }) =>
      types.includes(type) && attributeName !== "class" && nearest(target)?.closest(selector));
    const numbers = within("#view .grid, #view table, #dock", "childList", "characterData");
    if (numbers) note("numbers");
    if (numbers || within("#view", "childList", "characterData") || within(".plot svg", "attributes")) {
      note("all");
      changedAt = performance.now();
    }
  });
  observer.observe(document.body, { subtree: true, childList: true, characterData: true, attributes: true });
  const choices = document.querySelectorAll(selector);
  const start = (changedAt = performance.now());
  choices[Math.floor(share * choices.length)].click();
  while (document.body.dataset.state !== "ready" || performance.now() - changedAt < 350) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  observer.disconnect();
  return [frames.numbers.at(first ? 0 : -1) ?? NaN, frames.all.at(-1) ?? NaN];
}"""


def _opened(browser: Browser, port: int) -> Page:
    page = new_page(browser)
    page.goto(f"http://127.0.0.1:{port}/")
    page.wait_for_selector(CHARTS_DRAWN, state="attached")
    page.wait_for_timeout(5000)
    return page


def _click(page: Page, selector: str, share: float) -> list[float]:
    return page.evaluate(_TIME_A_CLICK, [selector, share, selector == _SIDE])


def _summary(times: Floats) -> str:
    return "p95 {:.0f} ms, median {:.0f}".format(*np.nanpercentile(times, [95, 50]))


def _beside(work: str, ours: Floats, other: Floats, name: str, outcome: str = "") -> Result:
    met = bool(np.nanpercentile(ours, 95) <= np.nanpercentile(other, 95))
    return Result(work, _summary(ours), f"{name}: {_summary(other)}", f"target: no slower at p95{outcome}", met)


def measure() -> list[Result]:
    chance = random.Random(1)
    with chromium() as browser, peer_source() as source, ExitStack() as stack:
        if browser is None:
            return [Result("Clicks", "", "", "not run: Chromium is not installed", False)]
        ports = [stack.enter_context(served()), stack.enter_context(served(source=source))]
        pages = [_opened(browser, port) for port in ports]
        # By round, kind of click, contender, and numbers or all. The two take turns, and make the same clicks.
        times = np.empty((_ROUNDS, len(_TARGETS), 2, 2))
        for turn, kind in np.ndindex(times.shape[:2]):
            share = chance.random()
            times[turn, kind] = [_click(page, list(_TARGETS.values())[kind], share) for page in pages]
        pages[1].close()
        switches = {}
        for route in ("/", *_FURTHER_PAGES):
            pages[0].goto(f"http://127.0.0.1:{ports[0]}{route}")
            pages[0].wait_for_selector("body[data-state=ready] #view .ag-cell")
            switches[route] = np.array([_click(pages[0], _PAIR, chance.random())[1] for _ in range(_ROUNDS)])
    tails = np.nanpercentile(times[..., 1], 95, axis=0)
    kinds = ", ".join(f"{kind} {ours:.0f} ({peer:.0f})" for kind, (ours, peer) in zip(_TARGETS, tails, strict=True))
    return [
        _beside("Click to painted numbers and charts", times[..., 0, 1], times[..., 1, 1], PEER, f". By kind: {kinds}"),
        _beside("Switch of side to painted numbers", times[:, 0, 0, 0], times[:, 0, 1, 0], PEER),
        *(_beside(f"Switch of pair on {route}", switches[route], switches["/"], "Summary") for route in _FURTHER_PAGES),
    ]
