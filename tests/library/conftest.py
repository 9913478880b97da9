"""One store with something of every kind, and the same listed prices as files."""

from dataclasses import replace
from datetime import date, time

import pytest

from core.feeds.simulated import SimulatedMarket
from core.feeds.simulated.dealer import otc_run
from core.feeds.simulated.spot import simulated_history
from core.market.clock import chicago_time
from core.market.events import Event
from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.readers.files import read_paths
from core.store.store import Store

PAIRS = ("EURUSD", "USDJPY")
DAYS = [date(2026, 6, day) for day in (5, 8, 9, 10)]


@pytest.fixture(scope="package")
def files(tmp_path_factory):
    """Bids, asks and the day before's settlements, each morning."""
    folder, market = tmp_path_factory.mktemp("files"), SimulatedMarket()
    for day in DAYS:
        for pair in PAIRS:
            snapshot = replace(market.snapshot(chicago_time(day, time(10)), pair), simulated=False)
            snapshot.to_frame().to_csv(folder / f"{day}-{pair}.csv", index=False)
    return folder


@pytest.fixture(scope="package")
def store(tmp_path_factory, files):
    store, last = Store(tmp_path_factory.mktemp("store")), DAYS[-1]
    snapshots = read_paths(files).usable()
    store.snapshots.add_all(snapshots)
    spot = 1.0 / snapshots[-1].chains["USDJPY"].spot.bid
    points = {"SPOT": round(spot, 2), "1M": -60.0, "3M": -170.0, "1Y": -640.0}
    forwards = tuple(sorted(ForwardQuote(last, "USDJPY", tenor, mid) for tenor, mid in points.items()))
    store.inputs.add(MarketInputs(forwards, (RateQuote(last, "USD", "3M", 6.0),)))
    store.events.change([Event(date(2026, 6, 16), "Stored meeting", "JPY")])
    store.spot.add(replace(simulated_history(1, "USDJPY", date(2026, 6, 11)), simulated=False, name="closes"))
    for snapshot in snapshots[-2:]:
        store.otc_runs.add(replace(otc_run(SimulatedMarket(), snapshot.moment, PAIRS), simulated=False))
    return store.folder
