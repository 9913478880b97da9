"""The vols of a surface or of a flat market, by date and by distance from the forward, as they are or moved."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError
from core.market.conventions import DAYS_PER_YEAR
from core.models.vanilla.delta import strike_from_delta
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

if TYPE_CHECKING:
    from core.models.exotic.vanna_volga import Pillars

BUCKETS = ("10P", "25P", "ATM", "25C", "10C")
_DELTAS = (-0.10, -0.25, 0.0, 0.25, 0.10)
_VOL_RANGE = (0.001, 3.0)
_ROWS_KEPT = 256
_DELTA_SLOPE = 0.8  # tanh(0.8 z) is close to 2 N(z) − 1, which runs from −1 to 1 as delta does


@dataclass(frozen=True)
class FlatMarket:
    """One vol and two continuous rates, as fractions. The pair may be any two currencies, base first."""

    pair: str
    spot: float
    vol: float
    quote_rate: float = 0.0
    base_rate: float = 0.0

    def __post_init__(self) -> None:
        if not (len(self.pair) == 6 and self.pair.isalpha() and self.pair.isupper() and self.pair[:3] != self.pair[3:]):
            raise InputError(f"{self.pair!r} is not a pair. Write two currencies, base first, like USDJPY.")
        if not 0.0 < self.spot < math.inf:
            raise InputError(f"A spot of {self.spot:g} is impossible. Give a positive rate.")
        if not _VOL_RANGE[0] <= self.vol <= _VOL_RANGE[1]:
            raise InputError(f"A vol of {100.0 * self.vol:g}% cannot be priced. Give one from 0.1% to 300%.")
        for name, rate in (("quote", self.quote_rate), ("base", self.base_rate)):
            if not abs(rate) <= 1.0:
                raise InputError(f"A {name} rate of {100.0 * rate:g}% cannot be priced. Give one within ±100%.")


Source: TypeAlias = Surface | FlatMarket


class Row(NamedTuple):
    """The source from its trade date to one date."""

    log_growth: float  # ln(F/S)
    log_discount: float  # of the quote currency
    vols: Callable[[Floats], Floats]  # at ln(K/F)


class Quotes(NamedTuple):
    """One date's smile at `BUCKETS`."""

    log_strikes: Floats
    vols: Floats
    flags: Ints


def smile_of(surface: Surface, days: int) -> Smile:
    smile = surface.smile(surface.trade_date + timedelta(days))
    if not smile.legs:
        last = surface.pillars[-1].series
        raise InputError(
            f"The expiry {smile.expiry} is past the {surface.pair.name} surface, whose last series, {last.name}, "
            f"expires on {last.expiry}. Choose an earlier one."
        )
    return smile


@lru_cache(_ROWS_KEPT)
def row_of(source: Source, days: int) -> Row:
    if isinstance(source, FlatMarket):
        years, vol = days / DAYS_PER_YEAR, source.vol
        growth = (source.quote_rate - source.base_rate) * years
        return Row(growth, -source.quote_rate * years, lambda logs: np.full(len(logs), vol))
    smile = smile_of(source, days)

    def vols(logs: Floats) -> Floats:
        """Level beyond the last strike at which a steep wing still has one."""
        found = smile.vols(smile.forward * np.exp(logs))
        if (known := found > 0.0).all():
            return found
        across = np.linspace(logs.min(initial=0.0), logs.max(initial=0.0), 201)
        drawn = smile.vols(smile.forward * np.exp(across))
        return np.where(known, found, np.interp(logs, across[drawn > 0.0], drawn[drawn > 0.0]))

    return Row(math.log(smile.forward / smile.spot), math.log(smile.quote_discount), vols)


@lru_cache(_ROWS_KEPT)
def _quotes(source: Source, days: int) -> Quotes:
    if isinstance(source, FlatMarket):
        strikes = [strike_from_delta(delta, 1.0, source.vol, days / DAYS_PER_YEAR) for delta in _DELTAS]
        return Quotes(np.log(strikes), np.full(len(_DELTAS), source.vol), np.zeros(len(_DELTAS), np.int64))
    smile = smile_of(source, days)
    read = source.at_deltas(smile.expiry, _DELTAS)
    if blank := [name for name, vol in zip(BUCKETS, read.vols[0], strict=True) if not vol > 0.0]:
        raise InputError(f"The {source.pair.name} smile of {smile.expiry} has no {blank[0]}. Choose another expiry.")
    return Quotes(np.log(read.strikes[0] / smile.forward), read.vols[0], read.flags[0])


class VolMove(NamedTuple):
    """In fractions of vol. Each is measured at the strikes that are ATM and 25Δ before the move.

    ATM moves every vol alike. The risk reversal and the smile fly add a parabola in delta that is zero at ATM.
    """

    atm: float = 0.0
    rr: float = 0.0
    bf: float = 0.0

    def shifts(self, source: Source, days: int, log_strikes: Floats) -> Floats | float:
        """What it adds to the vols of one date, at these values of ln(K/F)."""
        if not (self.rr or self.bf):
            return self.atm
        quotes = _quotes(source, days)
        scale = _DELTA_SLOPE / (quotes.vols[2] * math.sqrt(days / DAYS_PER_YEAR))
        put, call = np.tanh(scale * (quotes.log_strikes[[1, 3]] - quotes.log_strikes[2]))
        at = np.tanh(scale * (log_strikes - quotes.log_strikes[2]))
        by_put, by_call = (self.bf - 0.5 * self.rr) / put * (call - at), (self.bf + 0.5 * self.rr) / call * (at - put)
        return self.atm + at * (by_put + by_call) / (call - put)


_UNMOVED = VolMove()


@dataclass(frozen=True)
class Smiles:
    """A market's vols by date and by ln(K/F): all that a fit depends on, and so the key under which it is kept."""

    source: Source
    move: VolMove = _UNMOVED
    time_scale: float = 1.0
    away_from: Source | None = None  # each vol is then as far from the source's as this one's is, on the other side

    def years(self, days: int) -> float:
        return days / DAYS_PER_YEAR * self.time_scale

    def vols(self, days: int, log_strikes: Floats) -> Floats:
        vols = row_of(self.source, days).vols(log_strikes)
        if self.away_from:
            vols = vols**2 / row_of(self.away_from, days).vols(log_strikes)
        return vols + self.move.shifts(self.source, days, log_strikes)

    def quotes(self, days: int) -> Quotes:
        found = _quotes(self.source, days)
        if self.away_from:
            return found._replace(vols=self.vols(days, found.log_strikes))
        return found._replace(vols=found.vols + self.move.shifts(self.source, days, found.log_strikes))

    def pillars(self, days: int) -> "Pillars":
        from core.models.exotic.vanna_volga import Pillars  # slow to import, and Price has no need of it

        found = self.quotes(days)
        return Pillars(self.years(days), found.log_strikes[1:-1], found.vols[1:-1])

    def knots(self, *ends: int) -> list[int]:
        """These days, and those of the listed expiries before the last of them."""
        listed = [fit.dte for fit in self.source.pillars] if isinstance(self.source, Surface) else []
        return sorted({*ends, *(days for days in listed if days < max(ends))})
