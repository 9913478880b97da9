"""ARV: Heston-Nandi's equation, fitted to each day's variance as the intraday returns show it."""

import math
from dataclasses import replace

import numpy as np

from core.analytics.forecast.estimates import Estimate, least_squared
from core.analytics.forecast.garch import RANGES, parameters_at
from core.analytics.forecast.models.heston_nandi import HestonNandi
from core.analytics.forecast.sample import Sample
from core.arrays import Floats
from core.errors import InputError

_LEAST_VARIANCE = 1e-3  # of the mean so far, for a day on which nothing traded


class Arv(HestonNandi):
    name = "arv"
    title = "ARV"
    caveat = "It takes one day's measured variance as exact, so it jumps about, and the sign of its RR is unreliable."
    fewest_returns = 100
    needs_bars = True

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        seen = _seen(sample)
        if not seen.sum() > 1e-12:
            raise InputError("The price never moves, so it has no variance to model. For a peg, use the peg model.")
        stdev, premium = math.sqrt(seen.mean()), float(sample.excess.sum() / seen.sum())

        def natural(x: Floats) -> dict[str, float]:
            return parameters_at(np.append(premium * stdev, x), stdev)

        def misses(x: Floats) -> Floats:
            return (self.next_variances(np.array(list(natural(x).values())), sample)[1:-1] - seen[1:]) / stdev**2

        found = least_squared(misses, [0.0, 1.0, 0.3, 0.0], RANGES[1:], natural)
        expected = self.next_variances(found.values, sample)[:-1]
        densities = np.log(2.0 * math.pi * expected) + (sample.excess - premium * expected) ** 2 / expected
        spread = np.column_stack([found.spread, np.eye(5)[0] / math.sqrt(seen.sum())])
        return replace(found, spread=spread, log_likelihood=-0.5 * float(densities.sum()))

    def next_variances(self, theta: Floats, sample: Sample) -> Floats:
        premium, omega, beta, alpha, gamma = theta
        seen = _seen(sample)
        following = omega + beta * seen + alpha * (sample.excess - (premium + gamma) * seen) ** 2 / seen
        return np.append((omega + alpha) / (1.0 - beta - alpha * gamma**2), following)


def _seen(sample: Sample) -> Floats:
    """Each day's summed squared returns."""
    if "seen" not in sample.memo:
        sums = np.add.reduceat(np.diff(sample.path) ** 2, sample.ends[:-1])
        sample.memo["seen"] = np.maximum(sums, _LEAST_VARIANCE * sums.cumsum() / np.arange(1, len(sums) + 1) + 1e-20)
    return sample.memo["seen"]
