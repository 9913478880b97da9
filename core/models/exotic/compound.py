"""An option on an option at a flat vol, by Geske's formula."""

import math

import numpy as np

from core.models.exotic.grid import Choice
from core.models.numerics import cdf
from core.models.vanilla.black import unit_price

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_FURTHEST_LOG = 30.0


def _both_below(x: float, y: float, correlation: float) -> float:
    """The bivariate normal distribution, by Sheppard's integral over the angle."""
    half = 0.5 * math.asin(correlation)
    sines = np.sin(half * (1.0 + _ROOTS))
    heights = np.exp((x * y * sines - 0.5 * (x * x + y * y)) / (1.0 - sines * sines))
    return cdf(x) * cdf(y) + half * float(_WEIGHTS @ heights) / (2.0 * math.pi)


def geske(
    choice: Choice, is_call: bool, spot: float, strike: float, years: float, vol: float, quote: float, base: float
) -> float:
    """`quote` and `base` are the two rates."""
    from scipy.optimize import brentq  # slow to import, and few products need it

    outer, inner, left = 1.0 if choice.is_call else -1.0, 1.0 if is_call else -1.0, years - choice.years

    def gain(log: float) -> float:
        """From buying the option on the day of the choice, with spot at strike·e^log."""
        unit = unit_price(-log - (quote - base) * left, vol * math.sqrt(left), inner)
        return strike * math.exp(log - base * left) * unit - choice.strike

    # A put that can never be worth the price has its critical spot at zero.
    critical = brentq(gain, -_FURTHEST_LOG, _FURTHEST_LOG) if is_call or gain(-_FURTHEST_LOG) > 0.0 else -_FURTHEST_LOG
    first, whole = vol * math.sqrt(choice.years), vol * math.sqrt(years)
    a = (math.log(spot / strike) - critical + (quote - base) * choice.years) / first - 0.5 * first
    b = (math.log(spot / strike) + (quote - base) * years) / whole - 0.5 * whole
    both, correlation = outer * inner, outer * first / whole
    asset = spot * math.exp(-base * years) * _both_below(both * (a + first), inner * (b + whole), correlation)
    cash = strike * math.exp(-quote * years) * _both_below(both * a, inner * b, correlation)
    return max(both * (asset - cash) - outer * choice.strike * math.exp(-quote * choice.years) * cdf(both * a), 0.0)
