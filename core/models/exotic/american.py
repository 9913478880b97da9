"""American options at a flat vol by the quick methods. On a future, the two rates are equal."""

import math
from dataclasses import dataclass

import numpy as np

from core.models.numerics import cdf
from core.models.vanilla.black import implied_vol, unit_price

_FURTHEST_STDEVS = 40.0


@dataclass(frozen=True)
class Tree:
    value: float
    up: float
    down: float
    base_held: float  # the portfolio that pays what the option is worth after the first step
    quote_held: float


def binomial_tree(
    is_call: bool, spot: float, strike: float, years: float, vol: float, quote_rate: float, base_rate: float, steps: int
) -> Tree:
    """DeRosa's tree, whose moves are centred on the forward."""
    span, sign = years / steps, 1.0 if is_call else -1.0
    growth, swing = math.exp((quote_rate - base_rate) * span), math.exp(vol * math.sqrt(span))
    up, down, discount = growth * swing, growth / swing, math.exp(-quote_rate * span)
    rise = (growth - down) / (up - down)
    spots = spot * growth**steps * swing ** np.arange(-steps, steps + 1.0, 2.0)
    values = later = np.maximum(sign * (spots - strike), 0.0)
    for _ in range(steps):
        later, spots = values, spots[1:] / up
        values = np.maximum(discount * (rise * later[1:] + (1.0 - rise) * later[:-1]), sign * (spots - strike))
    low, high = later.tolist()
    base_held = discount * growth * (high - low) / (spot * (up - down))
    return Tree(values.item(), up, down, base_held, discount * (up * low - down * high) / (up - down))


def barone_adesi_whaley(
    is_call: bool, spot: float, strike: float, years: float, vol: float, quote_rate: float, base_rate: float
) -> float:
    """NaN where both rates are negative and exercise has two boundaries, which the approximation cannot have."""
    from scipy.optimize import brentq  # slow to import, and few products need it

    sign, stdev, carry = 1.0 if is_call else -1.0, vol * math.sqrt(years), (quote_rate - base_rate) * years
    base_discount, interest = math.exp(-base_rate * years), quote_rate * years

    def european(at: float) -> float:
        return at * base_discount * unit_price(math.log(strike / at) - carry, stdev, sign)

    earned, forgone = (base_rate, quote_rate) if is_call else (quote_rate, base_rate)
    if earned <= 0.0:
        return european(spot) if earned <= forgone else math.nan
    lean, pull = carry / stdev**2 - 0.5, -interest / math.expm1(-interest) if interest else 1.0
    power = -lean + sign * math.sqrt(lean * lean + 2.0 * pull / stdev**2)

    def premium(at: float) -> float:
        d1 = (math.log(at / strike) + carry) / stdev + 0.5 * stdev
        return sign * at / power * (1.0 - base_discount * cdf(sign * d1))

    def gain(at: float) -> float:
        return sign * (at - strike) - european(at) - premium(at)

    far = strike * (max(forgone / earned, 1.0) * math.exp(_FURTHEST_STDEVS * stdev)) ** sign
    if gain(strike) * gain(far) >= 0.0:
        return max(european(spot), sign * (spot - strike))
    critical = brentq(gain, strike, far, xtol=1e-12 * strike)
    if sign * (spot - critical) >= 0.0:
        return sign * (spot - strike)
    return european(spot) + premium(critical) * (spot / critical) ** power


def breakeven_vol(
    is_call: bool, spot: float, strike: float, years: float, quote_rate: float, base_rate: float
) -> float:
    """A desk's rule: exercise pays if the vol over the next `years`, usually one night, is below this. Else NaN.

    There the interest that exercise earns equals the price of the opposite option, which it gives up.
    """
    if is_call:
        spot, strike, quote_rate, base_rate = 1.0 / spot, 1.0 / strike, base_rate, quote_rate
    earned = spot * math.expm1(-base_rate * years) - strike * math.expm1(-quote_rate * years)
    earned += quote_rate * years * (strike - spot)
    forward = spot * math.exp((quote_rate - base_rate) * years)
    vol = implied_vol(earned, forward, strike, years, True, math.exp(-quote_rate * years)).item()
    return vol if spot < strike else math.nan
