"""SABR fits that one bad quote cannot bend.

Real smiles are not exactly SABR, so a large error alone does not make a quote wrong: a misfit runs smoothly across
strikes, while a stale or mistyped quote stands apart from its neighbours. Errors are judged against a fit in which
suspects carry little weight, since least squares would hide them by bending towards them.
"""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.models.black import unit_vega
from core.models.compile import kernel
from core.models.numerics import median
from core.models.sabr import smile_vol
from core.models.sabr_fit import (
    ERROR,
    LOG_STRIKE,
    NOISE,
    STDEV,
    STRIKE,
    VEGA,
    WEIGHT,
    fit_weighted,
)

# Columns of the results matrix.
A, N1, N2, USED, RMSE_STDEV, NOISE_STDEV, LOWEST, HIGHEST = range(8)
RESULT_COLUMNS = 8

_FEWEST_TO_JUDGE = 5  # with fewer, three parameters can pass through any one quote
_SPIKE_MEDIANS = 4.0  # an error this many times the median is an outlier if it also stands apart
_GROSS_MEDIANS = 25.0  # and this many, whatever its neighbours do
_REWEIGHTINGS = 3
_FIVE_DELTA_D1 = 1.645


@kernel
def _neighbours_median(values: Floats, i: int, work: Floats) -> float:
    """Of up to two values on each side of the i-th, without it."""
    count = 0
    for j in range(max(i - 2, 0), min(i + 3, len(values))):
        if j != i:
            work[count] = values[j]
            count += 1
    return median(work[:count])


@kernel
def _soften(quotes: Floats, work: Floats) -> float:
    """Weight each quote down by its error, and return the median error."""
    count = quotes.shape[1]
    for i in range(count):
        work[i] = abs(quotes[ERROR, i])
    typical = median(work[:count])
    for i in range(count):
        size = quotes[ERROR, i] / max(0.5 * quotes[NOISE, i], _SPIKE_MEDIANS * typical)
        quotes[WEIGHT, i] = 1.0 / (1.0 + size * size) ** 2
    return typical


@kernel
def _reject_outliers(quotes: Floats, prior: Floats, x: Floats) -> None:
    count = quotes.shape[1]
    work = np.empty(count)
    for i in range(count):  # first suspects, from no model at all
        around = _neighbours_median(quotes[STDEV], i, work)
        quotes[ERROR, i] = (around - quotes[STDEV, i]) * max(quotes[VEGA, i], unit_vega(quotes[LOG_STRIKE, i], around))
    typical = _soften(quotes, work)
    for _ in range(_REWEIGHTINGS):
        fit_weighted(quotes, prior, x)
        typical = _soften(quotes, work)
    for i in range(count):
        error = abs(quotes[ERROR, i])
        apart = abs(quotes[ERROR, i] - _neighbours_median(quotes[ERROR], i, work))
        noise = quotes[NOISE, i]
        spike = error > max(noise, _SPIKE_MEDIANS * typical) and apart > max(noise, 0.6 * error)
        gross = error > max(4.0 * noise, _GROSS_MEDIANS * typical)
        quotes[WEIGHT, i] = 0.0 if spike or gross else 1.0


@kernel
def _describe(quotes: Floats, x: Floats, result: Floats) -> None:
    nu = math.hypot(x[1], x[2])
    used = inner = squares = noise = 0.0
    lowest, highest = math.inf, -math.inf
    for i in range(quotes.shape[1]):
        if quotes[WEIGHT, i] > 0.0:
            log_strike = quotes[LOG_STRIKE, i]
            used, lowest, highest = used + 1.0, min(lowest, log_strike), max(highest, log_strike)
            stdev = smile_vol(log_strike, 1.0, x[0], x[1] / nu, nu)
            if abs(0.5 * stdev - log_strike / stdev) <= _FIVE_DELTA_D1:
                inner += 1.0
                squares += (stdev - quotes[STDEV, i]) ** 2
                noise += (quotes[NOISE, i] / quotes[VEGA, i]) ** 2
    result[A], result[N1], result[N2], result[USED] = x[0], x[1], x[2], used
    result[RMSE_STDEV], result[NOISE_STDEV] = math.sqrt(squares / inner), math.sqrt(noise / inner)
    result[LOWEST], result[HIGHEST] = lowest, highest


@kernel
def fit_expiries(all_quotes: Floats, starts: Ints, ends: Ints, priors: Floats, results: Floats) -> None:
    """Fit each run of columns, given their STRIKE, PRICE, STDEV and NOISE. Outliers come back with WEIGHT zero.

    NOISE is the premium error that ticks and spreads can explain. A fit that fails has NaN for A.
    """
    x = np.empty(3)
    for expiry in range(len(starts)):
        start, prior = starts[expiry], priors[expiry]
        quotes = all_quotes[:, start : ends[expiry]].copy()
        count = quotes.shape[1]
        for i in range(count):
            quotes[LOG_STRIKE, i] = math.log(quotes[STRIKE, i])
            quotes[VEGA, i] = unit_vega(quotes[LOG_STRIKE, i], quotes[STDEV, i])
            quotes[WEIGHT, i] = 1.0
        cost = fit_weighted(quotes, prior, x)
        suspect = math.isnan(cost)
        for i in range(count):
            # Half the noise, because the fit has already moved towards an outlier.
            suspect |= abs(quotes[ERROR, i]) > 0.5 * quotes[NOISE, i]
        if suspect and count >= _FEWEST_TO_JUDGE:
            _reject_outliers(quotes, prior, x)
            cost = fit_weighted(quotes, prior, x)
        _describe(quotes, x, results[expiry])
        if math.isnan(cost):
            results[expiry, A] = math.nan
        for i in range(count):
            all_quotes[WEIGHT, start + i] = quotes[WEIGHT, i]
