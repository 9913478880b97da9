"""Delta and strike at one vol.

With ω = ±1, forward delta is ω·N(ω·d1), or ω·(K/F)·N(ω·d2) when premium-adjusted. Spot delta is that times the base
currency's discount factor, here `delta_discount`; for forward delta it is 1.
"""

import math

from core.models.compile import kernel
from core.models.numerics import MAX_ROOT_STEPS, cdf, inverse_cdf, pdf


@kernel
def forward_delta(log_strike: float, stdev: float, sign: float, adjusted: bool) -> float:
    d1 = 0.5 * stdev - log_strike / stdev
    return sign * (math.exp(log_strike) * cdf(sign * (d1 - stdev)) if adjusted else cdf(sign * d1))


@kernel
def adjusted_d1(delta: float, stdev: float, start: float) -> float:
    """The d1 of a premium-adjusted forward delta, searched from `start`. NaN where no strike has that delta.

    The delta's logarithm, −s·d2 − s²/2 + ln N(ω·d2), is concave in d2. A put's falls throughout. A call's rises to a
    peak and falls again, so it has two roots or none; from the unadjusted d1, which lies below both, Newton's steps
    climb to the one with the higher strike, or pass the peak if there is none.
    """
    sign, target = math.copysign(1.0, delta), math.log(abs(delta))
    d2 = start - stdev
    for _ in range(MAX_ROOT_STEPS):
        mass = cdf(sign * d2)
        slope = sign * pdf(d2) / mass - stdev
        if sign * slope <= 0.0:
            break
        step = (target + stdev * (d2 + 0.5 * stdev) - math.log(mass)) / slope
        d2 += step
        if abs(step) < 1e-8:  # quadratic convergence: what is left is below rounding
            return d2 + stdev
    return math.nan


@kernel
def plain_d1_at_delta(delta: float) -> float:
    """For an unadjusted forward delta, negative for a put. Zero stands for the delta-neutral straddle."""
    return 0.0 if delta == 0.0 else math.copysign(1.0, delta) * inverse_cdf(abs(delta))


@kernel
def d1_at_delta(delta: float, stdev: float, adjusted: bool) -> float:
    """As `plain_d1_at_delta`, for either kind of delta."""
    if not adjusted:
        return plain_d1_at_delta(delta)
    if delta == 0.0:
        return stdev
    # An adjusted put's delta has no lower bound, so its search may have to start elsewhere.
    return adjusted_d1(delta, stdev, plain_d1_at_delta(max(delta, -0.99)))


def strike_from_delta(
    delta: float, forward: float, vol: float, years: float, delta_discount: float = 1.0, premium_adjusted: bool = False
) -> float:
    """The strike with this delta (negative for a put; zero for the delta-neutral straddle) at one vol."""
    stdev = vol * math.sqrt(years)
    d1 = d1_at_delta(float(delta / delta_discount), float(stdev), bool(premium_adjusted))
    if not stdev > 0.0 or math.isnan(d1):
        raise ValueError(f"No strike has a delta of {delta:g} at a vol of {vol:g} over {years:g} years.")
    return forward * math.exp(stdev * (0.5 * stdev - d1))


def delta_at_strike(
    strike: float,
    forward: float,
    vol: float,
    years: float,
    is_call: bool,
    delta_discount: float = 1.0,
    premium_adjusted: bool = False,
) -> float:
    log_strike, stdev = math.log(strike / forward), float(vol * math.sqrt(years))
    return delta_discount * forward_delta(log_strike, stdev, 1.0 if is_call else -1.0, bool(premium_adjusted))
