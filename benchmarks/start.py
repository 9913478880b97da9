"""From starting the process to the first grid in a browser with an empty cache."""

import time
from statistics import median

from benchmarks.browser import CHARTS_DRAWN, NUMBERS_SHOWN, chromium, new_page
from benchmarks.served import served
from benchmarks.timing import Result, duration

TARGET_SECONDS = 3.0
_RUNS = 5


def measure() -> list[Result]:
    work = "Start to first page, once compiled"
    numbers: list[float] = []
    charts: list[float] = []
    with chromium() as browser:
        if browser is None:
            return [Result(work, "", "", "not run: Chromium is not installed", False)]
        for _ in range(1 + _RUNS):  # the first may compile
            page, start = new_page(browser), time.perf_counter()
            with served(("-m", "cli", "serve")) as port:
                page.goto(f"http://127.0.0.1:{port}/", wait_until="commit")
                for selector, times in ((NUMBERS_SHOWN, numbers), (CHARTS_DRAWN, charts)):
                    page.wait_for_function("selector => document.querySelector(selector)", arg=selector)
                    times.append(time.perf_counter() - start)
                page.close()
    shown, drawn = median(numbers[1:]), median(charts[1:])
    ours = f"grid {duration(shown)}, charts {duration(drawn)}"
    return [Result(work, ours, "", f"target: the grid in under {TARGET_SECONDS:g} s", shown < TARGET_SECONDS)]
