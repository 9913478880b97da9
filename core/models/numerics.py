"""The normal distribution and a safeguarded root step, for use inside kernels."""

import math

from core.arrays import Floats
from core.models.compile import kernel

_SQRT_HALF = math.sqrt(0.5)
INV_SQRT_2PI = 1.0 / math.sqrt(2.0 * math.pi)
MAX_ROOT_STEPS = 100
ROOT_TOLERANCE = 1e-14  # relative


@kernel
def cdf(x: float) -> float:
    return 0.5 * math.erfc(-x * _SQRT_HALF)


@kernel
def pdf(x: float) -> float:
    return INV_SQRT_2PI * math.exp(-0.5 * x * x)


@kernel
def inverse_cdf(p: float) -> float:
    """Tukey's lambda approximation, polished by Halley steps. NaN outside (0, 1)."""
    if not 0.0 < p < 1.0:
        return math.nan
    tail = min(p, 1.0 - p)
    x = 4.91 * (tail**0.14 - (1.0 - tail) ** 0.14) if tail > 1e-4 else 0.5 - math.sqrt(-2.0 * math.log(tail))
    for _ in range(MAX_ROOT_STEPS):
        newton = (cdf(x) - tail) / pdf(x)
        x -= newton / (1.0 + 0.5 * x * newton)
        if abs(newton) < 1e-6:  # cubic convergence: what is left is below rounding
            break
    return x if p <= 0.5 else -x


@kernel
def root_step(x: float, f: float, last_x: float, last_f: float, low: float, high: float) -> tuple[float, float, float]:
    """The next guess and bracket for a function that falls through zero at a positive x. NaN counts as above zero.

    With no last point the step is x + f, which suits f(x) = g(x) - x. Then it is a secant step, or a bisection
    where that would leave the bracket.
    """
    if f < 0.0:
        high = x
    else:
        low = x
    guess = x + f if math.isnan(last_f) else x - f * (x - last_x) / (f - last_f)
    if not low <= guess <= min(high, 2.0 * x):
        guess = 1.5 * x if math.isinf(high) else 0.5 * (low + high)
    return guess, low, high


@kernel
def median(values: Floats) -> float:
    """By insertion sort, in place: the arrays are short, and numpy's median takes seconds to compile."""
    count = len(values)
    for i in range(1, count):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return 0.5 * (values[(count - 1) // 2] + values[count // 2])
