"""From a smile to its risk-neutral density (Breeden and Litzenberger).

A smile is here its stdev s = vol·√T at each point of `D1`, that is, by forward delta N(d1). The point's log strike is
k = ln(K/F) = s·(s/2 − d1), so the rates crowd where the mass is. With d2 = d1 − s and primes for d/dk, the first and
second derivatives of the undiscounted put price by K are

    P(rate < K) = N(−d2) + φ(d2)·s',        density = φ(d2)/(K·s) · ((1 + d1·s')·(1 + d2·s') + s·s'').
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from core.arrays import Floats, freeze_arrays
from core.models.numerics import INV_SQRT_2PI

PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
STEP = 1.0 / 64.0
# From low strikes to high. It reaches further on the low side, where the mass goes by d2 = d1 − s.
D1: Floats = np.arange(7 * 64, -5 * 64 - 2, -1, dtype=np.float64) / 64
D1.flags.writeable = False
MONEY = int(np.flatnonzero(D1 == 0.0)[0])
_LAST_D2 = 5.0  # leaves out a chance of 3e-7
_NEGLIGIBLE_CHANCE = 1e-5


def normal_cdf(x: Floats) -> Floats:
    erfc = np.fromiter(map(math.erfc, (x.ravel() * -math.sqrt(0.5)).tolist()), float, x.size)
    return 0.5 * erfc.reshape(x.shape)


def normal_pdf(x: Floats) -> Floats:
    return INV_SQRT_2PI * np.exp(-0.5 * x * x)


@dataclass(frozen=True)
class Statistics:
    """Skew and kurtosis are the log return's: the rate's own would be ruled by a tail that nobody quotes."""

    mean: float  # of the rate
    deviation: float  # of the rate
    log_return_vol: float  # the deviation of ln(rate), annualised as an implied vol is
    skew: float  # 0 for the lognormal
    kurtosis: float  # 3 for the lognormal
    percentiles: tuple[float, ...]  # rates, at PERCENTS


@dataclass(frozen=True, eq=False)
class Density:
    """On rising, unevenly spaced rates. Nothing is clipped or rescaled."""

    rates: Floats
    values: Floats  # per unit of the rate
    chances_below: Floats
    stdevs: Floats
    d1: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def integral(self, payoff: Floats | float = 1.0) -> float:
        return float(np.trapezoid(payoff * self.values, self.rates))

    @property
    def negative_mass(self) -> float:
        return -self.integral((self.values < 0.0).astype(float))

    def chance_below(self, level: float) -> float:
        """NaN where the smile's arbitrage, or its early end, leaves no answer."""
        chances = self.chances_below
        left = 0.0 if abs(chances[0]) < _NEGLIGIBLE_CHANCE else math.nan
        right = 1.0 if abs(1.0 - chances[-1]) < _NEGLIGIBLE_CHANCE else math.nan
        chance = float(np.interp(level, self.rates, chances, left, right))
        return chance if 0.0 <= chance <= 1.0 else math.nan

    def quantiles(self, chances: Floats) -> Floats:
        """The lowest rate at which each chance is reached; NaN where that is off the grid."""
        return np.interp(chances, np.maximum.accumulate(self.chances_below), self.rates, math.nan, math.nan)

    def statistics(self, years: float) -> Statistics:
        mean, logs = self.integral(self.rates), np.log(self.rates)
        mass = self.integral()
        variance = self.integral((self.rates - mean / mass) ** 2) / mass
        centred = logs - self.integral(logs) / mass
        squares = centred * centred
        second, third, fourth = (self.integral(power) / mass for power in (squares, squares * centred, squares**2))
        percentiles = tuple(self.quantiles(np.array(PERCENTS) / 100.0).tolist())
        if not (variance > 0.0 and second > 0.0):  # a density that is largely negative
            return Statistics(mean, math.nan, math.nan, math.nan, math.nan, percentiles)
        skew, kurtosis = third / second**1.5, fourth / second**2
        return Statistics(mean, math.sqrt(variance), math.sqrt(second / years), skew, kurtosis, percentiles)


def density_of(stdevs: Floats, forward: float) -> Density | None:
    """Over the stretch round the money on which the smile gives each strike one positive vol; None if there is none."""
    log_strikes = stdevs * (0.5 * stdevs - D1)
    sound = (stdevs > 0.0) & (stdevs > D1 - _LAST_D2 - STEP)
    broken = np.flatnonzero(~(sound[1:] & sound[:-1] & (np.diff(log_strikes) > 0.0)))
    start, stop = broken[broken < MONEY].max(initial=-1) + 1, broken[broken >= MONEY].min(initial=len(D1) - 1) + 1
    if not start + 2 < MONEY < stop - 3:
        return None
    s, k = stdevs[start:stop], log_strikes[start:stop]
    k_step = 0.5 * (k[2:] - k[:-2])
    slope = 0.5 * (s[2:] - s[:-2]) / k_step
    bend = (np.diff(s, 2) - slope * np.diff(k, 2)) / k_step**2
    s, rates, d1 = s[1:-1], forward * np.exp(k[1:-1]), D1[start + 1 : stop - 1]
    d2 = d1 - s
    bell = normal_pdf(d2)
    values = bell / (rates * s) * ((1.0 + d1 * slope) * (1.0 + d2 * slope) + s * bend)
    return Density(rates, values, normal_cdf(-d2) + bell * slope, s, d1)


@dataclass(frozen=True)
class Lognormal:
    """The distribution of a flat smile."""

    forward: float
    vol: float
    years: float

    @property
    def _logs(self) -> NormalDist:
        stdev = self.vol * math.sqrt(self.years)
        return NormalDist(math.log(self.forward) - 0.5 * stdev * stdev, stdev)

    def density(self, rates: Floats) -> Floats:
        logs = self._logs
        return normal_pdf((np.log(rates) - logs.mean) / logs.stdev) / (rates * logs.stdev)

    def chance_below(self, level: float) -> float:
        return self._logs.cdf(math.log(level))

    @property
    def statistics(self) -> Statistics:
        logs = self._logs
        percentiles = tuple(math.exp(logs.inv_cdf(percent / 100.0)) for percent in PERCENTS)
        deviation = self.forward * math.sqrt(math.expm1(logs.variance))
        return Statistics(self.forward, deviation, self.vol, 0.0, 3.0, percentiles)
