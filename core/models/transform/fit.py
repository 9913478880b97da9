"""Heston's, Merton's and Bates's models, fitted to vols by least squares."""

import math
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.models.transform.bates import Bates, vols_and_slopes

Family = Literal["heston", "merton", "bates"]
FREE: dict[Family, tuple[int, ...]] = {"heston": (0, 1, 2, 3, 4), "merton": (0, 5, 6, 7), "bates": tuple(range(8))}
LOWEST = Bates(1e-6, 1e-3, 1e-6, 1e-3, -0.999, 1e-3, -1.0, 1e-4)
HIGHEST = Bates(4.0, 100.0, 100.0, 10.0, 0.999, 100.0, 1.0, 1.0)
_SIGNED = (4, 6)  # the others are searched by their logarithms
_LONGEST_STEP = np.array([1.0, 1.0, 1.0, 1.0, 0.4, 1.0, 0.05, 1.0])
_MOST_STEPS = 200
# The share of the squared error that a step must still promise to remove: from each start, then from the best.
_ROUGH, _SETTLED = 1e-3, 1e-10
_EXACT = 1e-7  # a miss in vol that is the pricer's own
# Jumps that a search starts from: how many a year, and their mean and deviation as shares of the vol.
_JUMPS = ((0.1, -1.0, 1.0), (0.1, 1.0, 1.0), (1.0, 0.0, 0.4), (6.0, 0.0, 0.15), (30.0, 0.0, 0.12))


def fit_family(family: Family, years: Floats, log_strikes: Floats, vols: Floats) -> Bates:
    """`log_strikes` and `vols` are expiries by strikes, in order. Jumps have several minima, so several starts."""
    middle = vols.shape[1] // 2
    first, last = vols[0, middle], vols[-1, middle]
    if family == "heston":
        lean = float(np.mean((vols[:, -1] - vols[:, 0]) / vols[:, middle]))
        starts = [Bates(1.1 * first**2, 2.0, 1.3 * last**2, 4.0 * last, min(max(1.2 * lean, -0.8), 0.8))]
    else:
        smooth = Bates(first**2) if family == "merton" else fit_family("heston", years, log_strikes, vols)
        calmer = smooth._replace(v0=0.8 * smooth.v0, theta=0.8 * smooth.theta)
        starts = [Bates(*calmer[:5], count, mean * last, stdev * last) for count, mean, stdev in _JUMPS]
    points = (list(FREE[family]), years, log_strikes, vols)
    best = min(_descend(start, _ROUGH, *points) for start in starts)[1] if len(starts) > 1 else starts[0]
    cost, best = _descend(best, _SETTLED, *points)
    if not math.isfinite(cost):
        raise InputError(f"{family.title()}'s model gives no vol at some of these strikes, so it cannot be fitted.")
    return best


def _descend(
    start: Bates, settled: float, free: list[int], years: Floats, log_strikes: Floats, vols: Floats
) -> tuple[float, Bates]:
    """Levenberg-Marquardt inside the bounds. SciPy's would spend longer between steps than the steps take."""
    signed, terms = np.isin(free, _SIGNED), np.array(start, dtype=float)
    found, slopes = np.empty(vols.shape), np.zeros((*vols.shape, len(start)))

    def searched(model: Bates) -> Floats:
        values = np.array(model)[free]
        return np.log(values, out=values, where=~signed)

    def measure(point: Floats) -> tuple[float, Floats, Floats]:
        terms[free] = np.where(signed, point, np.exp(point))
        vols_and_slopes(terms, years, log_strikes, found, slopes)
        misses = (found - vols).ravel()
        jacobian = slopes.reshape(vols.size, -1)[:, free] * np.where(signed, 1.0, terms[free])
        cost = float(misses @ misses)
        return (cost if cost >= 0.0 else math.inf), jacobian.T @ misses, jacobian.T @ jacobian

    low, high, longest = searched(LOWEST), searched(HIGHEST), _LONGEST_STEP[free]
    point = np.clip(searched(start), low, high)
    cost, gradient, curvature = measure(point)
    damping, metric = 1e-3 * cost, np.diag(longest**-2.0)
    for _ in range(_MOST_STEPS):
        if not vols.size * _EXACT**2 < cost < math.inf:
            break
        moving = np.where(gradient > 0.0, point > low, point < high)
        step = np.linalg.solve(curvature * np.outer(moving, moving) + damping * metric, -gradient * moving)
        step /= max(1.0, np.abs(step / longest).max())
        promised = -float(step @ (2.0 * gradient + curvature @ step))
        if promised < settled * cost:
            break
        trial = np.clip(point + step, low, high)
        measured = measure(trial)
        if (gain := (cost - measured[0]) / promised) > 0.0:
            point, (cost, gradient, curvature) = trial, measured
        damping *= 0.2 if gain > 0.75 else 1.0 if gain > 0.25 else 8.0
    terms[free] = np.where(signed, point, np.exp(point))
    return cost, Bates(*terms.tolist())
