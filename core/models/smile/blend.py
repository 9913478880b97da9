"""Reading a smile that is blended from one or two fitted expiries.

At constant forward delta, which is constant d1, the blend's total variance is the weighted sum of its legs'. A listed
expiry is one leg of weight 1. A point is then (d1, stdev), and its log strike is stdev·(stdev/2 − d1).
"""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.models.compile import kernel
from core.models.numerics import MAX_ROOT_STEPS, ROOT_TOLERANCE, root_step
from core.models.smile.residual import residual_share
from core.models.smile.sabr import smile_vol
from core.models.vanilla.black import unit_price
from core.models.vanilla.delta import d1_at_delta, plain_d1_at_delta

# Columns of a leg: SABR with time scaled out (α√T, ρ, ν√T), the range of log strikes quoted, and the weight.
# A smile is three rows: its two legs, then the listed expiry before it, which only the calendar check reads.
LEVEL, RHO, NU, LOWEST, HIGHEST, WEIGHT = range(6)
LEG_COLUMNS = 6  # any further columns are the heights of a refined smile's bumps
# Findings about a point.
OUTSIDE_QUOTES, CALENDAR_ARBITRAGE, BUTTERFLY_ARBITRAGE = 1, 2, 4

_VARIANCE_SLACK = 1e-6  # relative: equal variances are no arbitrage


@kernel
def _leg_stdev(leg: Floats, log_strike: float) -> float:
    stdev = smile_vol(log_strike, 1.0, leg[LEVEL], leg[RHO], leg[NU])
    if len(leg) > LEG_COLUMNS:
        stdev += leg[LEVEL] * residual_share(leg, LEG_COLUMNS, log_strike / leg[LEVEL])
    return stdev


@kernel
def leg_stdevs(leg: Floats, log_strikes: Floats) -> Floats:
    stdevs = np.empty(len(log_strikes))
    for i in range(len(log_strikes)):
        stdevs[i] = _leg_stdev(leg, log_strikes[i])
    return stdevs


@kernel
def _leg_stdev_at_d1(leg: Floats, d1: float) -> float:
    stdev = _leg_stdev(leg, -d1 * leg[LEVEL])
    last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        miss = _leg_stdev(leg, stdev * (0.5 * stdev - d1)) - stdev
        if abs(miss) < 100.0 * ROOT_TOLERANCE * stdev:  # the formula's own rounding, just beside the money
            return stdev + miss
        guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
        last, last_miss, stdev = stdev, miss, guess
        if stdev > 5.0:  # a wing so steep that the delta is never reached
            break
    return math.nan


@kernel
def _blend_at_d1(legs: Floats, d1: float) -> tuple[float, int]:
    """The stdev, and what was found on the way."""
    variance, earlier, found = 0.0, 0.0, 0
    for index in range(2):
        leg = legs[index]
        if leg[WEIGHT] > 0.0:
            stdev = _leg_stdev_at_d1(leg, d1)
            variance += leg[WEIGHT] * stdev * stdev
            if not leg[LOWEST] <= stdev * (0.5 * stdev - d1) <= leg[HIGHEST]:
                found |= OUTSIDE_QUOTES
            if stdev < earlier * (1.0 - _VARIANCE_SLACK):
                found |= CALENDAR_ARBITRAGE
            earlier = stdev
    return math.sqrt(variance), found


@kernel
def _stdev_at_strike(legs: Floats, log_strike: float) -> float:
    first, second = legs[0], legs[1]
    if first[WEIGHT] == 1.0 and second[WEIGHT] == 0.0:
        return _leg_stdev(first, log_strike)
    stdev = math.sqrt(first[WEIGHT]) * _leg_stdev(first, log_strike)
    if second[WEIGHT] > 0.0:
        stdev = math.hypot(stdev, math.sqrt(second[WEIGHT]) * _leg_stdev(second, log_strike))
    last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        miss = _blend_at_d1(legs, 0.5 * stdev - log_strike / stdev)[0] - stdev
        if abs(miss) < 1000.0 * ROOT_TOLERANCE * stdev:
            return stdev
        guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
        last, last_miss, stdev = stdev, miss, guess
    return math.nan


