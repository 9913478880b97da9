"""Fitted parameters with their errors, and the two ways to get them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import approx_fprime, least_squares, minimize

from core.arrays import Floats, freeze_arrays
from core.errors import InputError

DEVIATIONS = 1.96  # in a band
_NUDGE = 0.005  # of a standard error, for slopes
_NEAR_BOUND = 1e-5  # of a range's width
_QUOTE_ERROR = 0.001  # the least by which a quoted vol is taken to be off
_PULL = 0.1  # of the start on a calibration, against a miss of _QUOTE_ERROR
_MOST_CALIBRATION_STEPS = 30

Natural: TypeAlias = Callable[[Floats], Mapping[str, float]]  # from an optimiser's coordinates to named parameters


class Range(NamedTuple):
    """Of one of an optimiser's coordinates, with what it means to end at either bound."""

    low: float
    high: float
    at_low: str
    at_high: str = ""  # where it differs


@dataclass(frozen=True, eq=False)
class Estimate:
    names: tuple[str, ...]
    values: Floats
    spread: Floats  # a column for each independent error: the covariance is spread·spreadᵀ
    log_likelihood: float = math.nan
    at_bounds: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    miss: float = 0.0  # of a calibration: the root mean square, in units of the least error

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def known(cls, values: Mapping[str, float], errors: Sequence[float] = ()) -> "Estimate":
        """Without error, or with independent ones."""
        spread = np.diag(errors) if errors else np.empty((len(values), 0))
        return cls(tuple(values), np.array(list(values.values()), float), spread)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.names, self.values.tolist(), strict=True))

    @property
    def errors(self) -> Floats:
        """Standard errors."""
        return np.linalg.norm(self.spread, axis=1)

    def band(self, result: Callable[[Floats], Floats]) -> Floats:
        """The half-width that the parameters' errors leave in a result, by central differences."""
        slopes = [result(self.values + step) - result(self.values - step) for step in _NUDGE * self.spread.T]
        return DEVIATIONS / (2.0 * _NUDGE) * np.linalg.norm(slopes or [0.0 * result(self.values)], axis=0)

    def named(self, part: str) -> "Estimate":
        """As one part among several of the same kind."""
        at_bounds = tuple(f"{words} ({part})" for words in self.at_bounds)
        return replace(self, names=tuple(f"{name}_{part}" for name in self.names), at_bounds=at_bounds)

    def held(self) -> "Estimate":
        """As what a calibration starts from, and whose error it takes up."""
        return replace(self, spread=self.spread[:, :0])

    def joined(self, *others: "Estimate") -> "Estimate":
        """With independent parts. The likelihood stays this one's."""
        parts = (self, *others)
        return Estimate(
            tuple(name for part in parts for name in part.names),
            np.concatenate([part.values for part in parts]),
            block_diag(*(part.spread for part in parts)),
            self.log_likelihood,
            tuple(words for part in parts for words in part.at_bounds),
            tuple(note for part in parts for note in part.notes),
            max(part.miss for part in parts),
        )

    def noting(self, *notes: str) -> "Estimate":
        return replace(self, notes=(*self.notes, *notes))


def most_likely(
    objective: Callable[[Floats], tuple[float, Floats]],
    starts: Sequence[Sequence[float]],
    ranges: Sequence[Range],
    natural: Natural,
) -> Estimate:
    """`objective` gives minus the log-likelihood and its gradient. The covariance is its Hessian's inverse."""
    bounds, options = [one[:2] for one in ranges], {"ftol": 1e-11, "maxiter": 200, "maxcor": 20}
    tries = [
        minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options) for start in starts
    ]
    best = min(tries, key=lambda one: np.nan_to_num(one.fun, nan=math.inf))
    if not math.isfinite(best.fun):
        raise InputError("The likelihood has no maximum on this history. Choose another period or model.")
    free, hessian = _free(best.x, ranges), np.zeros((len(ranges), len(ranges)))
    for index in free:
        step = min(1e-4, *(0.5 * abs(best.x[index] - bound) for bound in bounds[index]))
        shift = step * np.eye(len(ranges))[index]
        hessian[index] = (objective(best.x + shift)[1] - objective(best.x - shift)[1]) / (2.0 * step)
    return replace(_estimate(best.x, 0.5 * (hessian + hessian.T), ranges, natural), log_likelihood=-float(best.fun))


