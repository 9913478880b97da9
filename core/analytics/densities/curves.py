"""The curves that can stand behind a density, each as stdevs (vol·√T) on `D1`."""

from dataclasses import dataclass

import numpy as np

from core.analytics.densities.density import D1, MONEY, STEP, density_of, normal_cdf
from core.arrays import Floats

# With x = |d1| and y = ln s, the density is positive where 1 + x·y' and 1 + x·y' + y'' − y'² are (for small s).
# A wing that starts within these bounds on y', and fades no faster than this, keeps them so.
_STEEPEST_RISE = 0.45  # times x
_STEEPEST_FALL = 0.5  # over x
_SLOPE_FADE = 1.4  # the span of x is this over x, and at most 1
_BEND_SPAN = 0.25

_SHIMKO_REACH = 1.3  # just past the d1 of 10Δ
_NEWTON_STEPS = 12

_FORWARD_DELTAS = normal_cdf(D1)
# Plain delta squeezes each wing into a hook, at which a spline rings: its density then has modes that the quotes
# do not. So the spline's axis is the generalised delta, N(d1/G), at this G.
SPLINE_G = 3.0
_SPLINE_DELTAS = normal_cdf(D1 / SPLINE_G)
_SAME_DELTA = 1e-4  # knots closer than this only spoil the spline's conditioning
FEWEST_KNOTS = 5
# Penalties on the integral of the squared second derivative, against a weighted mean of squared misses.
SMOOTHINGS = tuple(3e-6 * 4.0**step for step in range(6))


@dataclass(frozen=True, eq=False)
class Points:
    """Points of one expiry's smile."""

    d1: Floats
    stdevs: Floats

    @classmethod
    def at(cls, moneyness: Floats, stdevs: Floats) -> "Points":
        """From strikes over the forward, which leaves behind whatever delta convention placed them."""
        return cls(0.5 * stdevs - np.log(moneyness) / stdevs, stdevs)

    @property
    def moneyness(self) -> Floats:
        return np.exp(self.stdevs * (0.5 * self.stdevs - self.d1))


def _quadratic(xs: Floats, ys: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The value and slope at `x` of the quadratic through three points."""
    first = (ys[1] - ys[0]) / (xs[1] - xs[0])
    second = ((ys[2] - ys[1]) / (xs[2] - xs[1]) - first) / (xs[2] - xs[0])
    return ys[0] + (x - xs[0]) * (first + second * (x - xs[1])), first + second * (2.0 * x - xs[0] - xs[1])


def malz(anchors: Points) -> Floats:
    """Quadratic in delta. Spot delta is a constant times forward delta, so either gives the same curve."""
    return _quadratic(normal_cdf(anchors.d1), anchors.stdevs, _FORWARD_DELTAS)[0]


def generalised(anchors: Points, g: float | Floats, d1: Floats = D1) -> Floats:
    """Quadratic in N(d1/G). An array of G gives a column for each."""
    return _quadratic(normal_cdf(np.divide.outer(anchors.d1, g)), anchors.stdevs, normal_cdf(np.divide.outer(d1, g)))[0]


def shimko(anchors: Points) -> tuple[Floats, float]:
    """Quadratic in strike, with levelled wings: left alone, it makes far calls dearer than near ones."""
    kept = float(np.abs(anchors.d1).max())
    reach = max(_SHIMKO_REACH, kept)
    near = np.abs(D1) < reach + 3.0 * STEP
    d1, strikes = D1[near], anchors.moneyness
    s = np.full(len(d1), anchors.stdevs[1])
    with np.errstate(all="ignore"):  # a steep wing never reaches some deltas, and there Newton's steps run away
        for _ in range(_NEWTON_STEPS):
            moneyness = np.exp(s * (0.5 * s - d1))
            value, slope = _quadratic(strikes, anchors.stdevs, moneyness)
            miss = value - s
            s = s + miss / (1.0 - slope * moneyness * (s - d1))
    stdevs = np.full(len(D1), np.nan)
    stdevs[near] = np.where(np.abs(miss) < 1e-12, s, np.nan)
    return level_wings(stdevs, kept, reach)


def level_wings(stdevs: Floats, kept: float, reach: float) -> tuple[Floats, float]:
    """Let both wings settle to a constant vol, so that the tails are lognormal; also give the |d1| of the joins.

    That is `reach`, or less where a wing grows too steep, but never less than `kept`. It is the same on both sides,
    or the choice would itself skew the density. Level, slope and curvature match at a join, so the density has
    neither a spike nor a step there.
    """
    logs, x = np.log(np.where(stdevs > 0.0, stdevs, np.nan)), np.abs(D1)
    slopes = -np.sign(D1) * np.gradient(logs, STEP)  # outwards
    gentle = (slopes < _STEEPEST_RISE * x) & (slopes * x > -_STEEPEST_FALL) & (x <= reach)
    join = float(x[~gentle & (x > kept + STEP)].min()) - STEP
    span, steps = min(1.0, _SLOPE_FADE / join), round(join / STEP)
    result = stdevs.copy()
    for outwards in (-1, 1):
        at = MONEY + outwards * steps
        slope, u = slopes[at], x[at::outwards] - join
        bend = (logs[at + 1] - 2.0 * logs[at] + logs[at - 1]) / STEP**2 + slope / span
        if np.isfinite(bend):
            rise = -slope * span * np.expm1(-u / span)
            turn = bend * _BEND_SPAN**2 * (1.0 - (1.0 + u / _BEND_SPAN) * np.exp(-u / _BEND_SPAN))
            result[at::outwards] = np.exp(logs[at] + rise + turn)
    return result, join


def smoothing_spline(quotes: Points, weights: Floats, smoothing: float) -> Floats | None:
    """The natural cubic smoothing spline in delta; None with too few quotes.

    A natural spline ends without curvature, so it runs on straight to deltas 0 and 1 with no kink.
    """
    from scipy.interpolate import make_smoothing_spline

    deltas = normal_cdf(quotes.d1 / SPLINE_G)
    _, knot = np.unique(np.round(deltas / _SAME_DELTA), return_inverse=True)
    shares = np.bincount(knot, weights)
    if len(shares) < FEWEST_KNOTS:
        return None
    x, y = (np.bincount(knot, weights * values) / shares for values in (deltas, quotes.stdevs))
    spline = make_smoothing_spline(x, y, shares / shares.sum(), smoothing)
    inside = np.clip(_SPLINE_DELTAS, x[0], x[-1])
    return spline(inside) + spline(inside, 1) * (_SPLINE_DELTAS - inside)


def least_smoothed_spline(quotes: Points, weights: Floats) -> tuple[Floats, float] | None:
    """The spline, and its smoothing: the least that gives a positive density or, if none does, the least of all."""
    first = None
    for smoothing in SMOOTHINGS:
        stdevs = smoothing_spline(quotes, weights, smoothing)
        if stdevs is None:
            return None
        first = first or (stdevs, smoothing)
        density = density_of(stdevs, 1.0)
        if density is not None and density.values.min() >= 0.0 and density.chance_below(0.0) == 0.0:
            return stdevs, smoothing
    return first
