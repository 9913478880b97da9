"""American options on a future, by Barone-Adesi and Whaley.

With ω = ±1, discount factor D, s = vol·√T and v(F) the European price, the early-exercise premium is A·(F/F*)^q,

    q = (1 + ω·√(1 + 4k)) / 2,    k = −2·ln D / (s²·(1 − D)),    A = ω·(F*/q)·(1 − D·N(ω·d1(F*))),

until the future passes F*, where ω·(F* − K) = v(F*) + A. Beyond it the option is worth its intrinsic value.
Below, prices are per unit of strike. With a rate of zero or less, early exercise never pays.
"""

import math

from numpy.typing import ArrayLike

from core.arrays import Bools, Floats
from core.models.compile import kernel
from core.models.numerics import MAX_ROOT_STEPS, cdf, pdf, root_step
from core.models.vanilla.black import implied_stdev, over_options, unit_price

_TOLERANCE = 1e-12
_NO_INTEREST = 1.0 - 1e-12


@kernel
def _european(future: float, stdev: float, sign: float, discount: float) -> float:
    return discount * future * unit_price(-math.log(future), stdev, sign)


@kernel
def _american(future: float, stdev: float, sign: float, discount: float) -> float:
    european = _european(future, stdev, sign, discount)
    if discount >= _NO_INTEREST:
        return european
    q = 0.5 * (1.0 + sign * math.sqrt(1.0 - 8.0 * math.log(discount) / (stdev * stdev * (1.0 - discount))))
    # The gain from exercise, as a function of F*, is concave and starts below zero at the strike:
    # Newton's steps approach its root from one side.
    critical, held = 1.0, 1.0
    for _ in range(MAX_ROOT_STEPS):
        d1 = math.log(critical) / stdev + 0.5 * stdev
        held = 1.0 - discount * cdf(sign * d1)
        gain = sign * (critical - 1.0 - held * critical / q) - _european(critical, stdev, sign, discount)
        slope = sign * held * (1.0 - 1.0 / q) + discount * pdf(d1) / (stdev * q)
        step = gain / slope
        critical = max(critical - step, 0.5 * critical)
        if abs(step) < _TOLERANCE * critical:
            break
    if sign * (future - critical) >= 0.0:
        return sign * (future - 1.0)
    return european + sign * critical / q * held * (future / critical) ** q


@kernel
def _implied_stdev(price: float, future: float, sign: float, discount: float) -> float:
    intrinsic = max(sign * (future - 1.0), 0.0)
    if not price > intrinsic * (1.0 + _TOLERANCE):  # at intrinsic value, every low vol gives the same price
        return math.nan
    stdev = implied_stdev(price / discount - intrinsic, future, 1.0)  # as if European: a little too high
    last, last_miss, low, high = stdev, math.nan, 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        if math.isnan(stdev):
            break
        miss = price - _american(future, stdev, sign, discount)
        if abs(miss) < _TOLERANCE * price or high - low < _TOLERANCE * stdev:
            return stdev
        guess, low, high = root_step(stdev, miss, last, last_miss, low, high)
        last, last_miss, stdev = stdev, miss, guess
    return math.nan


@kernel
def _prices(
    vol: Floats, future: Floats, strike: Floats, years: Floats, is_call: Bools, discount: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        stdev, sign = vol[i] * math.sqrt(years[i]), 1.0 if is_call[i] else -1.0
        out[i] = strike[i] * _american(future[i] / strike[i], stdev, sign, discount[i]) if stdev > 0.0 else math.nan


@kernel
def _implied_vols(
    premium: Floats, future: Floats, strike: Floats, years: Floats, is_call: Bools, discount: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        stdev = _implied_stdev(premium[i] / strike[i], future[i] / strike[i], 1.0 if is_call[i] else -1.0, discount[i])
        out[i] = stdev / math.sqrt(years[i]) if years[i] > 0.0 else math.nan


def american_price(
    vol: ArrayLike, future: ArrayLike, strike: ArrayLike, years: ArrayLike, is_call: ArrayLike, discount: ArrayLike
) -> Floats:
    """Premium of an American option on a future."""
    return over_options(_prices, vol, future, strike, years, is_call, discount)


def american_implied_vol(
    premium: ArrayLike, future: ArrayLike, strike: ArrayLike, years: ArrayLike, is_call: ArrayLike, discount: ArrayLike
) -> Floats:
    """The inverse of `american_price`. NaN where the premium does not determine a vol."""
    return over_options(_implied_vols, premium, future, strike, years, is_call, discount)
