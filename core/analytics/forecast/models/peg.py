"""A pegged currency. Forwards stray from interest parity by friction at one week, and by the price of a break beyond.

θ is the friction variance's (κ, mean, σ, start), the jumps' (rate, mean, stdev), and each currency's rate as the first.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammaln, ive, logsumexp

from core.analytics.forecast.curves import Curves, curves_until, zero_rates
from core.analytics.forecast.estimates import Estimate, Range, calibrated, most_likely, with_gradient
from core.analytics.forecast.model import Model, variance_of
from core.analytics.forecast.sample import DAYS_A_YEAR, Sample, days_in
from core.arrays import Floats
from core.errors import InputError
from core.market.tenors import nominal_years
from core.models.forecast.transforms import cir_log_transform, pegged_log_transform
from core.models.transform.pricer import LogTransform

_PROCESS = ("kappa", "mean", "sigma", "start")
_MOST_DAYS, _FEWEST_DAYS = 600, 30
_WEEK = 7.0 / 365.0
_LEAST_VARIANCE = 1e-8  # a vol of 0.01%
_JUMP_POINTS, _MOST_JUMPS = 300, 100
_LEAST_RATE = 0.001
_RATE_ERROR = 5e-4
_USUAL_RATE_SIGMA = 0.03  # 60 basis points a year at a rate of 4%


class Peg(Model):
    name = "peg"
    title = "Peg"
    caveat = (
        "Forwards fix only the jumps' rate times their size. It tends to find many tiny jumps, and one real break "
        "would give far higher vols. It has never been tested against option prices."
    )
    tenors = ("1M", "2M", "3M", "6M", "9M", "1Y", "2Y", "3Y", "5Y")
    fewest_returns = 1

    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        history = curves_until(sample, _MOST_DAYS)
        today, friction = history[-1], _friction(history, sample).named("friction")
        rates = [_rate(sample, history, currency).named(currency) for currency in (sample.pair[3:], sample.pair[:3])]
        note = f"Fitted to the forwards and rates of {today.day}."
        return friction.joined(_jumps(today).named("jumps"), *rates).noting(note)

    def check_reach(self, sample: Sample, tenor: str) -> None:
        if nominal_years(tenor) > curves_until(sample, 1)[0].years[-1]:
            raise InputError("The forwards do not reach so far.")

    def variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        return np.full(len(sample.days), variance_of(self.log_transform(theta, sample, tenor)))

    def log_transform(self, theta: Floats, sample: Sample, tenor: str) -> LogTransform:
        return partial(pegged_log_transform, theta, days_in(tenor) / DAYS_A_YEAR)

    def persistence(self, theta: Floats) -> float:
        return math.nan


def _friction(history: list[Curves], sample: Sample) -> Estimate:
    """A week shows the variance's level and scatter alone. So κ is drawn towards 1, and the mean towards the start."""
    biases = np.array([one.biases[one.tenors.index("1W")] for one in history if "1W" in one.tenors])
    if len(biases) < _FEWEST_DAYS:
        level = max(DAYS_A_YEAR * float(np.mean(sample.returns[-DAYS_A_YEAR:] ** 2)), _LEAST_VARIANCE)
        return Estimate.known(dict(zip(_PROCESS, (1.0, level, 0.0, level), strict=True))).noting(
            f"Friction needs one-week forwards on {_FEWEST_DAYS} days, and {len(biases)} have them. Spot's own "
            "variance over the last year stands for it."
        )
    level = max(float(np.mean(biases**2)) / _WEEK, _LEAST_VARIANCE)

    def natural(x: Floats) -> dict[str, float]:
        kappa, ratio, scatter, scale = np.exp(x).tolist()
        start = level * scale
        return dict(zip(_PROCESS, (kappa, start * ratio, scatter * math.sqrt(2.0 * start / _WEEK), start), strict=True))

    def objective(x: Floats) -> float:
        return 0.5 * float(x[0] ** 2 + x[1] ** 2) - friction_likelihood(biases, *natural(x).values())

    ranges = [Range(-3.0, 3.0, "kappa is at its limit"), Range(-3.0, 3.0, "the mean is at its limit")]
    ranges += [Range(-3.0, 0.0, "sigma is nil", "sigma is at its limit"), Range(-3.0, 3.0, "the level is at its limit")]
    return most_likely(with_gradient(objective), [(0.0, 0.0, -1.0, 0.0)], ranges, natural)


