"""Two rates against one currency, and what follows from their correlation. Vols and correlations are fractions."""

import math
from collections.abc import Mapping
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from core.errors import InputError
from core.models.numerics import cdf
from core.models.vanilla.black import black_price

FEWEST_RETURNS = 10
_ROUNDING = 1e-12


def check_correlation(correlation: float) -> float:
    if not abs(correlation) <= 1.0:
        raise InputError(f"A correlation of {correlation:g} is outside ±1. Give it as a fraction, like 0.55.")
    return correlation


def cross_vol(first_vol: float, second_vol: float, correlation: float) -> float:
    """Of the first rate over the second. For their product, turn the correlation's sign."""
    shared = 2.0 * check_correlation(correlation) * first_vol * second_vol
    return math.sqrt(max(first_vol**2 + second_vol**2 - shared, 0.0))


def implied_correlation(first_vol: float, second_vol: float, cross: float) -> float:
    """The inverse of `cross_vol`."""
    least, most = abs(first_vol - second_vol), first_vol + second_vol
    if not least - _ROUNDING <= cross <= most + _ROUNDING:
        raise InputError(
            f"A cross vol of {100.0 * cross:g} implies a correlation outside ±1. "
            f"With these two vols it must lie from {100.0 * least:.2f} to {100.0 * most:.2f}."
        )
    return min(max((first_vol**2 + second_vol**2 - cross**2) / (2.0 * first_vol * second_vol), -1.0), 1.0)


def realised_correlation(first: Mapping[date, float], second: Mapping[date, float], count: int) -> tuple[float, int]:
    """Of the last `count` log returns between the days that both have, with no mean taken out; and how many it had."""
    days = sorted(first.keys() & second.keys())[-max(count, FEWEST_RETURNS) - 1 :]
    if len(days) <= FEWEST_RETURNS:
        raise InputError(
            f"A realised correlation needs {FEWEST_RETURNS + 1} days of both pairs, and there are {len(days)}. "
            "Add more days, or give a correlation or a cross vol."
        )
    one, other = (np.diff(np.log([rates[day] for day in days])) for rates in (first, second))
    if not (one.any() and other.any()):
        raise InputError("A pair's spot never moved, so it has no realised correlation. Give one, or a cross vol.")
    return float(np.clip(one @ other / math.sqrt((one @ one) * (other @ other)), -1.0, 1.0)), len(one)


def basket_vol(forward_values: ArrayLike, vols: ArrayLike, correlations: ArrayLike) -> float:
    """Of a sum taken as lognormal, each part weighing its share of the forward value."""
    values, matrix = np.asarray(forward_values, dtype=float), np.asarray(correlations, dtype=float)
    if np.linalg.eigvalsh(matrix).min() < -1e-9:
        raise InputError(
            "These correlations cannot all hold at once: some mix of the currencies has negative variance."
        )
    risks = values / values.sum() * np.asarray(vols)
    return math.sqrt(max(risks @ matrix @ risks, 0.0))


def quanto_price(
    is_call: bool,
    forward: float,
    strike: float,
    years: float,
    vol: float,
    fx_vol: float,
    correlation: float,
    discount: float,
    digital: bool = False,
) -> float:
    """Paid one for one in another currency, whose discount factor is given. A digital pays one unit of it.

    `fx_vol` and `correlation` belong to the price, in that currency, of the one that the underlying is quoted in.
    """
    adjusted = forward * math.exp(-check_correlation(correlation) * vol * fx_vol * years)
    if not digital:
        return black_price(vol, adjusted, strike, years, is_call, discount).item()
    d2 = math.log(adjusted / strike) / (vol * math.sqrt(years)) - 0.5 * vol * math.sqrt(years)
    return discount * cdf(d2 if is_call else -d2)
