"""Garman-Kohlhagen on the forward, and its inverse.

Kernels work in normalised terms: `log_strike` is ln(K/F), `stdev` is vol·√T, and a price is undiscounted.

The inverse. Every option reduces to an out-of-the-money call with x = −|ln(K/F)| and β = time value / √(FK):

    β = b(s) = e^(x/2)·N(x/s + s/2) − e^(−x/2)·N(x/s − s/2),    b'(s) = φ(x/s)·e^(−s²/8).

Without the last factor this is Bachelier's price, s·g(a), with a = |x|/s and g(a) = φ(a) − a·N(−a). There
1 + |x|/β = 1 + a/g(a) depends on a alone, so a table in one variable gives s = (β + |x|) / (g + a). Restoring the
factor to first order adds s³·(1 − a²g/φ)/24. At FX vols that guess is good to about 1e-5, and one Householder step of
order four reaches rounding. Larger s takes more steps, inside a bracket.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats
from core.models.compile import kernel
from core.models.numerics import INV_SQRT_2PI, MAX_ROOT_STEPS, cdf, pdf

_TABLE_STEPS_PER_UNIT = 128
_TABLE_END = 26  # √ln(1 + |x|/β): a premium of 1e-293 of the log strike
_CONVERGED = 3e-4  # a step this small, against the scale on which b bends, leaves an error of its fourth power


def _guess_table() -> Floats:
    a = np.concatenate([np.geomspace(1e-7, 0.1, 2000, endpoint=False), np.linspace(0.1, 37.0, 8000)])
    density = INV_SQRT_2PI * np.exp(-0.5 * a * a)
    g = density - a * np.array([0.5 * math.erfc(value * math.sqrt(0.5)) for value in a.tolist()])
    position = np.sqrt(np.log1p(a / g))
    grid = np.arange(_TABLE_END * _TABLE_STEPS_PER_UNIT + 2) / _TABLE_STEPS_PER_UNIT
    columns = (1.0 / (g + a), (1.0 - a * a * g / density) / 24.0)
    return np.column_stack([np.interp(grid, position, column) for column in columns])


_GUESS = _guess_table()


@kernel
def unit_price(log_strike: float, stdev: float, sign: float) -> float:
    """Undiscounted premium per unit of forward. `sign` is +1 for a call and −1 for a put."""
    d1 = 0.5 * stdev - log_strike / stdev
    return sign * (cdf(sign * d1) - math.exp(log_strike) * cdf(sign * (d1 - stdev)))


@kernel
def unit_vega(log_strike: float, stdev: float) -> float:
    """The derivative of `unit_price` by `stdev`."""
    return pdf(0.5 * stdev - log_strike / stdev)


@kernel
def implied_stdev(time_value: float, forward: float, strike: float) -> float:
    """From the undiscounted premium less intrinsic value. NaN outside the no-arbitrage bounds."""
    lesser = min(forward, strike)
    if not 0.0 < time_value < lesser:
        return math.nan
    scale = 1.0 / math.sqrt(forward * strike)
    beta = time_value * scale
    half_up, half_down = lesser * scale, max(forward, strike) * scale  # e^(x/2), e^(−x/2)
    x = 2.0 * math.log(half_up)

    position = math.sqrt(math.log(1.0 + abs(x) / beta))
    if not position < _TABLE_END:
        return math.nan
    position *= _TABLE_STEPS_PER_UNIT
    row = int(position)
    share = position - row
    s = (beta + abs(x)) * (_GUESS[row, 0] + share * (_GUESS[row + 1, 0] - _GUESS[row, 0]))
    s += s * s * s * (_GUESS[row, 1] + share * (_GUESS[row + 1, 1] - _GUESS[row, 1]))

    low, high = 0.0, math.inf
    for _ in range(MAX_ROOT_STEPS):
        inverse = 1.0 / s
        h, t = x * inverse, 0.5 * s
        miss = beta - (half_up * cdf(h + t) - half_down * cdf(h - t))
        newton = miss * math.exp(0.5 * (h * h + t * t)) * (1.0 / INV_SQRT_2PI)
        second = h * h * inverse - 0.5 * t  # b''/b'
        third = second * second - 3.0 * h * h * inverse * inverse - 0.25  # b'''/b'
        step = newton * (1.0 + 0.5 * second * newton) / (1.0 + newton * (second + third * newton * (1.0 / 6.0)))
        if abs(newton) * (1.0 + h * h + t * t) < _CONVERGED * s:
            return s + step
        if miss > 0.0:
            low = s
        else:
            high = s
        if abs(newton * second) < 1.0 and low < s + step < high:
            s += step
        else:
            s = 1.5 * s if math.isinf(high) else 0.5 * (low + high)
    return math.nan


@kernel
def _implied_vols(
    premium: Floats, forward: Floats, strike: Floats, years: Floats, is_call: Bools, discount: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        intrinsic = max(forward[i] - strike[i] if is_call[i] else strike[i] - forward[i], 0.0)
        stdev = implied_stdev(premium[i] / discount[i] - intrinsic, forward[i], strike[i])
        out[i] = stdev / math.sqrt(years[i]) if years[i] > 0.0 else math.nan


@kernel
def _prices(
    vol: Floats, forward: Floats, strike: Floats, years: Floats, is_call: Bools, discount: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        stdev, sign = vol[i] * math.sqrt(years[i]), 1.0 if is_call[i] else -1.0
        if stdev > 0.0:
            out[i] = discount[i] * forward[i] * unit_price(math.log(strike[i] / forward[i]), stdev, sign)
        else:
            out[i] = discount[i] * max(sign * (forward[i] - strike[i]), 0.0) if stdev == 0.0 else math.nan


def over_options(
    loop: Callable[..., None],
    value: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike,
    discount: ArrayLike,
) -> Floats:
    """Broadcast the arguments and run a kernel over them, always with the same types so that it compiles once."""
    given = [np.asarray(argument) for argument in (value, forward, strike, years, is_call, discount)]
    shape = np.broadcast(*given).shape
    columns = []
    for array, kind in zip(given, (float, float, float, float, bool, float), strict=True):
        column = (array.astype(kind, copy=False) if array.shape == shape else np.full(shape, array, kind)).ravel()
        column.flags.writeable = False  # on a view or a copy, never on the caller's array
        columns.append(column)
    out = np.empty(shape)
    loop(*columns, out.reshape(-1))
    return out


def black_price(
    vol: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike,
    discount: ArrayLike = 1.0,
) -> Floats:
    """Premium in the quote currency per unit of base. `discount` is the quote currency's discount factor."""
    return over_options(_prices, vol, forward, strike, years, is_call, discount)


def implied_vol(
    premium: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike,
    discount: ArrayLike = 1.0,
) -> Floats:
    """The inverse of `black_price`. NaN where no vol gives the premium."""
    return over_options(_implied_vols, premium, forward, strike, years, is_call, discount)
