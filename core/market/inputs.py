"""Spot, forward points and rates that the user supplies."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

SPOT = "SPOT"


@dataclass(frozen=True, order=True)
class ForwardQuote:
    day: date
    pair: str
    tenor: str  # SPOT, or a tenor counted from spot: 1W, 3M
    mid: float  # the OTC rate for SPOT, else points in pips


@dataclass(frozen=True, order=True)
class RateQuote:
    day: date
    currency: str
    tenor: str
    percent: float  # simple money-market rate


@dataclass(frozen=True)
class MarketInputs:
    """Each quote applies to its own trade date and to no other."""

    forwards: tuple[ForwardQuote, ...] = ()
    rates: tuple[RateQuote, ...] = ()

    def forwards_on(self, day: date, pair: str) -> dict[str, float]:
        return dict(self._by_day.get((day, pair), {}))

    def rates_on(self, day: date, currency: str) -> dict[str, float]:
        return dict(self._by_day.get((day, currency), {}))

    def merged(self, newer: "MarketInputs") -> "MarketInputs":
        """Both sets. A quote in `newer` replaces the one of the same day, pair or currency, and tenor."""
        forwards = {(quote.day, quote.pair, quote.tenor): quote for quote in (*self.forwards, *newer.forwards)}
        rates = {(quote.day, quote.currency, quote.tenor): quote for quote in (*self.rates, *newer.rates)}
        return MarketInputs(tuple(sorted(forwards.values())), tuple(sorted(rates.values())))

    def by_key(self) -> dict[tuple[date, str, str], float]:
        """Every number, by its day, its pair or currency, and its tenor."""
        return {(*key, tenor): number for key, curve in self._by_day.items() for tenor, number in curve.items()}

    @cached_property
    def currencies(self) -> frozenset[str]:
        """Those that have a rate on any day."""
        return frozenset(rate.currency for rate in self.rates)

    def id_on(self, day: date, pair: str) -> str:
        """Names the curves that a surface of this day and pair is given, and so changes only when they do."""
        curves = [sorted(self._by_day.get((day, name), {}).items()) for name in (pair, pair[:3], pair[3:])]
        return hashlib.sha256(repr(curves).encode()).hexdigest()[:16] if any(curves) else "none"

    @cached_property
    def id(self) -> str:
        """A hash of the content, for cache keys."""
        return hashlib.sha256(repr((sorted(self.forwards), sorted(self.rates))).encode()).hexdigest()[:16]

    @cached_property
    def _by_day(self) -> dict[tuple[date, str], dict[str, float]]:
        curves: dict[tuple[date, str], dict[str, float]] = {}
        for forward in self.forwards:
            curves.setdefault((forward.day, forward.pair), {})[forward.tenor] = forward.mid
        for rate in self.rates:
            curves.setdefault((rate.day, rate.currency), {})[rate.tenor] = rate.percent
        return curves
