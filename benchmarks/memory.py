"""Memory over a simulated trading day."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path

import psutil

from benchmarks.timing import Result
from core.desk import Desk
from core.desk.query import Query
from core.market.clock import LIVE_FROM, chicago_time
from core.market.pairs import PAIRS
from core.store.store import Store
from pages import PAGES
from server.screens import Screens

MOST_GROWTH = 0.05
_HOURS = 15
_STEP_SECONDS = 30


def _megabytes_by_hour() -> list[float]:
    now, megabytes = chicago_time(date(2026, 6, 10), LIVE_FROM), []
    routes, pairs = cycle(("/", "/tenor", "/full", "/bid-ask", "/bam")), cycle(PAIRS)
    with tempfile.TemporaryDirectory() as folder:
        screens = Screens(Desk(Store(Path(folder)), clock=lambda: now))
        for _ in range(_HOURS):
            for _ in range(3600 // _STEP_SECONDS):
                screens.layout(PAGES[next(routes)], Query({"pair": next(pairs), "cell": "1M:25P"}))
                now += timedelta(seconds=_STEP_SECONDS)
            megabytes.append(psutil.Process().memory_info().rss / 1e6)
    return megabytes


def measure() -> list[Result]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        megabytes = pool.submit(_megabytes_by_hour).result()
    early, late = megabytes[1], megabytes[-1]
    return [
        Result(
            f"Memory over a simulated trading day, {_HOURS * 3600 // _STEP_SECONDS:,} snapshots",
            f"{early:.0f} MB after two hours, {late:.0f} MB after {_HOURS}",
            "",
            f"{late / early - 1:+.1%} (target: flat, within {MOST_GROWTH:.0%})",
            late / early - 1 < MOST_GROWTH,
        )
    ]
