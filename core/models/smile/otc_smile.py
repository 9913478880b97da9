"""Reading an OTC smile: SABR times a spline that takes it through every quote.

A leg is a matrix with a column for each quote. Two legs blend as the surface's do: at constant d1, total variance is
their weighted sum. A point is (d1, stdev), and its log strike is stdev·(stdev/2 − d1).
"""

import math

import numpy as np

from core.arrays import Bools, Floats
from core.models.compile import kernel
from core.models.numerics import MAX_ROOT_STEPS, root_step
from core.models.smile.sabr import smile_vol
from core.models.vanilla.delta import d1_at_delta

# Rows of a leg. SABR starts with α√T, ρ and ν√T; RESIDUAL is ln(quote / SABR), and SLOPE its slope by log strike.
SABR, LOG_STRIKE, RESIDUAL, SLOPE = range(4)

_INNER_TOLERANCE, _OUTER_TOLERANCE = 1e-12, 1e-11  # relative; Hagan's formula rounds at 1e-13 beside the money
_ON_A_QUOTE = 1e-9  # in log strike: the outermost quote is not outside the quotes
_STEEPEST_STDEV = 5.0  # past this, the wing never reaches the delta


@kernel
def leg_stdev(leg: Floats, log_strike: float) -> float:
    knots = leg[LOG_STRIKE]
    right = 1
    while right < len(knots) - 1 and knots[right] < log_strike:
        right += 1
    left = right - 1
    width = knots[right] - knots[left]
    t = min(max((log_strike - knots[left]) / width, 0.0), 1.0)
    residual = leg[RESIDUAL, left] + (leg[RESIDUAL, right] - leg[RESIDUAL, left]) * t * t * (3.0 - 2.0 * t)
    residual += width * t * (1.0 - t) * ((1.0 - t) * leg[SLOPE, left] - t * leg[SLOPE, right])
    return smile_vol(log_strike, 1.0, leg[SABR, 0], leg[SABR, 1], leg[SABR, 2]) * math.exp(residual)


@kernel
def _is_outside(leg: Floats, log_strike: float) -> bool:
    return not leg[LOG_STRIKE, 0] - _ON_A_QUOTE <= log_strike <= leg[LOG_STRIKE, -1] + _ON_A_QUOTE


@kernel
def _leg_at_d1(leg: Floats, d1: float) -> tuple[float, bool]:
    stdev = leg_stdev(leg, -d1 * leg[SABR, 0])
    last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        log_strike = stdev * (0.5 * stdev - d1)
        miss = leg_stdev(leg, log_strike) - stdev
        if abs(miss) < _INNER_TOLERANCE * stdev:
            return stdev + miss, _is_outside(leg, log_strike)
        guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
        last, last_miss, stdev = stdev, miss, guess
        if stdev > _STEEPEST_STDEV:
            break
    return math.nan, True


@kernel
def read_points(
    first: Floats, second: Floats, weights: Floats, targets: Floats, by_delta: bool, adjusted: bool
) -> tuple[Floats, Floats, Bools]:
    """Stdevs, log strikes, and which lie beyond the quotes. `targets` are log strikes, or forward deltas."""
    stdevs, log_strikes = np.full(len(targets), np.nan), np.full(len(targets), np.nan)
    outside = np.ones(len(targets), np.bool_)
    for i in range(len(targets)):
        target = targets[i]
        start = 0.0 if by_delta else target
        stdev = math.sqrt(weights[0] * leg_stdev(first, start) ** 2 + weights[1] * leg_stdev(second, start) ** 2)
        if not by_delta and weights[0] == 1.0 and weights[1] == 0.0:
            stdevs[i], log_strikes[i], outside[i] = stdev, target, _is_outside(first, target)
            continue
        last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
        for _ in range(MAX_ROOT_STEPS):
            d1 = d1_at_delta(target, stdev, adjusted) if by_delta else 0.5 * stdev - target / stdev
            if math.isnan(d1):
                break
            near, near_outside = _leg_at_d1(first, d1)
            far, far_outside = _leg_at_d1(second, d1) if weights[1] > 0.0 else (0.0, False)
            miss = math.sqrt(weights[0] * near * near + weights[1] * far * far) - stdev
            if abs(miss) < _OUTER_TOLERANCE * stdev:
                stdevs[i], log_strikes[i] = stdev, stdev * (0.5 * stdev - d1)
                outside[i] = near_outside or far_outside
                break
            guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
            last, last_miss, stdev = stdev, miss, guess
    return stdevs, log_strikes, outside
