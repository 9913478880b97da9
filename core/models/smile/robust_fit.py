"""SABR fits that one bad quote cannot bend.

Real smiles are not exactly SABR, so a large error alone does not make a quote wrong: a misfit runs smoothly across
strikes, while a stale or mistyped quote stands apart from its neighbours. Errors are judged against a fit in which
suspects carry little weight, since least squares would hide them by bending towards them. Outliers go one at a
time, the worst first, so the others are judged exactly as if it had never been quoted.
"""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.models.compile import kernel
from core.models.numerics import median
from core.models.smile.sabr import smile_vol
from core.models.smile.sabr_fit import (
    ERROR,
    LOG_STRIKE,
    NOISE,
    OFF_TWIN,
    QUOTE_ROWS,
    STDEV,
    STRIKE,
    VEGA,
    WEIGHT,
    fit_weighted,
)
from core.models.vanilla.black import unit_vega

# Columns of the results matrix.
A, N1, N2, USED, RMSE_STDEV, NOISE_STDEV, LOWEST, HIGHEST, NEAREST, PUT_STDEV, ATM_STDEV, CALL_STDEV = range(12)
RESULT_COLUMNS = 12

_FEWEST_TO_JUDGE = 5  # with fewer, three parameters can pass through any one quote
_EASILY_BENT = 12  # a fit to this few quotes can absorb most of one error
_SPIKE_MEDIANS = 4.0  # an error this many times the median is an outlier if it also stands apart
_APART_SHARE = 0.5  # of the error, which its neighbours' errors must leave unexplained
_GROSS_MEDIANS = 25.0  # and this many, whatever its neighbours do,
_GROSS_VOL_SHARE = 0.15  # if the vol is also this far off. The ends of real smiles stray by up to 0.09
_WIDE_NOISE = 4.0  # times its neighbours': a quote this wide has a mistyped side, or is no market
_DOUBTED_WEIGHT = 1e-6
_REWEIGHTINGS = 3
_FIVE_DELTA_D1 = 1.645
_WING_STDEVS = 0.674  # about 25Δ


@kernel
def _neighbours_median(quotes: Floats, row: int, i: int, work: Floats) -> float:
    """Of up to two values on each side of the i-th, without it."""
    count = 0
    for j in range(max(i - 2, 0), min(i + 3, quotes.shape[1])):
        if j != i:
            work[count] = quotes[row, j]
            count += 1
    return median(work[:count]) if count else quotes[row, i]


@kernel
def _apartness(quotes: Floats, i: int) -> float:
    """The distance of an error from the line through its two nearest neighbours' errors."""
    last = quotes.shape[1] - 1
    j, k = (1, 2) if i == 0 else (last - 1, last - 2) if i == last else (i - 1, i + 1)
    share = (quotes[STRIKE, i] - quotes[STRIKE, j]) / (quotes[STRIKE, k] - quotes[STRIKE, j])
    share = max(share, -1.0)  # carried further than its own length, a line is mostly noise
    return abs(quotes[ERROR, i] - quotes[ERROR, j] - share * (quotes[ERROR, k] - quotes[ERROR, j]))


@kernel
def _has_suspect(quotes: Floats) -> bool:
    """After a plain fit. The limits are lower than an outlier's, because that fit has already moved towards it."""
    count = quotes.shape[1]
    for i in range(count):
        error, noise = abs(quotes[ERROR, i]), quotes[NOISE, i]
        if quotes[OFF_TWIN, i] != 0.0:
            return True
        if count > _EASILY_BENT:
            gross = max(2.0 * noise, 0.5 * _GROSS_VOL_SHARE * quotes[STDEV, i] * quotes[VEGA, i])
            if error > gross or _apartness(quotes, i) > 0.75 * noise:
                return True
        elif count >= _FEWEST_TO_JUDGE and error > 0.25 * noise:
            return True
    return False


@kernel
def _soften(quotes: Floats, work: Floats) -> float:
    """Weight each quote down by its error, and return the median error."""
    count = quotes.shape[1]
    for i in range(count):
        work[i] = abs(quotes[ERROR, i])
    typical = median(work[:count])
    for i in range(count):
        size = quotes[ERROR, i] / max(0.5 * quotes[NOISE, i], _SPIKE_MEDIANS * typical)
        quotes[WEIGHT, i] = 1.0 / (1.0 + size * size) ** 2 if quotes[OFF_TWIN, i] == 0.0 else _DOUBTED_WEIGHT
    return typical


