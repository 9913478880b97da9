"""Levenberg-Marquardt fit of SABR (β = 1) to the premiums of one expiry.

Time is scaled out: the unknowns are a = α√T, n1 = ν1√T and n2 = ν2√T, so that one set of bounds serves from a day
to years. A first pass minimises vega-weighted vol errors, which need no normal distribution and agree with premium
errors to first order. The second pass, on the premiums themselves, then has a step or two left.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.models.compile import kernel
from core.models.numerics import cdf, pdf
from core.models.smile.sabr import SabrParameters, shape
from core.models.vanilla.black import implied_stdev, unit_vega

# Rows of the quote matrix. PRICE is the out-of-the-money `unit_price`; a WEIGHT of zero leaves the quote out.
LOG_STRIKE, STRIKE, PRICE, STDEV, VEGA, WEIGHT, NOISE, OFF_TWIN, ERROR = range(9)
QUOTE_ROWS = 9

# Within these, Hagan's time correction stays above 0.3 and so the vol stays positive. Real fits are far inside.
_LOWER = (1e-6, -2.0, 1e-3)
_UPPER = (1.0, 2.0, 3.0)
_MAX_STEPS = 200
_START_TOLERANCE = 1e-3  # of the cost still to gain, as a share of the cost
_FINAL_TOLERANCE = 1e-10
_ROUNDING_COST = 1e-30


@kernel
def _normal_equations(quotes: Floats, x: Floats, prior: Floats, exact: bool, out: Floats) -> float:
    """The cost at `x`. Fills `out` with JᵀJ beside Jᵀr, and the ERROR row with model minus market."""
    a, n1, n2 = x[0], x[1], x[2]
    nu = math.sqrt(n1 * n1 + n2 * n2)
    rho, rho_bar = n1 / nu, n2 / nu
    drift = 1.0 + 0.25 * n1 * a + (2.0 * n2 * n2 - n1 * n1) / 24.0
    out[:] = 0.0
    cost = 0.0
    for i in range(quotes.shape[1]):
        log_strike = quotes[LOG_STRIKE, i]
        z = -nu / a * log_strike
        ratio, by_z, by_rho = shape(z, rho)
        stdev = a * drift * ratio
        if exact:
            sign = 1.0 if log_strike >= 0.0 else -1.0
            d1 = 0.5 * stdev - log_strike / stdev
            error = sign * (cdf(sign * d1) - quotes[STRIKE, i] * cdf(sign * (d1 - stdev))) - quotes[PRICE, i]
            vega = pdf(d1)
        else:
            vega = quotes[VEGA, i]
            error = vega * (stdev - quotes[STDEV, i])
        quotes[ERROR, i] = error
        along, across = a * drift * by_z * z / nu, a * drift * by_rho * rho_bar / nu
        slopes = (
            vega * (drift * (ratio - z * by_z) + 0.25 * a * n1 * ratio),
            vega * (along * rho + across * rho_bar + a * ratio * (0.25 * a - n1 / 12.0)),
            vega * (along * rho_bar - across * rho + a * ratio * n2 / 6.0),
        )
        weight = quotes[WEIGHT, i]
        cost += weight * error * error
        for row in range(3):
            out[row, 3] += weight * slopes[row] * error
            for column in range(3):
                out[row, column] += weight * slopes[row] * slopes[column]
    for row in (1, 2):
        pull = x[row] - prior[row]
        cost += prior[0] * pull * pull
        out[row, 3] += prior[0] * pull
        out[row, row] += prior[0]
    return cost


@kernel
def _damped_step(system: Floats, x: Floats, damping: float, work: Floats, trial: Floats) -> float:
    """Fill `trial` with the next point, and return the fall in cost that the linear model promises."""
    for row in range(3):
        for column in range(4):
            work[row, column] = system[row, column]
        work[row, row] = work[row, row] * (1.0 + damping) + 1e-300
        gradient = system[row, 3]
        if (x[row] <= _LOWER[row] and gradient > 0.0) or (x[row] >= _UPPER[row] and gradient < 0.0):
            work[row, row] = 1e100  # held at its bound
    for pivot in range(3):
        for row in range(3):
            if row != pivot:
                factor = work[row, pivot] / work[pivot, pivot]
                for column in range(pivot, 4):
                    work[row, column] -= factor * work[pivot, column]
    promised = 0.0
    for row in range(3):
        step = work[row, 3] / work[row, row]
        promised += step * system[row, 3]
        # a and n2 may at most halve: the smile is even in n2, so at zero there is no gradient to come back by.
        floor = _LOWER[row] if row == 1 else max(_LOWER[row], 0.5 * x[row])
        trial[row] = min(max(x[row] - step, floor), _UPPER[row])
    return promised


@kernel
def _minimise(quotes: Floats, x: Floats, prior: Floats, exact: bool) -> float:
    """Move `x` to the optimum and return its cost; NaN if the search did not settle."""
    system, trial_system, work, trial = np.empty((3, 4)), np.empty((3, 4)), np.empty((3, 4)), np.empty(3)
    tolerance = _FINAL_TOLERANCE if exact else _START_TOLERANCE
    cost = _normal_equations(quotes, x, prior, exact, system)
    damping, errors_current = 1e-6, True
    for _ in range(_MAX_STEPS):
        promised = _damped_step(system, x, damping, work, trial)
        if not promised > tolerance * cost + _ROUNDING_COST:
            return cost if errors_current else _normal_equations(quotes, x, prior, exact, system)
        trial_cost = _normal_equations(quotes, trial, prior, exact, trial_system)
        errors_current = trial_cost < cost
        if errors_current:
            x[0], x[1], x[2] = trial[0], trial[1], trial[2]
            system, trial_system, cost = trial_system, system, trial_cost
            damping *= 0.2
        else:
            damping = max(8.0 * damping, 1e-3)
    return math.nan


@kernel
def fit_weighted(quotes: Floats, prior: Floats, x: Floats) -> float:
    """Fill `x` with (a, n1, n2) and return the cost, or NaN.

    `prior` is (weight, n1, n2): the shape to start from, and how hard to pull towards it.
    """
    total = level = 0.0
    for i in range(quotes.shape[1]):
        weight = quotes[WEIGHT, i] * quotes[VEGA, i] ** 4  # the quotes nearest the money set the level
        total += weight
        level += weight * quotes[STDEV, i]
    x[0], x[1], x[2] = min(level / total, _UPPER[0]), prior[1], prior[2]
    cost = math.nan
    for stage in range(2):
        cost = _minimise(quotes, x, prior, stage == 1)
    return cost


@kernel
def _fit_premiums(strikes: Floats, premiums: Floats, forward: float, discount: float, x: Floats) -> float:
    quotes = np.ones((QUOTE_ROWS, len(strikes)))
    for i in range(len(strikes)):
        strike, price = strikes[i] / forward, premiums[i] / (forward * discount)
        log_strike, stdev = math.log(strike), implied_stdev(price, 1.0, strike)
        quotes[LOG_STRIKE, i], quotes[STRIKE, i], quotes[PRICE, i] = log_strike, strike, price
        quotes[STDEV, i], quotes[VEGA, i] = stdev, unit_vega(log_strike, stdev)
    return fit_weighted(quotes, USUAL_SHAPE.copy(), x)


USUAL_SHAPE = np.array([0.0, 0.0, 0.6])  # where a free fit starts: no skew, and an FX smile's usual ν√T


def unscale(a: float, n1: float, n2: float, years: float) -> SabrParameters:
    nu, root_years = math.hypot(n1, n2), math.sqrt(years)
    return SabrParameters(a / root_years, n1 / nu, nu / root_years)


def fit_sabr(
    strikes: ArrayLike, premiums: ArrayLike, forward: float, years: float, discount: float = 1.0
) -> SabrParameters:
    """The β = 1 smile with the least squared error in these premiums: puts below the forward, calls from it up."""
    strike_array, premium_array = np.array(strikes, dtype=float), np.array(premiums, dtype=float)
    if strike_array.ndim != 1 or strike_array.shape != premium_array.shape or len(strike_array) < 3 or not years > 0:
        raise ValueError("A SABR fit needs three or more strikes, a premium for each, and time to expiry.")
    x = np.empty(3)
    if math.isnan(_fit_premiums(strike_array, premium_array, float(forward), float(discount), x)):
        raise ValueError("No SABR fit: a premium is outside its no-arbitrage bounds, or the search did not settle.")
    a, n1, n2 = x.tolist()
    return unscale(a, n1, n2, years)
