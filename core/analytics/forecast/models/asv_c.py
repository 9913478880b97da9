"""ASV-C: Heston-Nandi, with α and a stretch of its variance calibrated to ten days of each quote of each tenor.

θ is Heston-Nandi's and the mean variance, then (α, γ, ζ) for each of QUOTES.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from core.analytics.forecast.estimates import Estimate, Range, calibrated
from core.analytics.forecast.garch import persistence_of
from core.analytics.forecast.model import Model, annual, calibration_note, latest_quoted
from core.analytics.forecast.models.heston_nandi import HestonNandi
from core.analytics.forecast.sample import Sample, days_in
from core.arrays import Floats
from core.models.forecast.likelihoods import garch_variances
from core.models.forecast.quotes import QUOTES, model_quotes
from core.models.forecast.transforms import garch_log_transform, risk_neutral, summed_variance
from core.models.transform.pricer import LogTransform

CALIBRATION_DAYS = 10
_LEAST_VARIANCE = 1e-3  # of the mean
_ALPHA = Range(0.0, 1.0, "alpha is zero", "alpha is at its limit")  # over the mean variance
_LEAN = Range(-0.99, 0.99, "gamma is at its limit")  # γ* over the largest that is stationary
_WING_TOLERANCE = 3e-3  # the wings' misses have long flat valleys, and each step in one costs a dozen smiles
_WIDEST_ZETA = 100.0


class AsvC(Model):
    name = "asv-c"
    title = "ASV-C"
    caveat = "Each quote has a model of its own, so they need not be free of arbitrage; all hangs on ten days' quotes."
    by_tenor = uses_quotes = True

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        closes = latest_quoted(self, sample, tenor, CALIBRATION_DAYS)
        base = HestonNandi().fit(sample.until(closes[0]), tenor).held()
        filtered = garch_variances(base.values, sample.excess)
        base = base.joined(Estimate.known({"mean_variance": filtered[: closes[0]].mean()}))
        parts, quoted = [], sample.quotes_of(tenor)[closes]
        for column, name in enumerate(QUOTES):
            if np.isfinite(quoted[:, column]).all():
                part = _calibrate(base.values, filtered, closes, quoted[:, column], column, sample, tenor)
                if column and part.at_bounds:
                    part = replace(part, at_bounds=("a wing is at its limit",))
            else:
                part = Estimate.known({"alpha": base.values[3], "gamma": base.values[4], "zeta": 1.0})
                part = part.noting("An RR or BF with no quotes is not calibrated: it is Heston-Nandi's, with no band.")
            parts.append(part.named(name))
        return base.joined(*parts).noting(calibration_note(sample, closes))

    def variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        return summed_variance(*_stretched(theta, theta[6:9], garch_variances(theta, sample.excess)), days_in(tenor))

    def log_transform(self, theta: Floats, sample: Sample, tenor: str, column: int = 0) -> LogTransform:
        garch, firsts = _stretched(theta, theta[6:].reshape(-1, 3)[column], garch_variances(theta, sample.excess))
        return partial(garch_log_transform, garch, firsts[-1], days_in(tenor))

    def quotes(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        """ATM is the expected vol, as it was calibrated."""
        terms, atm = sample.terms(tenor), annual(self.variances(theta, sample, tenor)[-1], tenor)
        wings = [model_quotes(self.log_transform(theta, sample, tenor, at), terms)[at] for at in range(1, len(QUOTES))]
        return np.array([atm, *wings])

    def persistence(self, theta: Floats) -> float:
        return max(persistence_of(_stretched(theta, own, theta[5:6])[0]) for own in theta[6:].reshape(-1, 3))


def _stretched(base: Floats, own: Floats, filtered: Floats) -> tuple[Floats, Floats]:
    """(ω, β, α, γ*), and the variances, lifted by as much as has been needed so far to keep them above zero."""
    mean, (alpha, gamma, zeta) = base[5], own
    variances = mean + zeta * (filtered - mean)
    lift = np.maximum(_LEAST_VARIANCE * mean - np.minimum.accumulate(variances), 0.0)
    return risk_neutral(np.array([*base[:3], max(alpha, 0.0), gamma])), variances + lift


def _calibrate(
    base: Floats, filtered: Floats, closes: np.ndarray, quoted: Floats, column: int, sample: Sample, tenor: str
) -> Estimate:
    """ATM keeps γ as it is."""
    mean, steps, terms = base[5], days_in(tenor), sample.terms(tenor)

    def natural(x: Floats) -> dict[str, float]:
        alpha = x[0] * mean
        gamma = x[2] * math.sqrt((1.0 - base[2]) / max(alpha, 1e-4 * mean)) - base[0] - 0.5 if column else base[4]
        return {"alpha": alpha, "gamma": gamma, "zeta": x[1]}

    def misses(x: Floats) -> Floats:
        garch, firsts = _stretched(base, np.array(list(natural(x).values())), filtered)
        if not column:
            return annual(summed_variance(garch, firsts[closes], steps), tenor) - quoted
        # A quote is smooth in the day's variance, so three smiles give all the days'.
        roots = np.sqrt(firsts[closes])
        nodes = np.linspace(0.99 * roots.min(), 1.01 * roots.max(), 3)
        values = [model_quotes(partial(garch_log_transform, garch, node**2, steps), terms)[column] for node in nodes]
        parabola = np.linalg.solve(np.vander(nodes / nodes[1] - 1.0), values)
        return np.polyval(parabola, roots / nodes[1] - 1.0) - quoted

    def within(low: float, high: float, start: float) -> Estimate:
        ranges, first = [_ALPHA, Range(low, high, "zeta is at its limit")], [base[3] / mean, start]
        if not column:
            return calibrated(misses, first, ranges, natural)
        return calibrated(misses, [*first, 0.0], [*ranges, _LEAN], natural, tolerance=_WING_TOLERANCE)

    # The misses bend where the lift sets in, and a search stalls there. So it crosses only by starting again.
    past = filtered[: closes[-1] + 1] / mean - 1.0
    low, high = (_LEAST_VARIANCE - 1.0) / np.maximum([past.max(), -past.min()], 2.0 / _WIDEST_ZETA) * [1.0, -1.0]
    found = within(low, high, 1.0)
    if "zeta is at its limit" not in found.at_bounds:
        return found
    beyond = within(high, _WIDEST_ZETA, 2 * high) if found.values[2] > 0.0 else within(-_WIDEST_ZETA, low, 2 * low)
    return min(found, beyond, key=lambda one: one.miss)
