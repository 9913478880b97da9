"""ASTSV-C: ASTSV with its rates held, and its spot block calibrated to one day's quotes of all its tenors.

θ is ASTSV's, then the calibrated (ω, β, α, γ*) and what today's filtered variance is multiplied by.
"""

import math

import numpy as np

from core.analytics.forecast.estimates import Estimate, Range, calibrated
from core.analytics.forecast.garch import RANGES, coordinates_of, parameters_at
from core.analytics.forecast.model import calibration_note, latest_quoted
from core.analytics.forecast.models.astsv import Astsv
from core.analytics.forecast.sample import DAYS_A_MONTH, Sample
from core.arrays import Floats

_SCALE = Range(-3.0, 3.0, "today's variance is at its limit")
_LEAST_SHARE = 0.1  # of α at the start, or γ would have no slope


class AstsvC(Astsv):
    name = "astsv-c"
    title = "ASTSV-C"
    caveat = "It is fitted to the quotes that it stands beside, so its closeness to them is no evidence."
    uses_quotes = True

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        closes = latest_quoted(self, sample, max(self.tenors, key=lambda one: sample.quoted(one).max(initial=-1)), 1)
        then = sample.until(closes[0])
        base, stdev = Astsv().fit(then, tenor).held(), math.sqrt(DAYS_A_MONTH * np.mean(then.excess**2))
        quoted = {one: then.quotes_of(one)[-1] for one in self.tenors if closes[0] in then.quoted(one)}

        def natural(x: Floats) -> dict[str, float]:
            _, *garch = parameters_at(np.append(0.0, x[:4]), stdev).items()
            return dict(garch) | {"scale": math.exp(x[4])}

        def misses(x: Floats) -> Floats:
            theta = np.append(base.values, list(natural(x).values()))
            return np.concatenate([(self.quotes(theta, then, one) - to)[np.isfinite(to)] for one, to in quoted.items()])

        _, level, memory, share, lean = coordinates_of(base.values[:5], stdev)
        found = calibrated(misses, [level, memory, max(share, _LEAST_SHARE), lean, 0.0], [*RANGES[1:], _SCALE], natural)
        return base.joined(found.named("calibrated")).noting(calibration_note(sample, closes))

    def spot_block(self, theta: Floats, sample: Sample, pricing: bool) -> tuple[Floats, Floats]:
        return theta[-5:-1], theta[-1] * super().spot_block(theta, sample, pricing)[1]