@kernel
def _point_at_delta(legs: Floats, delta: float, plain_d1: float, adjusted: bool) -> tuple[float, float, int]:
    """d1, stdev and findings at a forward delta. Adjusted, d1 and the stdev each depend on the other."""
    stdev, found = _blend_at_d1(legs, plain_d1)
    if not adjusted:
        return plain_d1, stdev, found
    last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        d1 = d1_at_delta(delta, stdev, adjusted)
        if math.isnan(d1):
            break
        blended, found = _blend_at_d1(legs, d1)
        miss = blended - stdev
        if abs(miss) < 1000.0 * ROOT_TOLERANCE * stdev:
            return d1, blended, found
        guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
        last, last_miss, stdev = stdev, miss, guess
    return math.nan, math.nan, 0


@kernel
def _mark_butterflies(log_strikes: Floats, stdevs: Floats, found: Ints) -> None:
    """Call prices must fall with the strike, by less than the strike rises, and ever more slowly."""
    last_strike, last_price, last_slope = 0.0, 1.0, -1.0
    for i in range(len(stdevs)):
        strike, price = math.exp(log_strikes[i]), unit_price(log_strikes[i], stdevs[i], 1.0)
        if strike > last_strike:  # far out, a 40Δ put's strike can pass the money's
            slope = (price - last_price) / (strike - last_strike)
            if slope < last_slope - 1e-9 or slope > 0.0:
                found[max(i - 1, 0)] |= BUTTERFLY_ARBITRAGE
            last_strike, last_price, last_slope = strike, price, slope


@kernel
def read_deltas(smiles: Floats, delta_discounts: Floats, deltas: Floats, adjusted: bool) -> tuple[Floats, Floats, Ints]:
    """Stdevs, log strikes and findings of each smile at each delta, given from the put wing to the call wing."""
    shape = (len(smiles), len(deltas))
    stdevs, log_strikes, found = np.empty(shape), np.empty(shape), np.zeros(shape, np.int64)
    plain_d1s = np.empty(len(deltas))
    for row in range(len(smiles)):
        legs = smiles[row]
        for column in range(len(deltas)):
            delta = deltas[column] / delta_discounts[row]
            d1 = stdev = math.nan
            if legs[0, WEIGHT] > 0.0:
                twin = len(deltas) - 1 - column  # in a grid, each call mirrors a put that is already solved
                mirrored = twin < column and deltas[twin] == -deltas[column]
                plain_d1s[column] = -plain_d1s[twin] if mirrored else plain_d1_at_delta(delta)
                d1, stdev, found[row, column] = _point_at_delta(legs, delta, plain_d1s[column], adjusted)
            log_strike = stdev * (0.5 * stdev - d1)
            stdevs[row, column], log_strikes[row, column] = stdev, log_strike
            if legs[2, WEIGHT] > 0.0 and stdev < _leg_stdev(legs[2], log_strike) * (1.0 - _VARIANCE_SLACK):
                found[row, column] |= CALENDAR_ARBITRAGE
        _mark_butterflies(log_strikes[row], stdevs[row], found[row])
    return stdevs, log_strikes, found


@kernel
def read_strikes(legs: Floats, log_strikes: Floats) -> tuple[Floats, Ints]:
    """Stdevs and findings of one smile."""
    stdevs, found = np.empty(len(log_strikes)), np.zeros(len(log_strikes), np.int64)
    for i in range(len(log_strikes)):
        stdevs[i] = _stdev_at_strike(legs, log_strikes[i])
        found[i] = _blend_at_d1(legs, 0.5 * stdevs[i] - log_strikes[i] / stdevs[i])[1]
    return stdevs, found


@kernel
def market_strangle_stdevs(smiles: Floats, deltas: Floats, starts: Floats, adjusted: bool) -> Floats:
    """For each smile, the one stdev at which a strangle, struck and priced at it, costs what the smile charges."""
    result = np.full(len(smiles), np.nan)
    for row in range(len(smiles)):
        stdev = starts[row]
        last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
        for _ in range(MAX_ROOT_STEPS):
            flat = on_smile = 0.0
            for sign in (1.0, -1.0):
                log_strike = stdev * (0.5 * stdev - d1_at_delta(sign * deltas[row], stdev, adjusted))
                flat += unit_price(log_strike, stdev, sign)
                on_smile += unit_price(log_strike, _stdev_at_strike(smiles[row], log_strike), sign)
            miss = stdev * (on_smile / flat - 1.0)
            if math.isnan(miss):
                break
            if abs(miss) < 1e-10 * stdev:
                result[row] = stdev
                break
            guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
            last, last_miss, stdev = stdev, miss, guess
    return result