@kernel
def _worst_outlier(quotes: Floats, prior: Floats, x: Floats) -> int:
    """Its column, or −1. The weights are left changed."""
    count = quotes.shape[1]
    work = np.empty(count)
    trusted = 0
    for i in range(count):  # first suspects, from no model at all
        around = _neighbours_median(quotes, STDEV, i, work)
        quotes[ERROR, i] = (around - quotes[STDEV, i]) * max(quotes[VEGA, i], unit_vega(quotes[LOG_STRIKE, i], around))
        trusted += quotes[OFF_TWIN, i] == 0.0
    typical = _soften(quotes, work)
    for _ in range(_REWEIGHTINGS):
        fit_weighted(quotes, prior, x)
        typical = _soften(quotes, work)

    nu = math.hypot(x[1], x[2])
    worst, worst_size = -1, -1.0
    for i in range(count):
        error, noise, wrong = abs(quotes[ERROR, i]), quotes[NOISE, i], False
        own = quotes[ERROR, i] - _neighbours_median(quotes, ERROR, i, work)
        # Of two twins that disagree, the one further from the smile is wrong. That evidence comes before any other.
        if quotes[OFF_TWIN, i] != 0.0 and (trusted == 0 or abs(own) > abs(own + quotes[OFF_TWIN, i])):
            wrong, error = True, 1.0 + error  # a premium is less than 1
        elif count >= _FEWEST_TO_JUDGE and error > max(noise, _SPIKE_MEDIANS * typical):
            wrong = min(abs(own), _apartness(quotes, i)) > max(noise, _APART_SHARE * error)
            if error > max(4.0 * noise, _GROSS_MEDIANS * typical):
                stdev = smile_vol(quotes[LOG_STRIKE, i], 1.0, x[0], x[1] / nu, nu)
                wrong |= abs(quotes[STDEV, i] - stdev) > _GROSS_VOL_SHARE * stdev
        if wrong and error / noise > worst_size:
            worst, worst_size = i, error / noise
    return worst


@kernel
def _describe(quotes: Floats, x: Floats, result: Floats) -> None:
    nu = math.hypot(x[1], x[2])
    inner = squares = noise = 0.0
    lowest, highest, nearest = math.inf, -math.inf, math.inf
    for i in range(quotes.shape[1]):
        log_strike = quotes[LOG_STRIKE, i]
        lowest, highest, nearest = min(lowest, log_strike), max(highest, log_strike), min(nearest, abs(log_strike))
        stdev = smile_vol(log_strike, 1.0, x[0], x[1] / nu, nu)
        if abs(0.5 * stdev - log_strike / stdev) <= _FIVE_DELTA_D1:
            inner += 1.0
            squares += (stdev - quotes[STDEV, i]) ** 2
            noise += (quotes[NOISE, i] / quotes[VEGA, i]) ** 2
    result[A], result[N1], result[N2], result[USED] = x[0], x[1], x[2], quotes.shape[1]
    result[RMSE_STDEV], result[NOISE_STDEV] = math.sqrt(squares / inner), math.sqrt(noise / inner)
    result[LOWEST], result[HIGHEST], result[NEAREST] = lowest, highest, nearest
    for way in (-1, 0, 1):
        result[ATM_STDEV + way] = smile_vol(way * _WING_STDEVS * x[0], 1.0, x[0], x[1] / nu, nu)


@kernel
def _limit_noise(quotes: Floats) -> int:
    """A quote's own spread must not excuse its error. Returns the column of one that is grossly wide, or −1."""
    count = quotes.shape[1]
    usual, work = np.empty(count), np.empty(4)
    for i in range(count):
        usual[i] = _neighbours_median(quotes, NOISE, i, work)
    widest, widest_ratio = -1, _WIDE_NOISE
    for i in range(count):
        if quotes[NOISE, i] > widest_ratio * usual[i]:
            widest, widest_ratio = i, quotes[NOISE, i] / usual[i]
        quotes[NOISE, i] = min(quotes[NOISE, i], usual[i])
    return widest


@kernel
def _kept_quotes(all_quotes: Floats, columns: Ints) -> Floats:
    quotes = np.empty((QUOTE_ROWS, len(columns)))
    for row in range(QUOTE_ROWS):
        for i in range(len(columns)):
            quotes[row, i] = all_quotes[row, columns[i]]
    return quotes


@kernel
def fit_expiries(all_quotes: Floats, starts: Ints, ends: Ints, priors: Floats, results: Floats) -> None:
    """Fit each run of columns, given their STRIKE, PRICE, STDEV, NOISE and OFF_TWIN. Outliers get WEIGHT zero.

    NOISE is the premium error that ticks and spreads can explain. OFF_TWIN is the premium less the one that parity
    gives from the in-the-money option of the same strike, or zero where they agree. A fit that fails has NaN for A.
    """
    x, judging_x = np.empty(3), np.empty(3)
    columns = np.empty(all_quotes.shape[1], np.int64)
    for expiry in range(len(starts)):
        count, prior = 0, priors[expiry]
        for i in range(starts[expiry], ends[expiry]):
            if all_quotes[WEIGHT, i] > 0.0:
                all_quotes[LOG_STRIKE, i] = math.log(all_quotes[STRIKE, i])
                all_quotes[VEGA, i] = unit_vega(all_quotes[LOG_STRIKE, i], all_quotes[STDEV, i])
                columns[count] = i
                count += 1
        for column in range(RESULT_COLUMNS):
            results[expiry, column] = math.nan
        while count:
            quotes = _kept_quotes(all_quotes, columns[:count])
            worst = _limit_noise(quotes)
            failed = worst < 0 and math.isnan(fit_weighted(quotes, prior, x))
            if worst < 0 and (failed or _has_suspect(quotes)):
                worst = _worst_outlier(quotes, prior, judging_x)
            if worst < 0:
                _describe(quotes, x, results[expiry])
                if failed:
                    results[expiry, A] = math.nan
                break
            all_quotes[WEIGHT, columns[worst]] = 0.0
            count -= 1
            for i in range(worst, count):
                columns[i] = columns[i + 1]
