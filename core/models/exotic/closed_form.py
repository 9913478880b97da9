"""Any claim without early exercise, at a flat vol and flat rates.

A claim is `asset`·F·P + `cash`·P', two chances of ending in a range untouched, under the two currencies' measures.
In logs, with total drift m and stdev s, the untouched density is the free one less its images in the barriers, an
image at c weighing e^(mc/s²). One barrier has one image (Reiner and Rubinstein), and two have a series of them
(Kunitomo and Ikeda). Between close barriers, Hui's series of sines converges faster and is used instead.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.models.compile import kernel
from core.models.exotic.claim import AT_EXPIRY, AT_TOUCH, Claim
from core.models.numerics import INV_SQRT_2PI, cdf

_SINES_FROM = 0.5  # stdev over the barriers' distance; either series' first dropped term is then below 1e-20
_IMAGES, _SINES = 3, 6
_FAR_TAIL = 30.0  # stdevs past which a weight may overflow while its tail underflows
# Gauss-Legendre in the fourth root of time, which resolves a barrier a pip away.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_SHARES, _SHARE_WEIGHTS = (0.5 + 0.5 * _ROOTS) ** 4, 2.0 * _WEIGHTS * (0.5 + 0.5 * _ROOTS) ** 3


@kernel
def _tail(x: float, weight: float, log_weight: float) -> float:
    """weight·N(−x)."""
    if x < _FAR_TAIL:
        return weight * cdf(-x)
    if x == math.inf:
        return 0.0
    return math.exp(log_weight - 0.5 * x * x) * INV_SQRT_2PI / x * (1.0 - (1.0 - 3.0 / (x * x)) / (x * x))


@kernel
def _image(centre: float, low: float, high: float, drift: float) -> float:
    """Its weighted mass from `low` to `high`, by the nearer tail. All are in stdevs."""
    log_weight = drift * centre
    weight = math.exp(log_weight) if centre else 1.0
    low, high = low - centre - drift, high - centre - drift
    if low + high < 0.0:
        low, high = -high, -low
    return _tail(low, weight, log_weight) - _tail(high, weight, log_weight)


@kernel
def _untouched(low: float, high: float, lower: float, upper: float, drift: float) -> float:
    """The chance of ending in a range inside the barriers without touching them. All are in stdevs from spot."""
    width = upper - lower
    if width == math.inf:
        barrier = upper if lower == -math.inf else lower
        free = _image(0.0, low, high, drift)
        return free if math.isinf(barrier) else free - _image(2.0 * barrier, low, high, drift)
    total = 0.0
    if width * _SINES_FROM > 1.0:
        for n in range(-_IMAGES, _IMAGES + 1):
            total += _image(2.0 * n * width, low, high, drift) - _image(2.0 * (upper + n * width), low, high, drift)
        return total
    for n in range(1, _SINES + 1):
        wave = n * math.pi / width
        for end, sign in ((high, 1.0), (low, -1.0)):
            angle, size = wave * (end - lower), math.exp(drift * end - 0.5 * (drift * drift + wave * wave))
            swing = (drift * math.sin(angle) - wave * math.cos(angle)) / (drift * drift + wave * wave)
            total -= sign * math.sin(wave * lower) * size * swing
    return 2.0 * total / width


@kernel
def _life(lower: float, upper: float, drift: float, interest: float) -> float:
    """The mean share of the term that passes untouched, each moment discounted at `interest` over the term."""
    total = 0.0
    for i in range(len(_SHARES)):
        root = math.sqrt(_SHARES[i])
        alive = _untouched(lower / root, upper / root, lower / root, upper / root, drift * root)
        total += _SHARE_WEIGHTS[i] * math.exp(-interest * _SHARES[i]) * alive
    return total


@kernel
def _at_touch(lower: float, upper: float, drift: float, interest: float) -> float:
    """Of one unit paid at the touch. The closed form needs one barrier, and a rate that is not too negative."""
    square = drift * drift + 2.0 * interest
    if square < 0.0 or upper - lower < math.inf:
        untouched = math.exp(-interest) * _untouched(lower, upper, lower, upper, drift)
        return 1.0 - untouched - interest * _life(lower, upper, drift, interest)
    distance, towards = (upper, drift) if lower == -math.inf else (-lower, -drift)
    total = 0.0
    for root in (math.sqrt(square), -math.sqrt(square)):
        log_weight = distance * (towards + root)
        total += _tail(distance + root, math.exp(log_weight), log_weight)
    return total


@kernel
def _in_stdevs(level: float, spot: float, per_stdev: float) -> float:
    return -math.inf if level == 0.0 else level if level == math.inf else math.log(level / spot) * per_stdev


@kernel
def _value(claim: tuple[float, ...], spot: float, stdev: float, quote_interest: float, base_interest: float) -> float:
    asset, cash, low, high, lower, upper, paid = claim
    if not lower < spot < upper:
        return asset * spot + cash if paid == AT_TOUCH else 0.0
    per_stdev = 1.0 / stdev
    below, above = _in_stdevs(lower, spot, per_stdev), _in_stdevs(upper, spot, per_stdev)
    start = _in_stdevs(low, spot, per_stdev) if low > lower else below
    end = _in_stdevs(high, spot, per_stdev) if high < upper else above
    carry, total = (quote_interest - base_interest) * per_stdev, 0.0
    for amount, interest, lean in ((asset * spot, base_interest, 0.5), (cash, quote_interest, -0.5)):
        if amount and paid == AT_TOUCH:
            total += amount * _at_touch(below, above, carry + lean * stdev, interest)
        elif amount and start < end:
            total += amount * math.exp(-interest) * _untouched(start, end, below, above, carry + lean * stdev)
    return max(total, 0.0)


@kernel
def _values(claim: tuple[float, ...], spots: Floats, stdev: float, quote: float, base: float) -> Floats:
    out = np.empty(len(spots))
    for i in range(len(spots)):
        out[i] = _value(claim, spots[i], stdev, quote, base)
    return out


@kernel
def _barriers(terms: Floats, out: Floats) -> None:
    for i in range(len(out)):
        spot, strike, barrier, years = terms[0, i], terms[1, i], terms[2, i], terms[3, i]
        stdev, quote, base = terms[4, i] * math.sqrt(years), terms[5, i] * years, terms[6, i] * years
        pays = (1.0, -strike, strike, math.inf) if terms[7, i] else (-1.0, strike, 0.0, strike)
        lower, upper = (0.0, barrier) if barrier > spot else (barrier, math.inf)
        value = _value((*pays, lower, upper, AT_EXPIRY), spot, stdev, quote, base)
        if terms[8, i]:
            value = max(_value((*pays, 0.0, math.inf, AT_EXPIRY), spot, stdev, quote, base) - value, 0.0)
        out[i] = value if stdev > 0.0 and spot > 0.0 and strike > 0.0 and barrier > 0.0 else math.nan


def flat_values(
    claim: Claim, spots: ArrayLike, years: float, vol: float, quote_rate: float, base_rate: float
) -> Floats:
    """In the quote currency, at each spot. Rates are continuous."""
    at = np.array(spots, dtype=float, ndmin=1)
    return _values(tuple(map(float, claim)), at, vol * math.sqrt(years), quote_rate * years, base_rate * years)


def barrier_price(
    spot: ArrayLike,
    strike: ArrayLike,
    barrier: ArrayLike,
    years: ArrayLike,
    vol: ArrayLike,
    quote_rate: ArrayLike,
    base_rate: ArrayLike,
    is_call: ArrayLike,
    knock_in: ArrayLike = False,
) -> Floats:
    """Single barriers in a batch, in the quote currency per unit of base. Up or down follows from spot."""
    given = np.broadcast_arrays(spot, strike, barrier, years, vol, quote_rate, base_rate, is_call, knock_in)
    out = np.empty(given[0].shape)
    _barriers(np.array(given, dtype=float).reshape(len(given), -1), out.reshape(-1))
    return out


def expected_life(lower: float, upper: float, spot: float, years: float, vol: float, carry: float) -> float:
    """The mean years until the first touch or expiry, whichever is sooner, under the quote currency's measure."""
    if not lower < spot < upper:
        return 0.0
    stdev = vol * math.sqrt(years)
    below, above = (_in_stdevs(float(level), float(spot), 1.0 / stdev) for level in (lower, upper))
    return years * _life(below, above, carry * years / stdev - 0.5 * stdev, 0.0)
