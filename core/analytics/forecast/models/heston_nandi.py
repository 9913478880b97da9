"""Heston-Nandi, which is Sun's ASV: a GARCH variance filtered from daily returns. θ is (λ, ω, β, α, γ)."""

from functools import partial

from core.analytics.forecast.estimates import Estimate
from core.analytics.forecast.garch import fit_garch
from core.analytics.forecast.model import Model
from core.analytics.forecast.sample import Sample, days_in
from core.arrays import Floats
from core.models.forecast.likelihoods import garch_variances
from core.models.forecast.transforms import garch_log_transform, risk_neutral, summed_variance
from core.models.transform.pricer import LogTransform


class HestonNandi(Model):
    name = "hn"
    title = "Heston-Nandi"
    caveat = "It has no risk premium and an almost flat smile, so its BF is far below any market's."

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        return fit_garch(sample.excess)

    def next_variances(self, theta: Floats, sample: Sample) -> Floats:
        """At each close, the variance of the next return."""
        return garch_variances(theta, sample.excess)

    def variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        return summed_variance(theta[1:5], self.next_variances(theta, sample), days_in(tenor))

    def implied_variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        return summed_variance(risk_neutral(theta), self.next_variances(theta, sample), days_in(tenor))

    def log_transform(self, theta: Floats, sample: Sample, tenor: str) -> LogTransform:
        return partial(garch_log_transform, risk_neutral(theta), self.next_variances(theta, sample)[-1], days_in(tenor))
