"""The truth behind the simulated market: spot, rates and smiles as functions of a seed and the time alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from core.arrays import Floats
from core.market.calendars import is_business_day
from core.market.clock import CHICAGO, DAY_ROLL
from core.market.contracts import FRIDAY, WEDNESDAY
from core.market.conventions import DAYS_PER_YEAR
from core.market.listed_products import Character
from core.market.pairs import PAIRS, Pair
from core.market.tenors import spot_date
from core.models.smile.sabr import smile_vol

USD_RATE = 0.037  # continuous, like the others
_EPOCH = date(2001, 1, 1)  # a Monday
_WEEKDAYS_PER_YEAR = 261.0
_HORIZON_DAYS = 460


@dataclass(frozen=True, eq=False)
class State:
    """One pair at one instant."""

    pair: Pair
    trade_date: date
    spot: float  # USD per unit
    foreign_rate: float
    rho: float
    variances: Floats  # of the log rate, by days to expiry

    def listed_forward(self, value_date: date) -> float:
        years = (value_date - spot_date(self.pair, self.trade_date)).days / DAYS_PER_YEAR
        return self.spot * math.exp((USD_RATE - self.foreign_rate) * years)

    def sabr(self, dte: int) -> tuple[float, float, float]:
        """α√T, ρ and ν√T, in the OTC pair's terms."""
        return math.sqrt(self.variances[dte]), self.rho, 0.48 + 0.36 * (dte / DAYS_PER_YEAR) ** 0.3

    def vols(self, dte: int, otc_moneyness: Floats) -> Floats:
        """The true vols at OTC strike over forward."""
        level, rho, nu = self.sabr(dte)
        stdevs = [smile_vol(log_strike, 1.0, level, rho, nu) for log_strike in np.log(otc_moneyness).tolist()]
        return np.array(stdevs) / math.sqrt(dte / DAYS_PER_YEAR)


def generator(seed: int, pair: Pair, *words: int) -> np.random.Generator:
    return np.random.default_rng([seed, list(PAIRS).index(pair.name), *words])


@lru_cache(maxsize=256)
def _waves(seed: int, pair: Pair, channel: int) -> tuple[Floats, Floats, Floats]:
    """Sine waves, from seconds to a year and a half, whose sum has Brownian motion's spectrum."""
    random = generator(seed, pair, channel)
    log_periods, step = np.linspace(math.log(1e-6), math.log(1.5), 240, retstep=True)
    frequencies = 2.0 * math.pi / np.exp(log_periods + step * random.uniform(-0.5, 0.5, len(log_periods)))
    return np.sqrt(2.0 * step / (math.pi * frequencies)), frequencies, random.uniform(0, 2 * math.pi, len(frequencies))


def wander(seed: int, pair: Pair, channel: int, instant: datetime) -> float:
    """A path of unit annual variance that can be read at any time without walking there. It rests at weekends."""
    local = instant.astimezone(CHICAGO)
    weeks, weekday = divmod((local.date() - _EPOCH).days, 7)
    weekdays = 5 * weeks + min(weekday + (local.hour * 3600 + local.minute * 60 + local.second) / 86_400, 5.0)
    amplitudes, frequencies, phases = _waves(seed, pair, channel)
    return float(amplitudes @ np.sin(frequencies * (weekdays / _WEEKDAYS_PER_YEAR) + phases))


@lru_cache(maxsize=16_384)
def day_weight(pair: Pair, day: date) -> float:
    """The variance of the 24 hours to this day's cut, against an ordinary day's. The events are invented."""
    if not is_business_day(day, "USD"):
        return 0.3 if day.weekday() < 5 else 0.04
    week = (day - _EPOCH).days // 7 % 6
    if day.weekday() == FRIDAY and day.day <= 7:
        return 2.4  # a jobs report
    if (week, day.weekday()) in ((0, WEDNESDAY + 1), (pair.character.meeting_week, WEDNESDAY)):
        return 2.8  # a central bank
    return 1.0


@lru_cache(maxsize=64)
def _day_weights(pair: Pair, trade_date: date) -> Floats:
    return np.array([0.0] + [day_weight(pair, trade_date + timedelta(days)) for days in range(1, _HORIZON_DAYS)])


def _daily_variances(character: Character, short_move: Floats | float, long_move: Floats | float) -> Floats:
    """Of an ordinary day, by days ahead. With its events, a year holds about 305 of them."""
    short_vol = 0.94 * character.vol * np.exp(0.55 * short_move)
    long_vol = 1.06 * character.vol * np.exp(0.15 * short_move + 0.12 * long_move)
    return (long_vol + (short_vol - long_vol) * np.exp(-np.arange(_HORIZON_DAYS) / 70.0)) ** 2 / 305.0


def state_at(seed: int, pair: Pair, instant: datetime, trade_date: date) -> State:
    character = pair.character
    spot_move, short_move, long_move, skew_move = (wander(seed, pair, channel, instant) for channel in range(4))
    variances = np.cumsum(_daily_variances(character, short_move, long_move) * _day_weights(pair, trade_date))
    spot = character.price * math.exp(0.9 * character.vol * spot_move)
    return State(pair, trade_date, spot, character.rate, character.rho + 0.22 * skew_move, variances)


def daily_states(seed: int, pair: Pair, days: Sequence[date], dtes: Sequence[int]) -> tuple[Floats, Floats, Floats]:
    """At many weekdays' ends at once: spot in USD per unit, the short vol over its usual level, and vols by `dtes`."""
    character = pair.character
    years = (np.busday_count(_EPOCH, days) + DAY_ROLL.hour / 24) / _WEEKDAYS_PER_YEAR
    spot_move, short_move, long_move = (
        np.sin(np.outer(years, frequencies) + phases) @ amplitudes
        for amplitudes, frequencies, phases in (_waves(seed, pair, channel) for channel in range(3))
    )
    places = np.array([(day - days[0]).days for day in days])
    weights = np.array([day_weight(pair, days[0] + timedelta(at)) for at in range(places[-1] + _HORIZON_DAYS)])
    ahead = weights[places[:, None] + np.arange(1, _HORIZON_DAYS)]
    variances = np.cumsum(_daily_variances(character, short_move[:, None], long_move[:, None])[:, 1:] * ahead, axis=1)
    vols = np.sqrt(variances[:, np.subtract(dtes, 1)] * DAYS_PER_YEAR / dtes)
    return character.price * np.exp(0.9 * character.vol * spot_move), np.exp(0.55 * short_move), vols
