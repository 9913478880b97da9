"""MFJ-C: MFJ with a hidden rate factor in each currency, calibrated to one day's quotes of each tenor.

θ is MFJ's, then each factor's (β, α, σ). A factor's start and constant move only the forward, on which quotes do not
depend, so they are zero.
"""

import math

import numpy as np

from core.analytics.forecast.estimates import Estimate, Range, calibrated
from core.analytics.forecast.model import calibration_note, latest_quoted, variance_of
from core.analytics.forecast.models.mfj import JUMPS, Mfj
from core.analytics.forecast.sample import Sample, days_in
from core.arrays import Floats
from core.models.forecast.transforms import affine_terms, risk_neutral

_NAMES = tuple(f"{name}_{side}" for side in ("domestic", "foreign") for name in ("beta", "alpha", "sigma"))
_RANGES = 2 * (  # β, then α and σ² as what each would add to the stdev and the variance if β were 1
    Range(0.0, 1.0, "a factor has no memory", "a factor is not stationary"),
    Range(-2.0, 2.0, "a factor's alpha is at its limit"),
    Range(0.0, 4.0, "a factor's sigma is zero", "a factor's sigma is at its limit"),
)
_START = (0.98, 0.1, 0.05, 0.9, 0.05, 0.05)


class MfjC(Mfj):
    name = "mfj-c"
    title = "MFJ-C"
    caveat = (
        "Six numbers are fitted to five quotes, so its closeness is no evidence; and it can add vol, but not lower it."
    )
    tenors = ("1M", "2M", "3M", "6M", "9M", "1Y", "2Y")
    by_tenor = uses_quotes = True

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        closes = latest_quoted(self, sample, tenor, 1)
        then = sample.until(closes[0])
        base, quoted = Mfj().fit(then, tenor).held(), then.quotes_of(tenor)[-1]
        unit = math.sqrt(3.0 * np.mean(then.excess**2)) / days_in(tenor)

        def natural(x: Floats) -> dict[str, float]:
            factors = [(beta, alpha * unit, math.sqrt(abs(added)) * unit) for beta, alpha, added in x.reshape(2, 3)]
            return dict(zip(_NAMES, np.ravel(factors).tolist(), strict=True))

        def misses(x: Floats) -> Floats:
            theta = np.append(base.values, list(natural(x).values()))
            return (self.quotes(theta, then, tenor) - quoted)[np.isfinite(quoted)]

        return base.joined(calibrated(misses, _START, _RANGES, natural)).noting(calibration_note(sample, closes))

    def factors(self, theta: Floats) -> Floats:
        return np.array([[0.0, 0.0, *theta[-6:-3], 1.0], [0.0, 0.0, *theta[-3:], 0.0]])

    def variances(self, theta: Floats, sample: Sample, tenor: str, pricing: bool = True) -> Floats:
        parts = risk_neutral(theta), np.array(theta[JUMPS]), self.factors(theta), days_in(tenor)
        constant, *loadings = variance_of(lambda phi: affine_terms(*parts, phi))
        return constant + loadings @ self.states(theta, sample, tenor)
