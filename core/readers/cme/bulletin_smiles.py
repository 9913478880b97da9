"""Parts the rows of several expiries, printed under one heading, into smiles.

A premium gives a total standard deviation, vol × √T, whatever the expiry. Its logarithm is modelled as a level for
each smile, plus a skew and a curvature in d1 that the smiles share but for a small part. The model is learnt from
the money outwards, by Bayesian least squares, and a row joins a smile only if no other choice is nearly as likely.
"""

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.readers.cme.scales import CALL, MOST_DELTA_LAG, PUT, Rows, Underlying, normal_cdf, printed_d1

Choice = TypeVar("Choice", bound=Hashable)

DOUBT = -1
# Costs are −2 log likelihood, so this margin is odds of 7 to 1.
_MARGIN = 4.0
_UNSEEN_COST = 5.0  # of a row that is on none of the smiles seen so far
# Prior standard deviations: of the shared skew and curvature, and of a smile's level, own skew and own curvature.
_SHARED, _OWN = (0.08, 0.04), (10.0, 0.02, 0.015)
_USUAL_CURVATURE = 0.04
_ROUGHNESS = 0.01  # of a real smile about a parabola, at the money
_FOUNDING_D1 = 1.0  # a row further out says too little of its level to found a smile
_LEAST_DELTA, _LARGEST_ERROR = 0.015, 0.15  # beyond these a row is mostly rounding
_DELTA_ROUNDING = 0.003
_DELTA_SLACK = (0.015, 0.06)  # between printed and implied delta, and more for each year: it may be discounted


@dataclass(frozen=True)
class Marks:
    """The rows that say something of their vol, with their sides, in USD per unit."""

    rows: Rows
    source: Ints  # each one's place among the rows that were measured
    log_stdev: Floats
    error: Floats  # of `log_stdev`, from rounding
    d1: Floats
    delta_miss: Floats  # by future and row

    def d1_ratio(self, members: Bools | slice = slice(None)) -> float:
        """The premiums' d1 over the printed deltas', where both are precise; NaN if nowhere."""
        rows, d1 = self.rows[members], self.d1[members]
        precise = (np.abs(d1) > 0.35) & (np.abs(d1) < 1.5) & (np.abs(rows["delta"] - 0.5) > 0.1)
        ratios = d1[precise] * rows["side"][precise] / printed_d1(rows["delta"][precise])
        return float(np.median(ratios)) if len(ratios) else math.nan


def measure(rows: Rows, futures: Sequence[Underlying]) -> Marks:
    """Each row is read on the future, and if unmarked on the side, on which its premium gives its printed delta.

    A row is passed over if another reading fits about as well and gives it another side or vol.
    """
    from core.models.vanilla.black import implied_vol  # numba is slow to import

    strikes, readings = rows["strike"], []
    for side, against in itertools.product((CALL, PUT), futures):
        vols = implied_vol(rows["premium"], against.future, strikes, against.years, side == CALL, against.discount)
        stdev = np.where((vols > 0.0) & (rows["side"] != -side), vols, np.nan) * math.sqrt(against.years)
        d1 = np.clip(np.log(against.future / strikes) / stdev + 0.5 * stdev, -5.0, 5.0)
        rounding = replace(against, american=False).parity_slack((side * (against.future - strikes)).clip(0.0), 0.5)
        error = rounding / (against.future * _density(d1) * stdev)
        deltas = [normal_cdf(np.nan_to_num(side * d1) * against.d1_stretch(lag)) for lag in range(MOST_DELTA_LAG + 1)]
        misses = np.where(np.isnan(d1 + rows["delta"]), 1.0, np.abs(deltas - rows["delta"]))
        readings.append((np.full(len(rows), side), np.log(stdev), error, d1, *misses))
    sides, log_stdevs, errors, d1s, *by_lag = np.swapaxes(readings, 0, 1)  # each by reading and row
    misses = min(by_lag, key=lambda misses: misses.min(axis=0).clip(max=_DELTA_SLACK[0]).sum())
    best = misses.argmin(axis=0), np.arange(len(rows))
    side, log_stdev, error, d1, miss = (values[best] for values in (sides, log_stdevs, errors, d1s, misses))
    rivals = misses < miss + _DELTA_ROUNDING + np.abs(d1) * _density(d1) * error
    contested = (rivals & ((sides != side) | (np.abs(log_stdevs - log_stdev) > error + _ROUGHNESS))).any(axis=0)
    telling = (np.abs(rows["delta"] - 0.5) <= 0.5 - _LEAST_DELTA) & (error < _LARGEST_ERROR)
    kept = np.flatnonzero(telling & ~contested & (miss < _DELTA_SLACK[0] + _DELTA_SLACK[1] * futures[0].years))
    rows = rows.copy()
    rows["side"] = side
    by_future = misses.reshape(2, len(futures), -1).min(axis=0)
    return Marks(rows[kept], kept, log_stdev[kept], error[kept], d1[kept], by_future[:, kept])


