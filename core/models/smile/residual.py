"""A smooth curve through what SABR misses: a Gaussian process in x = asinh(ln(K/F) / stdev).

Bumps exp(−(x − c)²/ℓ²), evenly spaced and with independent normal heights, add up to a process whose covariance is
exp(−Δx²/2ℓ²). So the posterior mean is a ridge regression on the bumps, and a smile of any number of quotes is kept
as one short row of heights. Away from the quotes it fades, and leaves SABR's wings.
"""

import math

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel

_LENGTH = 0.5
_SIZE = 0.02  # of the vol, a priori
_SPACING = 0.5 * _LENGTH
BUMPS = 25  # out to ten standard deviations
_FIRST_CENTRE = -_SPACING * (BUMPS // 2)
_CENTRES = _FIRST_CENTRE + _SPACING * np.arange(BUMPS)
_HEIGHT_VARIANCE = _SIZE**2 * _SPACING / (_LENGTH * math.sqrt(0.5 * math.pi))


@kernel
def residual_share(row: Floats, first: int, stdevs_out: float) -> float:
    """As a share of the smile's level, at a log strike that is this many times the level.

    The heights run from `first` to the end of the row.
    """
    x, total = math.asinh(stdevs_out) - _FIRST_CENTRE, 0.0
    for i in range(len(row) - first):
        total += row[first + i] * math.exp(-(((x - i * _SPACING) / _LENGTH) ** 2))
    return total


def fit_heights(stdevs_out: Floats, misses: Floats, errors: Floats) -> Floats:
    """`misses` are quote less SABR, and `errors` their standard deviations, both as shares of the level."""
    design = np.exp(-(((np.arcsinh(stdevs_out)[:, None] - _CENTRES) / _LENGTH) ** 2)) / errors[:, None]
    return np.linalg.solve(design.T @ design + np.eye(BUMPS) / _HEIGHT_VARIANCE, design.T @ (misses / errors))
