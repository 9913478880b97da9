"""MFJ: Heston-Nandi and self-exciting jumps, which intraday returns tell from the rest.

θ is (λ, ω, β, α, γ), then the intensity's (ω, β, α) and the jumps' mean and stdev. Jumps carry no risk premium: the
thesis's is one number near zero over another.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from core.analytics.forecast.estimates import Estimate, Range, most_likely, with_gradient
from core.analytics.forecast.garch import fit_garch
from core.analytics.forecast.model import Model
from core.analytics.forecast.sample import Sample, days_in
from core.arrays import Floats
from core.errors import InputError
from core.models.forecast.likelihoods import detect_jumps, garch_variances, intensities
from core.models.forecast.transforms import NO_FACTORS, garch_log_transform, risk_neutral, summed_mean, summed_variance
from core.models.transform.pricer import LogTransform

JUMPS = slice(5, 10)
_THRESHOLD = float(ndtri(0.999))
_FEWEST_JUMPS, _FEWEST_STEPS = 5, 40
_RANGES = (  # the log of the mean intensity, its persistence, and α's share of that
    Range(-8.0, 1.0, "the jump rate is at its limit"),
    Range(0.0, 0.999, "they do not cluster", "the jump rate is not stationary"),
    Range(0.0, 1.0, "they do not cluster", "the jump rate has no memory"),
)


class Mfj(Model):
    name = "mfj"
    title = "MFJ"
    caveat = "At most one jump a day is seen, and fewer in coarse bars. Jumps carry no risk premium here."
    needs_bars = True

    def span(self, tenor: str) -> int:
        """Days in a step."""
        return 1

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        span = self.span(tenor)
        returns, jumps = _steps(sample, span, len(sample.returns) % span)
        counts, sizes = (jumps != 0.0).astype(float), jumps[jumps != 0.0]
        if len(returns) < _FEWEST_STEPS or len(sizes) < _FEWEST_JUMPS:
            raise InputError(
                f"Too short a history for {self.title}: it needs {_FEWEST_STEPS} steps and {_FEWEST_JUMPS} detected "
                "jumps. Add more bars, or finer ones."
            )
        stdev, root = float(sizes.std(ddof=1)), math.sqrt(len(sizes))
        size = Estimate.known({"mean": sizes.mean(), "stdev": stdev}, [stdev / root, stdev / root / math.sqrt(2.0)])
        rate = _fit_intensity(counts)
        jump_part = rate.joined(size).named("jumps")
        garch = fit_garch(_diffusion(jump_part.values, returns, jumps)[0])
        return replace(garch.joined(jump_part), log_likelihood=garch.log_likelihood + rate.log_likelihood)

    def states(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        """At each close, the next step's variance and intensity. Longer steps are counted back from that close."""
        span, states = self.span(tenor), np.empty((2, len(sample.days)))
        for first in range(min(span, len(sample.days))):
            rest, rates = _diffusion(theta[JUMPS], *_steps(sample, span, first))
            states[:, first::span] = garch_variances(theta, rest), rates
        return states

    def variances(self, theta: Floats, sample: Sample, tenor: str, pricing: bool = False) -> Floats:
        (firsts, rates), steps = self.states(theta, sample, tenor), days_in(tenor) // self.span(tenor)
        omega, beta, alpha, mean, stdev = theta[JUMPS]
        of_jumps = summed_mean(rates, omega, beta + alpha, steps) * (mean**2 + stdev**2)
        return summed_variance(risk_neutral(theta) if pricing else theta[1:5], firsts, steps) + of_jumps

    def implied_variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        return self.variances(theta, sample, tenor, pricing=True)

    def factors(self, theta: Floats) -> Floats:
        return NO_FACTORS

    def log_transform(self, theta: Floats, sample: Sample, tenor: str) -> LogTransform:
        (first, rate), steps = self.states(theta, sample, tenor)[:, -1], days_in(tenor) // self.span(tenor)
        garch, factors = risk_neutral(theta), self.factors(theta)
        return lambda phi: garch_log_transform(garch, first, steps, phi, theta[JUMPS], rate, factors)


def _steps(sample: Sample, span: int, first: int) -> tuple[Floats, Floats]:
    """The return and the jump of each step from that close on."""
    if ("jumps", span) not in sample.memo:
        sample.memo["jumps", span] = detect_jumps(sample.path, sample.ends, span, _THRESHOLD)
    levels = np.append(0.0, sample.excess.cumsum())
    return np.diff(levels[first::span]), sample.memo["jumps", span][first + span :: span]


def _diffusion(jump_part: Floats, returns: Floats, jumps: Floats) -> tuple[Floats, Floats]:
    """The returns without their compensated jumps, and the intensities."""
    omega, beta, alpha, mean, stdev = jump_part.tolist()
    rates = intensities(omega, beta, alpha, (jumps != 0.0).astype(float))
    return returns - jumps + math.expm1(mean + 0.5 * stdev**2) * rates[:-1], rates


def _fit_intensity(counts: Floats) -> Estimate:
    def natural(x: Floats) -> dict[str, float]:
        level, persistence, share = x.tolist()
        alpha = persistence * share
        return {"omega": math.exp(level) * (1.0 - persistence), "beta": persistence - alpha, "alpha": alpha}

    def objective(x: Floats) -> float:
        omega, beta, alpha = natural(x).values()
        rates = np.maximum(intensities(omega, beta, alpha, counts)[:-1], 1e-12)
        return float(np.sum(rates - counts * np.log(rates)))

    starts = [(math.log(counts.mean()), persistence, 0.05) for persistence in (0.5, 0.95)]
    return most_likely(with_gradient(objective), starts, _RANGES, natural)
