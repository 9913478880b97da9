"""The simulated market as a feed. Snapshots are made when asked for, so it needs no thread."""

import threading
from collections.abc import Callable
from datetime import datetime

from core.feeds.feed import FeedStatus
from core.feeds.simulated.exchange import SimulatedMarket, last_tick
from core.quotes.snapshot import Snapshot


class SimulatedFeed:
    def __init__(self, market: SimulatedMarket, clock: Callable[[], datetime]) -> None:
        self._market = market
        self._clock = clock
        self._lock = threading.Lock()
        self._latest: Snapshot | None = None

    def start(self) -> None:
        self.latest()

    def stop(self) -> None:
        self._latest = None

    def latest(self) -> Snapshot:
        with self._lock:
            time = last_tick(self._clock())
            if self._latest is None or self._latest.moment.time != time:
                self._latest = self._market.snapshot(time)
            return self._latest

    def status(self) -> FeedStatus:
        return FeedStatus("live")
