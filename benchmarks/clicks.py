"""From a click to the painted result, in Chromium, while the market ticks."""

import random

import numpy as np

from benchmarks.browser import CHARTS_DRAWN, chromium, new_page
from benchmarks.served import served
from benchmarks.timing import Result

TARGET_MILLISECONDS = 150.0
_CLICKS = 240
_PAUSE_MILLISECONDS = 250
_TARGETS = {
    "side": "[data-parameter=side] [aria-pressed=false]",
    "pair": "[data-parameter=pair] [aria-pressed=false]",
    "view": "nav div:first-child a:not([aria-current])",
    "drilldown": "td[data-cell]:not([aria-selected])",
}
# Each time is taken in the task after the frame that shows the change.
_TIME_A_CLICK = """async ([selector, share]) => {
  const until = (name, value) => new Promise((resolve) => {
    const check = () => document.body.dataset[name] === value && (observer.disconnect(), resolve());
    const observer = new MutationObserver(check);
    observer.observe(document.body, { attributes: true });
    check();
  });
  const painted = () => new Promise((resolve) => requestAnimationFrame(() => {
    scheduler.postTask(() => resolve(performance.now() - start), { priority: "user-blocking" });
  }));
  const choices = document.querySelectorAll(selector);
  const start = performance.now();
  choices[Math.floor(share * choices.length)].click();
  await until("state", "ready");
  const hasCharts = document.body.dataset.charts !== "drawn";
  const numbers = await painted();
  await until("charts", "drawn");
  return [numbers, hasCharts ? await painted() : numbers];
}"""


def measure() -> list[Result]:
    work, chance = "Click to painted result (side, pair, view, drilldown)", random.Random(1)
    with chromium() as browser, served() as port:
        if browser is None:
            return [Result(work, "", "", "not run: Chromium is not installed", False)]
        page = new_page(browser)
        page.goto(f"http://127.0.0.1:{port}/")
        page.wait_for_selector(CHARTS_DRAWN, state="attached")
        page.wait_for_timeout(3000)
        times = []
        for index in range(_CLICKS):
            times.append(page.evaluate(_TIME_A_CLICK, [list(_TARGETS.values())[index % 4], chance.random()]))
            page.wait_for_timeout(_PAUSE_MILLISECONDS)
    results = []
    for what, column in zip(("numbers", "numbers and charts"), np.array(times).T, strict=True):
        median, tail = np.percentile(column, [50, 95])
        kinds = ", ".join(f"{kind} {np.percentile(column[at::4], 95):.0f}" for at, kind in enumerate(_TARGETS))
        outcome = f"target: p95 under {TARGET_MILLISECONDS:.0f} ms. By kind: {kinds}"
        results.append(
            Result(
                f"{work}: {what}", f"p95 {tail:.0f} ms, median {median:.0f}", "", outcome, tail < TARGET_MILLISECONDS
            )
        )
    return results
