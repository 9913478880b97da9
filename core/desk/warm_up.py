"""Loads the kernels, or on a first start compiles them, before a user has to wait for one."""

import threading
from collections.abc import Callable
from contextlib import suppress

from core.errors import InputError
from core.feeds.simulated import SimulatedMarket
from core.feeds.simulated.dealer import otc_run
from core.market.clock import utc_now
from core.models.vanilla.american import american_implied_vol, american_price
from core.surface.build import build_surfaces
from core.surface.settings import Settings

_PAUSE_SECONDS = 2.0  # the first page comes before the kernels of the others


class WarmUp:
    def __init__(self, convert_first_page: Callable[[], None]) -> None:
        self._convert_first_page = convert_first_page
        self._ready = threading.Event()
        self._ready.set()
        self._stopping = threading.Event()

    def start(self) -> None:
        self._ready.clear()
        threading.Thread(target=self._run, name="Warming up", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def wait(self, seconds: float) -> bool:
        """Whether the first page can be drawn."""
        return self._ready.wait(seconds)

    def _run(self) -> None:
        try:
            with suppress(InputError):  # the page will say it
                self._convert_first_page()
        finally:
            self._ready.set()
        if not self._stopping.wait(_PAUSE_SECONDS):
            _run_every_kernel()


def _run_every_kernel() -> None:
    from core.analytics.comparison.overlay import overlay

    market = SimulatedMarket()
    snapshot = market.snapshot(utc_now(), "USDJPY")
    surfaces = build_surfaces(snapshot, "USDJPY", Settings("interbank"))
    surfaces.pick().at_strike("1M", surfaces.pick().summary.row("1M").forward)
    overlay(surfaces, otc_run(market, snapshot.moment, ["USDJPY"]), "1M")
    american_implied_vol(american_price(0.1, 1.0, 1.0, 1.0, True, 0.95), 1.0, 1.0, 1.0, True, 0.95)
