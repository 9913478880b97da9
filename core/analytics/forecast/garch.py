"""Fitting Heston-Nandi's variance to a series, which most of the models do.

The optimiser works on a series of unit variance, in coordinates whose limits are a box: λ; the log of the long-run
variance; −ln(1 − P); α's share of ω + α; and the signed root of αγ²'s share of the persistence P.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from core.analytics.forecast.estimates import Estimate, Range, most_likely
from core.arrays import Floats
from core.errors import InputError
from core.models.forecast.likelihoods import garch_filter

NAMES = ("lambda", "omega", "beta", "alpha", "gamma")
RANGES = (
    Range(-1.0, 1.0, "lambda is at its limit"),
    Range(-5.0, 5.0, "the long-run variance is at its limit"),
    Range(0.01, math.log(1e4), "the variance has no memory", "the variance is not stationary"),
    Range(1e-4, 1.0, "alpha is zero", "omega is zero, as is usual"),
    Range(-1.0, 1.0, "beta is zero"),
)
# Outliers give the likelihood several peaks, which differ in memory. The best start at each of these is climbed.
_MEMORIES = (1.5, 3.2, 5.0)
_SHARES, _LEANS = (0.3, 0.9), (-0.1, 0.1)


def parameters_at(x: Floats, stdev: float = 1.0) -> dict[str, float]:
    premium, level, memory, share, lean = x.tolist()
    persistence, constant = -math.expm1(-memory), stdev**2 * math.exp(level - memory)
    alpha = share * constant
    values = (premium / stdev, constant - alpha, persistence * (1.0 - lean**2), alpha)
    return dict(zip(NAMES, (*values, lean * math.sqrt(persistence / alpha)), strict=True))


def coordinates_of(theta: Floats, stdev: float) -> list[float]:
    premium, omega, beta, alpha, gamma = theta.tolist()
    persistence = beta + alpha * gamma**2
    level = math.log((omega + alpha) / (1.0 - persistence) / stdev**2)
    lean = gamma * math.sqrt(alpha / persistence)
    return [premium * stdev, level, -math.log1p(-persistence), alpha / (omega + alpha), lean]


def persistence_of(garch: Floats) -> float:
    """`garch` is (ω, β, α, γ)."""
    return float(garch[1] + garch[2] * garch[3] ** 2)


def fit_garch(returns: Floats) -> Estimate:
    """By maximum likelihood."""
    stdev = math.sqrt(np.mean(returns**2))
    if not stdev > 1e-9:
        raise InputError("The price never moves, so it has no variance to model. For a peg, use the peg model.")
    scaled, variances, slopes = returns / stdev, np.empty(len(returns) + 1), np.empty(5)

    def objective(x: Floats) -> tuple[float, Floats]:
        _, omega, beta, alpha, gamma = theta = tuple(parameters_at(x).values())
        likelihood = garch_filter(np.array(theta), scaled, variances, slopes)
        if not math.isfinite(likelihood + sum(slopes.tolist())):  # NumPy would warn of inf - inf
            return 1e12, np.zeros(5)
        (_, _, memory, share, lean), (by_premium, by_omega, by_beta, by_alpha, by_gamma) = x.tolist(), slopes.tolist()
        persistence = -math.expm1(-memory)
        by_level = by_omega * omega + by_alpha * alpha - 0.5 * by_gamma * gamma
        by_memory = (by_beta * beta + 0.5 * by_gamma * gamma) * (1.0 - persistence) / persistence - by_level
        by_share = (by_alpha - by_omega) * (omega + alpha) - 0.5 * by_gamma * gamma / share
        by_lean = by_gamma * math.sqrt(persistence / alpha) - 2.0 * by_beta * persistence * lean
        return -likelihood, -np.array([by_premium, by_level, by_memory, by_share, by_lean])

    starts = [
        min(product([0.0], [0.0], [memory], _SHARES, _LEANS), key=lambda x: objective(np.array(x))[0])
        for memory in _MEMORIES
    ]
    found = most_likely(objective, starts, RANGES, lambda x: parameters_at(x, stdev))
    return replace(found, log_likelihood=found.log_likelihood - len(returns) * math.log(stdev))
