"""How sure a vol is: a half-width from the distance to listed expiries, and from the tick.

band = hypot(k·u, c·t), where u is what interpolation leaves unknown in ATM and t is one tick in ATM vol. A smile errs
in level, skew and curvature, which grow towards the wings as 1, z and z², z being the distance from the money in 25Δ
strikes. A tick grows there as vega falls. Stale marks and SABR's own bias are not covered.
"""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from core.arrays import Floats
from core.surface.grid.buckets import COLUMNS, parse_delta
from core.surface.grid.smile import Smile

# k and c, set so that bands hold about nine in ten of the real expiries that are hidden from them.
_LEVEL = (0.8, 0.3)
_RR25 = (0.45, 0.5)
_BF25 = (0.14, 0.25)
_D1_25 = NormalDist().inv_cdf(0.75)
_FURTHEST_D1 = 3.0  # past it a tick is most of the premium, and the vol is the model's


def _d1(delta: float) -> float:
    return abs(NormalDist().inv_cdf(abs(delta))) if delta else 0.0


def _option_factors(d1: float) -> tuple[float, float]:
    z = d1 / _D1_25
    return math.hypot(_LEVEL[0], 0.5 * _RR25[0] * z, _BF25[0] * z * z), _LEVEL[1] * math.exp(0.5 * d1 * d1)


@cache
def _column_factors(name: str) -> tuple[float, float]:
    if name[:2] not in ("RR", "BF"):
        return _option_factors(_d1(parse_delta(name)))
    d1 = _d1(float(name[2:]) / 100.0)
    (k, c), power = (_RR25, 1) if name.startswith("RR") else (_BF25, 2)
    return k * (d1 / _D1_25) ** power, c * math.exp(0.5 * (d1 * d1 - _D1_25 * _D1_25))


_COLUMN_FACTORS = np.array([_column_factors(name) for name in COLUMNS])


def column_bands(smiles: Sequence[Smile]) -> Floats:
    """Rows by `COLUMNS`, as fractions."""
    errors = np.array([smile.errors for smile in smiles]).reshape(len(smiles), 1, 2) * _COLUMN_FACTORS
    return np.hypot(errors[..., 0], errors[..., 1])


def column_band(smile: Smile, column: str) -> float:
    """Of a bucket, RR or BF at any delta."""
    return _band(smile, _column_factors(column))


def structure_band(smile: Smile, legs: Sequence[tuple[float, float, float]]) -> float:
    """Of a weighted sum of vols, each leg being a weight, a strike and its vol. Errors that the legs share cancel."""
    if not all(vol > 0.0 for _, _, vol in legs):
        return math.nan
    weights, strikes, vols = np.array(legs).T
    stdevs = vols * math.sqrt(smile.years)
    d1 = np.clip(0.5 * stdevs - np.log(strikes / smile.forward) / stdevs, -_FURTHEST_D1, _FURTHEST_D1)
    z = d1 / _D1_25
    k = math.hypot(_LEVEL[0] * weights.sum(), 0.5 * _RR25[0] * (weights @ z), _BF25[0] * (weights @ (z * z)))
    return _band(smile, (k, _LEVEL[1] * float(np.linalg.norm(weights * np.exp(0.5 * d1 * d1)))))


def _band(smile: Smile, factors: tuple[float, float]) -> float:
    unknown, tick = smile.errors
    return math.hypot(factors[0] * unknown, factors[1] * tick)