def _density(d1: Floats) -> Floats:
    return np.exp(-0.5 * d1**2) / math.sqrt(math.tau)


def part(marks: Marks) -> tuple[Ints, Floats]:
    """Each row's smile, or DOUBT, and each smile's log standard deviation at the money."""
    smiles = np.full(len(marks.rows), DOUBT)
    # Rows of one strike and side are on different smiles.
    places = np.unique(marks.rows[["strike", "side"]], return_inverse=True)[1]
    groups = [np.flatnonzero(places == place) for place in np.unique(places)]
    groups.sort(key=lambda group: np.abs(marks.d1[group]).mean())
    model, unplaced = _Model(marks, smiles), math.inf
    while (smiles == DOUBT).sum() < unplaced:
        unplaced = (smiles == DOUBT).sum()
        for group in groups:
            if len(rows := group[smiles[group] == DOUBT]) and _place(rows, set(smiles[group]), smiles, model):
                model = _Model(marks, smiles)
    return smiles, model.levels


def agreed(costed: Iterable[tuple[float, Sequence[Choice]]]) -> list[Choice | None]:
    """The cheapest sequence of choices, with None wherever one that costs nearly as little differs from it."""
    options = sorted(costed, key=lambda option: option[0])
    near = [choices for cost, choices in options if cost < options[0][0] + _MARGIN]
    return [column[0] if len(set(column)) == 1 else None for column in zip(*near, strict=True)]


def _place(rows: Ints, taken: set[int], smiles: Ints, model: "_Model") -> bool:
    """Put on a smile, old or new, those of one strike's rows that leave no doubt. Returns whether there were any."""
    choices = []
    for row in rows:
        costs = {smile: model.cost(row, smile) for smile in range(len(model.levels)) if smile not in taken}
        choices.append({DOUBT: _UNSEEN_COST} | {s: cost for s, cost in costs.items() if cost < _UNSEEN_COST + _MARGIN})
    ways = (way for way in itertools.product(*choices) if len(set(way) - {DOUBT}) == len(way) - way.count(DOUBT))
    costed = ((sum(costs[smile] for costs, smile in zip(choices, way, strict=True)), way) for way in ways)
    for row, smile in zip(rows, agreed(costed), strict=True):
        if smile == DOUBT and abs(model.marks.d1[row]) <= _FOUNDING_D1:
            smiles[row] = smiles.max() + 1
        elif smile is not None:
            smiles[row] = smile
    return bool((smiles[rows] != DOUBT).any())


class _Model:
    """What the rows placed so far say of the smiles."""

    def __init__(self, marks: Marks, smiles: Ints) -> None:
        self.marks, self._count = marks, int(smiles.max(initial=DOUBT)) + 1
        self._values = marks.log_stdev - _USUAL_CURVATURE * marks.d1**2
        self._noise = (_ROUGHNESS * (1.0 + marks.d1**2)) ** 2 + marks.error**2 / 3.0
        prior, placed = np.array(_SHARED + _OWN * self._count), np.flatnonzero(smiles != DOUBT)
        design = np.array([self._terms(row, smiles[row]) for row in placed.tolist()]).reshape(-1, len(prior))
        weighted = design.T / self._noise[placed]
        self._covariance = np.linalg.inv(weighted @ design + np.diag(prior**-2.0))
        self._mean = self._covariance @ weighted @ self._values[placed]
        self.levels = self._mean[len(_SHARED) :: len(_OWN)]

    def cost(self, row: int, smile: int) -> float:
        terms = self._terms(row, smile)
        variance = terms @ self._covariance @ terms + self._noise[row]
        return float((self._values[row] - terms @ self._mean) ** 2 / variance + math.log(math.tau * variance))

    def _terms(self, row: int, smile: int) -> Floats:
        d1, own = self.marks.d1[row], np.zeros((self._count, len(_OWN)))
        own[smile] = 1.0, d1, d1**2
        return np.concatenate([(d1, d1**2), own.ravel()])
