"""The power of ten by which a file's numbers exceed USD per unit. Every reader of listed prices finds it here.

A future or a strike shows it by its size. A premium shows it by put-call parity: call minus put falls by one
discounted dollar for each dollar of strike.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.market.pairs import Pair

_USD_RATES = (-0.01, 0.08)
_ROUNDING_TICKS = 2.0  # half a tick on each of four premiums
_SLACK = 0.01
_ENOUGH_SLOPES, _SHARE_THAT_DECIDES = 4, 0.8  # a few stale prices never get so far


def rate_power(pair: Pair, level: float) -> int | None:
    """The power of ten by which a rate is too large. Plausible prices span less than ten, so at most one fits."""
    low, high = pair.plausible_price
    if not 0.0 < level < math.inf:
        return None
    power = -math.floor(math.log10(high / level))
    return power if level / 10.0**power > low else None


def strikes_in_usd(pair: Pair, strikes: Floats, power: int) -> Floats:
    if power and math.isclose(10.0**-power, 10.0 * pair.option_tick):
        # This unit is too coarse for a quarter strike: CME writes 1.1275 as 1127 or 1128.
        strikes = strikes + 0.5 * (strikes % 5 == 2) - 0.5 * (strikes % 5 == 3)
    return strikes / 10.0**power


class Verdict(NamedTuple):
    fits: bool
    refuted: bool  # beyond what noise explains
    factor: float  # the discount factor that the premiums imply


class Parity(NamedTuple):
    """The strikes that have both prices, in order within each series."""

    series: Ints
    strikes: Floats
    gaps: Floats  # call minus put

    @classmethod
    def of(cls, series: Ints, strikes: Floats, is_call: Bools, prices: Floats) -> "Parity":
        """From options in any order. `series` numbers the series of each."""
        order = np.lexsort((is_call, strikes, series))
        series, strikes, is_call, prices = series[order], strikes[order], is_call[order], prices[order]
        same = (series[1:] == series[:-1]) & (strikes[1:] == strikes[:-1])
        puts = (same & is_call[1:] & ~is_call[:-1]).nonzero()[0]
        return cls(series[puts], strikes[puts], prices[puts + 1] - prices[puts])

    def slope(self) -> float:
        """The median slope of call minus put against the strike; NaN with too few strikes to tell."""
        neighbours = self.series[1:] == self.series[:-1]
        slopes = np.diff(self.gaps)[neighbours] / np.diff(self.strikes)[neighbours]
        return float(np.partition(slopes, len(slopes) // 2)[len(slopes) // 2]) if len(slopes) >= 2 else math.nan

    def verdict(self, pair: Pair, slope: float, years_of: Callable[[int], float]) -> Verdict:
        """Whether the premiums, divided as their slope asks, give the discount factor of each series' expiry."""
        _, starts, counts = np.unique(self.series, return_index=True, return_counts=True)
        # Strikes half a series apart, because rounding swamps the slope between neighbours.
        steps = np.repeat((counts + 1) // 2, counts)
        near = (np.arange(len(steps)) + steps < np.repeat(starts + counts, counts)).nonzero()[0]
        years = np.repeat([years_of(series) for series in self.series[starts].tolist()], counts)
        if len(near) > 2 * _ENOUGH_SLOPES:  # the unknown rate matters least at the front
            near = near[years[near] <= np.median(years[near])]
        far = near + steps[near]
        widths = np.maximum(self.strikes[far] - self.strikes[near], pair.option_tick)
        factors = np.sign(slope) * (self.gaps[far] - self.gaps[near]) / widths / 10.0 ** premium_power(slope)
        noise = _SLACK + _ROUNDING_TICKS * pair.option_tick / widths
        highest, lowest = (np.exp(-rate * years[near]) for rate in _USD_RATES)
        outside = max(float((factors < lowest - noise).mean()), float((factors > highest + noise).mean()))
        refuted = len(near) >= _ENOUGH_SLOPES and outside >= _SHARE_THAT_DECIDES
        return Verdict(outside <= 0.5, refuted, float(np.median(factors)))


def premium_power(slope: float) -> int:
    """The power of ten by which premiums are too large, given the slope of call minus put."""
    return round(math.log10(abs(slope)))
