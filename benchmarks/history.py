"""The History page on a year of stored daily snapshots."""

import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.timing import Result, duration
from components.nodes import serialised
from core.desk import Desk
from core.desk.desk import simulated_days
from core.desk.query import Query
from core.feeds.simulated import SimulatedMarket
from core.store.store import Store
from pages import PAGES
from server.screens import Screens

TARGET_SECONDS = 1.0
_DAYS = 252


def _seconds_to_open(folder: Path) -> float:
    """With nothing in memory, as after a restart."""
    screens, start = Screens(Desk(Store(folder))), time.perf_counter()
    while (screen := screens.layout(PAGES["/history"], Query({}))[0])[0]["props"]["data"]["busy"]:
        time.sleep(screen[0]["props"]["data"]["wait"])
    if f'"children":"{_DAYS}"'.encode() not in serialised(screen):
        raise RuntimeError("The page does not show every day.")
    return time.perf_counter() - start


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory() as name:
        store = Store(Path(name))
        for day in simulated_days(date(2026, 6, 10), _DAYS):
            store.snapshots.add(replace(SimulatedMarket().settlement(day), simulated=False))
        first = _seconds_to_open(store.folder)
        time.sleep(1.0)  # the summaries are written after the page is ready
        again = _seconds_to_open(store.folder)
    work, outcome = f"History on {_DAYS} stored days, once seen", f"target: under {TARGET_SECONDS:g} s"
    return [Result(work, duration(again), f"the first time, {duration(first)}", outcome, again < TARGET_SECONDS)]