def friction_likelihood(biases: Floats, kappa: float, mean: float, sigma: float, start: float) -> float:
    """Each bias is normal at the variance of mid-week, which is a noncentral χ², and is integrated out."""
    fade = math.exp(-0.5 * kappa * _WEEK)
    c, order = 2.0 * kappa / (sigma**2 * (1.0 - fade)), 2.0 * kappa * mean / sigma**2 - 1.0
    u = c * start * fade
    middle, scatter = u + order + 1.0, math.sqrt(2.0 * u + order + 1.0) / (u + order + 1.0)
    w = middle * np.exp(np.linspace(-12.0 * scatter, math.log1p(6.0 * scatter) * 2.0, 120))
    weights = (0.5 * order + 1.0) * np.log(w) - (np.sqrt(w) - math.sqrt(u)) ** 2
    weights += np.log(np.maximum(ive(order, 2.0 * np.sqrt(u * w)), 1e-300))
    weights, variances = np.exp(weights - logsumexp(weights)), w / c * _WEEK
    normal = np.exp(-0.5 * (biases[:, None] + 0.5 * variances) ** 2 / variances)
    return float(np.log(normal @ (weights / np.sqrt(2.0 * math.pi * variances)) + 1e-300).sum())


def _jumps(today: Curves) -> Estimate:
    """The interpolated points count together for as much as the tenors behind them."""
    first = nominal_years("6M" if today.years[-1] > 1.0 else "1M")
    if (quoted := int((today.years >= first).sum())) < 2:
        raise InputError(f"The peg model needs two forwards of a month or more on {today.day}. Add longer tenors.")
    years = np.linspace(max(first, today.years[0]), today.years[-1], _JUMP_POINTS)
    biases = CubicSpline(today.years, today.biases)(years)
    drift = max(math.sqrt(np.mean((biases / years) ** 2)), 1e-6)
    counts = np.arange(1.0, _MOST_JUMPS + 1.0)[:, None]

    def natural(x: Floats) -> dict[str, float]:
        rate = math.exp(x[0])
        return {"rate": rate, "mean": x[1] * drift / rate, "stdev": math.exp(x[2]) * drift / rate}

    def objective(x: Floats) -> float:
        rate, mean, stdev = natural(x).values()
        poisson = counts * np.log(rate * years) - rate * years - gammaln(counts + 1.0)
        normal = -0.5 * (
            (biases - counts * mean) ** 2 / (counts * stdev**2) + np.log(2.0 * math.pi * counts * stdev**2)
        )
        return -float(np.log(np.exp(poisson + normal).sum(axis=0) + 1e-300).mean()) * quoted

    ranges = [Range(-3.0, math.log(10.0), "the rate is at its limit"), Range(-3.0, 3.0, "the mean is at its limit")]
    ranges.append(Range(-3.0, 3.0, "the stdev is at its limit"))
    starts = [(log_rate, math.copysign(1.0, biases.mean()), -1.0) for log_rate in (0.0, 1.5)]
    return most_likely(with_gradient(objective), starts, ranges, natural)


def _rate(sample: Sample, history: list[Curves], currency: str) -> Estimate:
    """A curve's shape hardly shows σ, so the short rate's own moves give it.

    The process cannot go below zero, and lifting a curve moves only the forward.
    """
    curves = [zero_rates(currency, sample.inputs.rates_on(one.day, currency)) for one in history]
    (years, rates), shorts = curves[-1], np.array([np.interp(1 / 12, *curve) for curve in curves])
    lift = max(_LEAST_RATE - float(rates.min()), 0.0)
    notes = [f"The {currency} curve is lifted by {lift:.2%}, to keep it above zero."] * (lift > 0.0)
    rates = rates + lift
    if len(history) < _FEWEST_DAYS:
        sigma = error = _USUAL_RATE_SIGMA
        notes.append(f"With curves of under {_FEWEST_DAYS} days, each rate's sigma is assumed to be {sigma:g}.")
    else:
        elapsed = (history[-1].day - history[0].day).days / 365.0
        sigma = math.sqrt(float(np.sum(np.diff(shorts) ** 2)) / (elapsed * rates[0]))
        error = sigma / math.sqrt(2.0 * len(history))

    def natural(x: Floats) -> dict[str, float]:
        return dict(zip(_PROCESS, (x[0], x[1], sigma, x[2]), strict=True))

    def misses(x: Floats) -> Floats:
        return -cir_log_transform(np.insert(x, 2, sigma), years, 1.0).real / years - rates

    ranges = [Range(0.02, 10.0, "kappa is at its limit"), Range(0.0, 1.0, "the mean is at its limit")]
    ranges.append(Range(0.0, 1.0, "the start is at its limit"))
    found = calibrated(misses, [0.5, rates[-1], rates[0]], ranges, natural, _RATE_ERROR)
    return replace(found, spread=np.column_stack([found.spread, error * np.eye(4)[2]])).noting(*notes)
