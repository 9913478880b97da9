"""How sure a vol is: a half-width from the distance to listed expiries, and from the tick.

band = hypot(k·u, c·t), where u is what interpolation leaves unknown in ATM and t is one tick in ATM vol. A smile errs
in level, skew and curvature, which grow towards the wings as 1, z and z², z being the distance from the money in 25Δ
strikes. A tick grows there as vega falls. Stale marks and SABR's own bias are not covered.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.market.conventions import screen_call_delta
from core.surface.grid.buckets import COLUMNS, parse_delta
from core.surface.grid.smile import Smile

# k and c, set so that bands hold about nine in ten of the real expiries that are hidden from them.
_LEVEL = (0.8, 0.3)
_RR25 = (0.45, 0.5)
_BF25 = (0.14, 0.25)
_D1_25 = NormalDist().inv_cdf(0.75)
_FURTHEST_D1 = 3.0  # past it a tick is most of the premium, and the vol is the model's


class RowErrors(NamedTuple):
    """All that the bands of one row follow from. Days are working days from the trade date."""

    unknown_vol: float  # u; NaN where the row is blank
    tick_vol: float  # t
    screen_discount: float | None  # the quote currency's discount factor, where columns follow CME's screen
    start_wdte: int  # the listed expiry before the row, or zero where there is none
    wdte: int
    end_wdte: int | None  # the listed expiry after the row

    @classmethod
    def of(cls, smile: Smile) -> "RowErrors":
        start = max((fit.wdte for fit, _ in smile.legs if fit.dte <= smile.dte), default=0)
        end = min((fit.wdte for fit, _ in smile.legs if fit.dte >= smile.dte), default=None)
        discount = smile.quote_discount if smile.delta_rule.screen_columns else None
        return cls(*smile.errors, discount, start, smile.wdte, end)


def _d1(delta: float, screen_discount: float | None) -> float:
    """The distance of a column from the money."""
    if screen_discount is not None:
        forward_delta = screen_call_delta(delta) / screen_discount
        return min(abs(NormalDist().inv_cdf(forward_delta)), _FURTHEST_D1) if forward_delta < 1.0 else _FURTHEST_D1
    return abs(NormalDist().inv_cdf(abs(delta))) if delta else 0.0


def _column_factors(name: str, screen_discount: float | None) -> tuple[float, float, float]:
    """For one column: the k of the smile's level, the k of its shape, and c."""
    if name[:2] not in ("RR", "BF"):
        d1 = _d1(parse_delta(name), screen_discount)
        z = d1 / _D1_25
        return _LEVEL[0], math.hypot(0.5 * _RR25[0] * z, _BF25[0] * z * z), _LEVEL[1] * math.exp(0.5 * d1 * d1)
    delta = float(name[2:]) / 100.0
    d1 = 0.5 * (_d1(delta, screen_discount) + _d1(-delta, screen_discount))
    (k, c), power = (_RR25, 1) if name.startswith("RR") else (_BF25, 2)
    return 0.0, k * (d1 / _D1_25) ** power, c * math.exp(0.5 * (d1 * d1 - _D1_25 * _D1_25))


_TRUE_DELTA_FACTORS = np.array([_column_factors(name, None) for name in COLUMNS])


def column_errors(rows: Sequence[RowErrors]) -> Floats:
    """Rows by `COLUMNS` by the three parts of a band: the smile's level, its shape, and the tick. All are fractions."""
    factors = _TRUE_DELTA_FACTORS
    if any(row.screen_discount is not None for row in rows):
        factors = np.array([[_column_factors(name, row.screen_discount) for name in COLUMNS] for row in rows])
    sizes = np.array([(row.unknown_vol, row.unknown_vol, row.tick_vol) for row in rows])
    return sizes.reshape(len(rows), 1, 3) * factors


def column_bands(smiles: Sequence[Smile]) -> Floats:
    """Rows by `COLUMNS`, as fractions."""
    return np.asarray(np.linalg.norm(column_errors([RowErrors.of(smile) for smile in smiles]), axis=2))


def column_band(smile: Smile, column: str) -> float:
    """The band of a bucket, RR or BF at any delta."""
    row = RowErrors.of(smile)
    level, shape, tick = _column_factors(column, row.screen_discount)
    return math.hypot(level * row.unknown_vol, shape * row.unknown_vol, tick * row.tick_vol)


def structure_band(smile: Smile, legs: Sequence[tuple[float, float, float]]) -> float:
    """Of a weighted sum of vols, each leg being a weight, a strike and its vol. Errors that the legs share cancel."""
    if not all(vol > 0.0 for _, _, vol in legs):
        return math.nan
    weights, strikes, vols = np.array(legs).T
    stdevs = vols * math.sqrt(smile.years)
    d1 = np.clip(0.5 * stdevs - np.log(strikes / smile.forward) / stdevs, -_FURTHEST_D1, _FURTHEST_D1)
    z = d1 / _D1_25
    k = math.hypot(_LEVEL[0] * weights.sum(), 0.5 * _RR25[0] * (weights @ z), _BF25[0] * (weights @ (z * z)))
    unknown, tick = smile.errors
    return math.hypot(k * unknown, _LEVEL[1] * float(np.linalg.norm(weights * np.exp(0.5 * d1 * d1))) * tick)
