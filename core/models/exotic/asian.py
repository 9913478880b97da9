"""Options on an average: Kemna and Vorst's exact geometric value, Levy's approximation, and a seeded simulation."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.checkpoint import checkpoint
from core.models.compile import kernel
from core.models.exotic.diffusion import NODES, Diffusion
from core.models.vanilla.black import black_price

_PAIRS = 1 << 15  # of paths, each with its mirror image
_SEED = 1
_NODES_PER_UNIT = (len(NODES) - 1) / (2.0 * math.asinh(NODES[-1]))


@dataclass(frozen=True, eq=False)
class Average:
    """With a strike, the average is set against it. With none, the last spot is set against the average."""

    is_call: bool
    strike: float | None
    geometric: bool
    times: Floats  # of the fixings to come, in years; the last is expiry
    weights: Floats  # theirs in the average
    past: float = 1.0  # the average of the fixings so far, which have the rest of the weight

    @property
    def past_weight(self) -> float:
        return 1.0 - float(self.weights.sum())

    def payoffs(self, spot: float, sums: Floats, last: Floats, geometric: bool) -> Floats:
        """`sums` is the weighted sum of S/spot over the fixings to come, or of its logarithm; `last` is S/spot."""
        if geometric:
            mean = spot * (self.past / spot) ** self.past_weight * np.exp(sums)
        else:
            mean = self.past * self.past_weight + spot * sums
        gains = spot * last - mean if self.strike is None else mean - self.strike
        return np.maximum(gains if self.is_call else -gains, 0.0)


def lognormal_values(
    average: Average, spots: Floats, log_growths: Floats, variances: Floats, geometric: bool
) -> Floats:
    """Undiscounted, from ln(F/S) and the total variance at each fixing.

    A geometric average is lognormal. Levy treats an arithmetic one as if it were, with its own two moments.
    """
    weights, known = average.weights, 0.0
    if not geometric:
        weights = weights * np.exp(log_growths)
        means, weights, known = spots * weights.sum(), weights / weights.sum(), average.past * average.past_weight
    overlaps = weights * (2.0 * np.cumsum(weights[::-1])[::-1] - weights)  # of the pairs in which each is the earlier
    if geometric:
        variance, shared = overlaps @ variances, weights @ variances
        log_mean = weights @ (log_growths - 0.5 * variances) + 0.5 * variance
        means = spots * (average.past / spots) ** average.past_weight * math.exp(log_mean)
    else:
        variance, shared = np.log1p(overlaps @ np.expm1(variances)), np.log1p(weights @ np.expm1(variances))
    if average.strike is not None:
        strike = average.strike - known
        if strike <= 0.0:  # the fixings so far have already decided it
            return (means - strike) * average.is_call
        return black_price(math.sqrt(variance), means, strike, 1.0, average.is_call)
    share = means / (means + known)
    apart = variances[-1] + np.log1p(share**2 * np.expm1(variance)) - 2.0 * np.log1p(share * np.expm1(shared))
    return black_price(
        np.sqrt(np.maximum(apart, 0.0)), spots * math.exp(log_growths[-1]), means + known, 1.0, average.is_call
    )


def simulated_values(
    average: Average, spots: Floats, diffusion: Diffusion, log_growths: Floats
) -> tuple[Floats, Floats]:
    """Undiscounted, with standard errors. The diffusion's times must include the fixings; `log_growths` is at each.

    The control is the geometric option on a twin of each path, which has the same shocks and no smile.
    """
    random, spans = np.random.default_rng(_SEED), np.diff(diffusion.times)
    fixings = [diffusion.index(time) for time in average.times]
    weights = np.bincount(fixings, average.weights, len(diffusion.times))
    state, shocks = np.zeros((5, 2 * _PAIRS)), np.zeros((2, _PAIRS))
    state[2] = 1.0
    for n, (span, scale) in enumerate(zip(spans, diffusion.scales, strict=True)):
        checkpoint()
        random.standard_normal(out=shocks[: 2 if diffusion.swings.any() else 1])
        model = (diffusion.variances[n], scale, diffusion.pulls[n], diffusion.swings[n], diffusion.correlation)
        _advance(
            state, shocks, diffusion.squares[n], span, *model, weights[n + 1], log_growths[n + 1], average.geometric
        )
    last, twin_last = np.exp(state[:2] + log_growths[-1])
    variances = np.append(0.0, np.cumsum(diffusion.variances * spans))[fixings]
    known = lognormal_values(average, spots, log_growths[fixings], variances, geometric=True)
    values, errors = np.empty(len(spots)), np.empty(len(spots))
    for i, spot in enumerate(spots):
        own = average.payoffs(spot, state[3], last, average.geometric).reshape(-1, 2).mean(axis=1)
        twin = average.payoffs(spot, state[4], twin_last, True).reshape(-1, 2).mean(axis=1)
        slope = np.cov(own, twin)[0, 1] / twin.var(ddof=1) if twin.var() > 0.0 else 0.0
        controlled = own - slope * (twin - known[i])
        values[i], errors[i] = max(controlled.mean(), 0.0), controlled.std() / math.sqrt(_PAIRS)
    return values, errors


@kernel
def _advance(
    state: Floats,
    shocks: Floats,
    squares: Floats,
    span: float,
    variance: float,
    scale: float,
    pull: float,
    swing: float,
    correlation: float,
    weight: float,
    log_growth: float,
    geometric: bool,
) -> None:
    """Euler's step, with a negative y taken as zero. Rows are ln(S/F), its twin, y, and the two running sums."""
    apart, twin_stdev = math.sqrt(1.0 - correlation * correlation), math.sqrt(variance * span)
    reverted, per_scale = 1.0 - math.exp(-pull * span), 1.0 / scale
    for path in range(state.shape[1]):
        sign = 1.0 if path % 2 else -1.0
        shock, other = sign * shocks[0, path // 2], sign * shocks[1, path // 2]
        z = state[0, path] * per_scale
        place = math.copysign(math.log(abs(z) + math.sqrt(z * z + 1.0)), z) * _NODES_PER_UNIT + len(NODES) // 2
        place = min(max(place, 0.0), len(NODES) - 1.000001)
        node, level = int(place), max(state[2, path], 0.0)
        accrued = (squares[node] + (place - node) * (squares[node + 1] - squares[node])) * level * span
        state[0, path] += math.sqrt(accrued) * shock - 0.5 * accrued
        state[1, path] += twin_stdev * (shock - 0.5 * twin_stdev)
        state[2, path] += reverted * (1.0 - level) + swing * math.sqrt(level * span) * (
            correlation * shock + apart * other
        )
        if weight:
            log = state[0, path] + log_growth
            state[3, path] += weight * (log if geometric else math.exp(log))
            state[4, path] += weight * (state[1, path] + log_growth)
