"""The simulated market's past spot, in half-hour bars, with its ATM vols.

That market's own path has a constant vol, which would leave a model nothing to find. Here each of its daily moves is
scaled by the day's short implied vol, what that adds fades within weeks, and the whole ends on the market's spot.
"""

from datetime import date
from functools import lru_cache

import numpy as np

from core.arrays import Floats
from core.feeds.simulated.world import daily_states, generator
from core.market.clock import DAY_ROLL, chicago_time
from core.market.pairs import PAIRS
from core.quotes.spot_history import SpotHistory, SpotSeries

_FIRST_DAY = date(2017, 1, 2)
_BARS, _BAR_SECONDS = 48, 1800
_TENOR_DAYS = {"1M": 30, "3M": 91, "6M": 182, "1Y": 365}
_KEPT = 0.98  # of the distance from the market's path, each day
_JUMP_CHANCE, _JUMP_BARS = 0.1, 50.0  # a day; and a jump's variance, in ordinary bars'


@lru_cache(maxsize=len(PAIRS))
def simulated_history(seed: int, name: str, before: date) -> SpotHistory:
    """Up to the weekday before that trade date. Later days never change earlier returns."""
    pair, days = PAIRS[name], np.arange(np.datetime64(_FIRST_DAY), np.datetime64(before))
    days = days[np.is_busday(days)].tolist()
    listed, activity, implied = daily_states(seed, pair, days, list(_TENOR_DAYS.values()))
    market = np.log(1.0 / listed if pair.inverted else listed)
    distance, closes = 0.0, market.copy()
    for day, added in enumerate((np.diff(market) * (activity[:-1] - 1.0)).tolist(), 1):
        distance = _KEPT * distance + added
        closes[day] += distance
    stdevs = 0.9 * implied[:-1, 0] / np.sqrt(261.0)
    bars = np.exp(closes[:-1, None] - distance + _bridges(seed, name, np.diff(closes), stdevs)).ravel()
    ends = np.array([int(chicago_time(day, DAY_ROLL).timestamp()) for day in days[1:]])
    times = (ends[:, None] - _BAR_SECONDS * np.arange(_BARS, 0, -1)).ravel()
    vols = {tenor: np.repeat(column, _BARS) for tenor, column in zip(_TENOR_DAYS, implied[1:].T, strict=True)}
    unknown = np.full(len(bars), np.nan)
    series = SpotSeries(times, bars, unknown, unknown, _BAR_SECONDS, vols)
    return SpotHistory("Simulated history", {name: series}, simulated=True)


def _bridges(seed: int, name: str, returns: Floats, stdevs: Floats) -> Floats:
    """Each day's path to its return."""
    shape, pair = (len(returns), _BARS), PAIRS[name]
    shares = np.where(generator(seed, pair, 901).random(shape) < _JUMP_CHANCE / _BARS, _JUMP_BARS, 1.0)
    moves = generator(seed, pair, 902).standard_normal(shape) * np.sqrt(shares / _BARS) * stdevs[:, None]
    moves += (returns - moves.sum(axis=1))[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return moves.cumsum(axis=1)
