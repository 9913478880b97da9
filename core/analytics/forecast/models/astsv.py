"""ASTSV: Heston-Nandi in monthly steps, with a random short rate in each currency.

θ is the monthly (λ, ω, β, α, γ), the same for the daily filter that gives today's variance, and a block for each rate.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from core.analytics.forecast.estimates import Estimate
from core.analytics.forecast.garch import NAMES, fit_garch
from core.analytics.forecast.model import Model, variance_of
from core.analytics.forecast.sample import DAYS_A_MONTH, Sample, days_in
from core.arrays import Floats
from core.models.forecast.likelihoods import garch_variances
from core.models.forecast.transforms import garch_log_transform, rates_log_transform, risk_neutral, summed_variance
from core.models.transform.pricer import LogTransform

_DAILY, _DOMESTIC, _FOREIGN = slice(5, 10), slice(10, 19), slice(19, 28)
_RATE_NAMES = ("mu0", "mu1", *NAMES, "rate", "variance")
_FEWEST_MONTHS, _FEWEST_GARCH_MONTHS = 24, 120
_GARCH_GAIN = 4.7  # in log-likelihood over a constant variance: 5% for four more parameters


class Astsv(Model):
    name = "astsv"
    title = "ASTSV"
    caveat = "It rests on a few monthly returns, and random rates add only about 0.1 vol at two years."
    tenors = ("3M", "6M", "9M", "1Y", "2Y", "3Y", "5Y")
    fewest_returns = 60 * DAYS_A_MONTH

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        monthly = sample.excess[len(sample.excess) % DAYS_A_MONTH :].reshape(-1, DAYS_A_MONTH).sum(axis=1)
        rates = [_rate_block(sample, currency).named(currency) for currency in (sample.pair[3:], sample.pair[:3])]
        return fit_garch(monthly).joined(fit_garch(sample.excess).named("daily"), *rates)

    def spot_block(self, theta: Floats, sample: Sample, pricing: bool) -> tuple[Floats, Floats]:
        """(ω, β, α, γ), and at each close the variance of the next month."""
        garch = risk_neutral(theta) if pricing else theta[1:5]
        return garch, DAYS_A_MONTH * garch_variances(theta[_DAILY], sample.excess)

    def variances(self, theta: Floats, sample: Sample, tenor: str, pricing: bool = False) -> Floats:
        steps = days_in(tenor) // DAYS_A_MONTH
        of_rates = variance_of(partial(rates_log_transform, theta[_DOMESTIC], theta[_FOREIGN], steps))
        return summed_variance(*self.spot_block(theta, sample, pricing), steps) + of_rates

    def implied_variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        return self.variances(theta, sample, tenor, pricing=True)

    def log_transform(self, theta: Floats, sample: Sample, tenor: str) -> LogTransform:
        steps, (garch, firsts) = days_in(tenor) // DAYS_A_MONTH, self.spot_block(theta, sample, pricing=True)
        rates = partial(rates_log_transform, theta[_DOMESTIC], theta[_FOREIGN], steps)
        return lambda phi: garch_log_transform(garch, firsts[-1], steps, phi) + rates(phi)


def _rate_block(sample: Sample, currency: str) -> Estimate:
    """An AR(1) by least squares; then its shocks' GARCH, where a long history shows one. Else it is Vasicek's."""
    rates = sample.short_rates(currency)[::-DAYS_A_MONTH] / 12.0
    rates = rates[np.isfinite(rates).cumprod() > 0][::-1]
    block = dict.fromkeys(_RATE_NAMES, 0.0) | {"mu1": 1.0, "rate": rates[-1] if len(rates) else 0.0}
    if len(rates) < _FEWEST_MONTHS or not np.ptp(rates[:-1]):
        return Estimate.known(block).noting(
            f"{currency}'s rate is held constant: its risk needs a rate that has moved, given for each of the last "
            f"{_FEWEST_MONTHS} months. Add them to the rates file."
        )
    before, after = rates[:-1], rates[1:]
    memory = min(float(np.polyfit(before, after, 1)[0]), 1.0)
    level = float(np.mean(after - memory * before))
    shocks = after - memory * before - level
    variance, count = float(shocks.var()), len(shocks)
    errors = [0.0, math.sqrt(variance / (count * before.var())) * (memory < 1.0)]
    drift = Estimate.known({"mu0": level, "mu1": memory}, errors)
    drift = replace(drift, at_bounds=("the rate does not revert",) * (memory == 1.0))
    if count >= _FEWEST_GARCH_MONTHS and variance > 1e-16:
        garch = fit_garch(shocks)
        if garch.log_likelihood + 0.5 * count * (math.log(2.0 * math.pi * variance) + 1.0) > _GARCH_GAIN:
            state = {"rate": block["rate"], "variance": garch_variances(garch.values, shocks)[-1]}
            return drift.joined(garch, Estimate.known(state))
    rest = Estimate.known({name: block[name] for name in _RATE_NAMES[2:]} | {"omega": variance, "variance": variance})
    return drift.joined(replace(rest, spread=np.eye(7)[:, 1:2] * variance * math.sqrt(2.0 / count)))
