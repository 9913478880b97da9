"""A model's smile as the market quotes it."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel
from core.models.numerics import MAX_ROOT_STEPS, root_step
from core.models.transform.pricer import Complexes, LogTransform, invert, time_value
from core.models.vanilla.black import unit_price, unit_vega
from core.models.vanilla.delta import d1_at_delta

QUOTES = ("ATM", "RR25", "BF25", "RR10", "BF10")
_TOLERANCE = 1e-11  # relative


@dataclass(frozen=True)
class QuoteTerms:
    years: float
    premium_adjusted: bool = False
    broker_strangle: bool = True  # else the smile strangle
    delta_discount: float = 1.0  # the base currency's discount factor for spot delta, and 1 for forward delta


@kernel
def _one_stdev(gaps: Complexes, step: float, start: float, delta: float, legs: int, adjusted: bool) -> float:
    """The stdev at which Black's price of an option of this forward delta is the model's. Two legs make a strangle."""
    stdev, last, last_miss, low, high = start, start, math.nan, 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        excess = vega = 0.0
        for leg in range(legs):
            strike = stdev * (0.5 * stdev - d1_at_delta(-delta if leg else delta, stdev, adjusted))
            excess += time_value(gaps, step, start, strike) - unit_price(strike, stdev, math.copysign(1.0, strike))
            vega += unit_vega(strike, stdev)
        miss = excess / vega
        if not abs(miss) >= _TOLERANCE * stdev:
            return stdev + miss
        guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
        last, last_miss, stdev = stdev, miss, guess
    return math.nan


def model_quotes(log_transform: LogTransform, terms: QuoteTerms) -> Floats:
    """By QUOTES, as fractions, on the model's own forward. ATM is the delta-neutral straddle."""
    expiry = invert(log_transform)

    def stdev(delta: float, legs: int = 1) -> float:
        forward_delta = delta / terms.delta_discount
        return _one_stdev(expiry.gaps, expiry.step, expiry.stdev, forward_delta, legs, terms.premium_adjusted)

    quotes = [stdev(0.0)]
    for delta in (0.25, 0.10):
        call, put = stdev(delta), stdev(-delta)
        quotes += [call - put, (stdev(delta, 2) if terms.broker_strangle else 0.5 * (call + put)) - quotes[0]]
    return np.array(quotes) / math.sqrt(terms.years)