def with_gradient(function: Callable[[Floats], float]) -> Callable[[Floats], tuple[float, Floats]]:
    """For an objective that is cheap enough to difference."""

    def both(x: Floats) -> tuple[float, Floats]:
        slopes = [function(x + shift) - function(x - shift) for shift in 1e-5 * np.eye(len(x))]
        return function(x), np.array(slopes) / 2e-5

    return both


def calibrated(
    misses: Callable[[Floats], Floats],
    start: Sequence[float],
    ranges: Sequence[Range],
    natural: Natural,
    least_error: float = _QUOTE_ERROR,
    tolerance: float = 1e-6,
) -> Estimate:
    """Least squares on a few quotes. A faint pull to the start settles what they leave open."""
    low, high = np.array([one[:2] for one in ranges]).T
    first = np.clip(start, low, high)
    count = len(misses(first))

    def residuals(x: Floats) -> Floats:
        try:
            scaled = np.nan_to_num(misses(x) / least_error, nan=1e4)
        except InputError:  # parameters that cannot be priced are only a bad try
            scaled = np.full(count, 1e4)
        return np.concatenate([scaled, _PULL * (x - first) / (high - low)])

    found = least_squares(
        residuals, first, bounds=(low, high), x_scale=high - low, ftol=tolerance, max_nfev=_MOST_CALIBRATION_STEPS
    )
    squares, slopes = float(found.fun[:count] @ found.fun[:count]), found.jac[:count]
    information = slopes.T @ slopes / max(squares / max(count - len(first), 1), 1.0)
    return replace(_estimate(found.x, information, ranges, natural), miss=math.sqrt(squares / count))


def least_squared(
    misses: Callable[[Floats], Floats], start: Sequence[float], ranges: Sequence[Range], natural: Natural
) -> Estimate:
    """Least squares on a long series whose errors differ in size, with White's covariance."""
    found = least_squares(misses, start, bounds=np.array([one[:2] for one in ranges]).T, method="dogbox")
    bread, scores = found.jac.T @ found.jac, found.jac * found.fun[:, None]
    return _estimate(found.x, bread @ np.linalg.pinv(scores.T @ scores) @ bread, ranges, natural)


def _free(x: Floats, ranges: Sequence[Range]) -> list[int]:
    margins = [min(at - one.low, one.high - at) / (one.high - one.low) for at, one in zip(x, ranges, strict=True)]
    return [index for index, margin in enumerate(margins) if margin > _NEAR_BOUND]


def _estimate(x: Floats, information: Floats, ranges: Sequence[Range], natural: Natural) -> Estimate:
    """A coordinate at its bound is held there. One that the data leaves open is as uncertain as its range is wide."""
    free, parameters = _free(x, ranges), natural(x)
    widths = np.array([ranges[index].high - ranges[index].low for index in free]) / math.sqrt(12.0)
    sizes, directions = np.linalg.eigh(information[np.ix_(free, free)] * np.outer(widths, widths))
    slopes = approx_fprime(x, lambda at: np.array(list(natural(at).values())), -1e-8).reshape(len(parameters), -1)
    at_bounds = [
        one.at_low if at - one.low < one.high - at else one.at_high or one.at_low
        for index, (at, one) in enumerate(zip(x, ranges, strict=True))
        if index not in free
    ]
    spread = slopes[:, free] @ (widths[:, None] * directions / np.sqrt(np.maximum(sizes, 0.0) + 1.0))
    return replace(Estimate.known(parameters), spread=spread, at_bounds=tuple(at_bounds))
