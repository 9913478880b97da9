"""Loads the kernels, or on a first start compiles them, before a user has to wait for one."""

import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from core.errors import InputError
from core.market.clock import utc_now
from core.models.american import american_implied_vol, american_price
from core.quotes.simulated import SimulatedMarket
from core.quotes.simulated.dealer import otc_run
from core.surface.build import build_surfaces
from core.surface.settings import Settings

if TYPE_CHECKING:
    from core.desk.desk import Desk

_PAUSE_SECONDS = 2.0  # the first page comes before the kernels of the others


class WarmUp:
    def __init__(self, desk: "Desk") -> None:
        self._desk = desk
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
        desk = self._desk
        try:
            with suppress(InputError):  # the page will say it
                snapshot = desk.select().snapshot
                desk.surfaces(snapshot, snapshot.pairs[0], desk.settings(snapshot, desk.defaults.conventions))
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
