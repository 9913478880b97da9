"""What put-call parity says about the unit of a chain's premiums."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.market.contracts import Series
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import Pair
from core.readers.chain.rows import Rows
from core.readers.chain.times import trade_date_of

_USD_RATES = (-0.01, 0.08)
_ROUNDING_TICKS = 2.0  # half a tick on each of four premiums
_SLACK = 0.01
_ENOUGH_SLOPES, _SHARE_THAT_DECIDES = 4, 0.8  # a few stale prices never get so far


class Parity(NamedTuple):
    """The strikes that have both prices, in order within each series."""

    series: Ints  # the contract's place times the number of stamps, plus the stamp's
    strikes: Floats
    gaps: Floats  # call minus put


class Verdict(NamedTuple):
    fits: bool
    refuted: bool  # beyond what noise explains
    factor: float


def discounting(rows: Rows, pair: Pair, parity: Parity, power: int) -> Verdict:
    """Whether, with premiums divided by 10**power, call minus put falls by the discount factor of its expiry."""
    _, starts, counts = np.unique(parity.series, return_index=True, return_counts=True)
    # Strikes half a series apart, because rounding swamps the slope between neighbours.
    steps = np.repeat((counts + 1) // 2, counts)
    near = (np.arange(len(steps)) + steps < np.repeat(starts + counts, counts)).nonzero()[0]
    years = np.repeat([_years(rows, series) for series in parity.series[starts].tolist()], counts)
    if len(near) > 2 * _ENOUGH_SLOPES:  # the unknown rate matters least at the front
        near = near[years[near] <= np.median(years[near])]
    far = near + steps[near]
    widths = np.maximum(parity.strikes[far] - parity.strikes[near], pair.option_tick)
    factors = (parity.gaps[near] - parity.gaps[far]) / widths / 10.0**power
    noise = _SLACK + _ROUNDING_TICKS * pair.option_tick / widths
    highest, lowest = (np.exp(-rate * years[near]) for rate in _USD_RATES)
    outside = max(float((factors < lowest - noise).mean()), float((factors > highest + noise).mean()))
    refuted = len(near) >= _ENOUGH_SLOPES and outside >= _SHARE_THAT_DECIDES
    return Verdict(outside <= 0.5, refuted, float(np.median(factors)))


def _years(rows: Rows, series: int) -> float:
    contract, stamp = divmod(series, len(rows.stamps))
    listed = rows.contracts[contract].listed
    if not isinstance(listed, Series):
        return math.nan
    return max((listed.expiry - trade_date_of(rows.stamps[stamp])).days, 0) / DAYS_PER_YEAR
