"""What the models read of a surface or of a flat market, and the same with one thing moved."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError
from core.market.conventions import DAYS_PER_YEAR
from core.market.tenors import lookup_tenor, nominal_years
from core.models.exotic.vanna_volga import Pillars
from core.models.vanilla.delta import strike_from_delta
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

BUCKETS = ("10P", "25P", "ATM", "25C", "10C")
DEFAULT_MIXING = 0.5
_DELTAS = (-0.10, -0.25, 0.0, 0.25, 0.10)
_VOL_RANGE = (0.001, 3.0)
_LONGEST_DAYS = 10_950
_ROWS_KEPT = 256
_SURFACES_KEPT = 8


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
    """To one date."""

    log_growth: float  # ln(F/S)
    log_discount: float  # of the quote currency
    vols: Callable[[Floats], Floats]  # at ln(K/F)


class Quotes(NamedTuple):
    """At `BUCKETS`."""

    log_strikes: Floats
    vols: Floats
    flags: Ints


def days_to(source: Source, when: str | date | int, what: str = "expiry") -> int:
    """From a number of days, a tenor, a date or a listed series."""
    if isinstance(when, str) and when.strip().isdecimal():
        when = int(when)
    if isinstance(when, int):
        if not 0 < when <= _LONGEST_DAYS:
            raise InputError(f"The {what} cannot be {when} days away. Give from 1 to {_LONGEST_DAYS:,}.")
        return when
    if isinstance(source, Surface):
        return source.smile(when).dte
    if not (isinstance(when, str) and lookup_tenor(when)):
        raise InputError(f"A flat market has no calendar. Give the {what} in days, like 92, or as a tenor.")
    return days_to(source, round(DAYS_PER_YEAR * nominal_years(when)), what)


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
def _row(source: Source, days: int) -> Row:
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


@lru_cache(_SURFACES_KEPT)
def _by_true_delta(surface: Surface) -> Surface:
    """The same object each time, since fits are kept by surface."""
    return surface.by_true_delta


@dataclass(frozen=True)
class Smiles:
    """The vols by date and by ln(K/F): all that a fit depends on, and so the key under which it is kept."""

    source: Source
    vol_shift: float = 0.0
    time_scale: float = 1.0
    away_from: Source | None = None  # each vol is then as far from the source's as this one's is, on the other side

    @classmethod
    def of(cls, source: Source) -> "Smiles":
        """Pillars, fits and a ticket's deltas are at true deltas, even where the grid follows CME's screen."""
        return cls(_by_true_delta(source) if isinstance(source, Surface) else source)

    def years(self, days: int) -> float:
        return days / DAYS_PER_YEAR * self.time_scale

    def vols(self, days: int, log_strikes: Floats) -> Floats:
        vols = _row(self.source, days).vols(log_strikes)
        if self.away_from:
            vols = vols**2 / _row(self.away_from, days).vols(log_strikes)
        return vols + self.vol_shift

    def quotes(self, days: int) -> Quotes:
        found = _quotes(self.source, days)
        if self.away_from:
            return found._replace(vols=self.vols(days, found.log_strikes))
        return found._replace(vols=found.vols + self.vol_shift)

    def pillars(self, days: int) -> Pillars:
        found = self.quotes(days)
        return Pillars(self.years(days), found.log_strikes[1:-1], found.vols[1:-1])

    def knots(self, *ends: int) -> list[int]:
        """These days, and those of the listed expiries before the last of them."""
        listed = [fit.dte for fit in self.source.pillars] if isinstance(self.source, Surface) else []
        return sorted({*ends, *(days for days in listed if days < max(ends))})


@dataclass(frozen=True)
class Market:
    """To one expiry. Values are in the quote currency."""

    smiles: Smiles
    days: int
    mixing: float = DEFAULT_MIXING  # the share of Heston's vol of variance that stochastic-local vol keeps
    on_future: bool = False  # the forward to expiry stands in for spot, and has no carry
    quote_shift: float = 0.0
    base_shift: float = 0.0

    def __post_init__(self) -> None:
        if not 0.0 <= self.mixing <= 1.0:
            raise InputError(f"A mixing weight of {self.mixing:g} is outside 0 to 1. Give one like 0.5.")

    @classmethod
    def of(
        cls, source: Source, when: str | date | int, mixing: float = DEFAULT_MIXING, on_future: bool = False
    ) -> "Market":
        market = cls(Smiles.of(source), days_to(source, when), mixing, on_future)
        market.smiles.quotes(market.days)  # refuses an expiry past the surface
        return market

    @property
    def surface(self) -> Surface | None:
        return source if isinstance(source := self.smiles.source, Surface) else None

    @property
    def pair(self) -> str:
        return source.pair if isinstance(source := self.smiles.source, FlatMarket) else source.pair.name

    @property
    def base(self) -> str:
        return self.pair[:3]

    @property
    def quote(self) -> str:
        return self.pair[3:]

    @property
    def spot(self) -> float:
        source = self.smiles.source
        spot = float(source.spot) if isinstance(source, FlatMarket) else source.market.spot
        return spot * math.exp(_row(source, self.days).log_growth) if self.on_future else spot

    @property
    def decimals(self) -> int:
        """That show the rate to a pip."""
        return 2 if self.quote == "JPY" else 4 if self.spot > 0.1 else 3 - math.floor(math.log10(self.spot))

    @property
    def years(self) -> float:
        return self.smiles.years(self.days)

    @property
    def atm(self) -> float:
        return self.smiles.pillars(self.days).atm

    @property
    def stdev(self) -> float:
        return self.atm * math.sqrt(self.years)

    @property
    def rates(self) -> tuple[float, float]:
        """Continuous, to expiry: the quote currency's and the base's."""
        row, years = _row(self.smiles.source, self.days), self.days / DAYS_PER_YEAR
        quote = -row.log_discount / years + self.quote_shift
        return quote, quote if self.on_future else -(row.log_discount + row.log_growth) / years + self.base_shift

    @property
    def forward(self) -> float:
        quote, base = self.rates
        return self.spot * math.exp((quote - base) * self.years)

    @property
    def discount(self) -> float:
        return math.exp(-self.rates[0] * self.years)

    @property
    def flat_terms(self) -> tuple[float, float, float, float]:
        """Years, the ATM vol and the two rates, as the closed forms take them."""
        return (self.years, self.atm, *self.rates)

    def curves(self, times: Floats, flat: bool = False) -> tuple[Floats, Floats]:
        """ln(F/S) and the logarithm of the discount factor at these years."""
        knots = [self.days] if flat else self.smiles.knots(self.days)
        logs = self.smiles.time_scale * np.array([(0.0, 0.0), *(_row(self.smiles.source, day)[:2] for day in knots)])
        growths, discounts = (np.interp(times, [0.0, *map(self.smiles.years, knots)], column) for column in logs.T)
        growths += (self.quote_shift - self.base_shift) * times
        return growths * (not self.on_future), discounts - self.quote_shift * times

    def with_vols(self, shift: float) -> "Market":
        return replace(self, smiles=replace(self.smiles, vol_shift=shift))

    def later(self, days: float) -> "Market":
        """With that much less time to run, at the same vols and rates."""
        return replace(self, smiles=replace(self.smiles, time_scale=1.0 - days / self.days))
