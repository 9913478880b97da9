"""The textbook static hedges of a single knock-out, in OTC vanillas at a flat vol. Each is unwound at the touch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.models.vanilla.black import black_price
from core.trades.exotic_terms import ExoticTerms
from core.valuation.horizon import Horizon

_PIECES = 24  # dates or strikes
_WATCHED = 30  # dates on which each hedge is valued at the barrier
_REACH_STDEVS = 4.0


class HedgeOption(NamedTuple):
    amount: float  # of the base currency, for a unit of the knock-out; negative is sold
    is_call: bool
    strike: float
    years: float


@dataclass(frozen=True)
class KnockOut:
    """`barrier` is above spot if `is_up`. Rates are continuous fractions."""

    is_call: bool
    strike: float
    barrier: float
    is_up: bool
    years: float
    vol: float
    quote_rate: float
    base_rate: float

    @property
    def is_reverse(self) -> bool:
        """Whether it is in the money at the barrier."""
        return (self.barrier > self.strike) if self.is_call else (self.barrier < self.strike)

    @property
    def vanilla(self) -> HedgeOption:
        return HedgeOption(1.0, self.is_call, self.strike, self.years)

    def worth(self, options: Sequence[HedgeOption], spot: float, elapsed: float = 0.0) -> float:
        amounts, calls, strikes, years = np.array(options, dtype=float).T
        left = years - elapsed
        forwards, discounts = spot * np.exp((self.quote_rate - self.base_rate) * left), np.exp(-self.quote_rate * left)
        return float(amounts @ black_price(self.vol, forwards, strikes, left, calls, discounts))

    def by_symmetry(self) -> list[HedgeOption]:
        """Put-call symmetry: the opposite option at the mirrored strike. Exact with equal rates, if not a reverse."""
        mirror = HedgeOption(-self.strike / self.barrier, not self.is_call, self.barrier**2 / self.strike, self.years)
        return [self.vanilla, mirror]

    def by_dates(self, count: int) -> list[HedgeOption]:
        """Derman, Ergener and Kani: options at the barrier that make the whole worthless there on `count` dates."""
        options = [self.vanilla]
        for step in range(count, 0, -1):
            added, before = (
                HedgeOption(1.0, self.is_up, self.barrier, self.years * step / count),
                self.years * (step - 1) / count,
            )
            amount = -self.worth(options, self.barrier, before) / self.worth([added], self.barrier, before)
            options.append(added._replace(amount=amount))
        return options

    def by_strikes(self, count: int, furthest: float) -> list[HedgeOption]:
        """Carr and Chou: beyond the barrier, the payoff's own reflection, in `count` straight pieces to `furthest`."""
        sign, strikes = 1.0 if self.is_call else -1.0, np.linspace(self.barrier, furthest, count + 1)
        power = 1.0 - 2.0 * (self.quote_rate - self.base_rate) / self.vol**2
        wanted = -((strikes / self.barrier) ** power) * np.maximum(
            sign * (self.barrier**2 / strikes - self.strike), 0.0
        )
        lacking = wanted - np.maximum(sign * (strikes - self.strike), 0.0)
        lacking[0] = 0.0
        amounts = np.diff(np.diff(lacking) / np.abs(np.diff(strikes)), prepend=0.0)
        pieces = zip(amounts.tolist(), strikes.tolist(), strict=False)
        return [self.vanilla, *(HedgeOption(amount, self.is_up, strike, self.years) for amount, strike in pieces)]


class TextbookHedge(NamedTuple):
    name: str
    options: list[HedgeOption]
    cost: float
    worst_miss: float  # what it is worth on the barrier, where the knock-out is worth nothing


def textbook_hedges(deal: ExoticTerms, horizon: Horizon) -> list[TextbookHedge]:
    """In the quote currency, for a unit of base. Only a live single knock-out has them."""
    if deal.product != "knock-out" or deal.barrier is None or deal.is_knocked(horizon.spot):
        return []
    barrier, is_up = deal.barrier, deal.barrier > horizon.spot
    knock_out = KnockOut(deal.is_call, deal.level, barrier, is_up, *horizon.flat_terms)
    if abs(math.log(barrier / horizon.spot)) > _REACH_STDEVS * horizon.stdev:
        return []
    beyond = barrier * math.exp(_REACH_STDEVS * horizon.stdev * (1.0 if is_up else -1.0))
    hedges = {} if knock_out.is_reverse or is_up == deal.is_call else {"Put-call symmetry": knock_out.by_symmetry()}
    hedges["Derman-Ergener-Kani"] = knock_out.by_dates(_PIECES)
    hedges["Carr-Chou"] = knock_out.by_strikes(_PIECES, beyond)
    found, times = [], horizon.years * (np.arange(_WATCHED) + 0.5) / _WATCHED
    for name, options in hedges.items():
        misses = (knock_out.worth([one for one in options if one.years > time], barrier, time) for time in times)
        found.append(TextbookHedge(name, options, knock_out.worth(options, horizon.spot), max(misses, key=abs)))
    return found
