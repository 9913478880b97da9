"""Put-call parity: call − put = D·(F − K), regressed on the strikes near the money."""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.models.compile import kernel
from core.models.numerics import median

# Columns of the results matrix. The line passes through (MEAN_STRIKE, MEAN_GAP) with slope −DISCOUNT.
COUNT, MEAN_STRIKE, MEAN_GAP, DISCOUNT, DISCOUNT_ERROR, SPREAD = range(6)
RESULT_COLUMNS = 6

_NEAREST_STRIKES = 20
_OFF_LINE_TICKS = 2.5  # two premiums, each rounded to a tick, and some slack
_ROUNDING_TICKS = 0.4  # the deviation of their difference: √(2/12)


@kernel
def _regress(strike: Floats, gap: Floats, spread: Floats, tick: float, result: Floats) -> None:
    count = len(strike)
    work, inner = np.empty(count), np.empty(count)
    slope = -1.0
    if count >= 4:  # Siegel's repeated median, which half the points must be wrong to move
        for i in range(count):
            for j in range(count - 1):
                other = j + (j >= i)
                inner[j] = (gap[other] - gap[i]) / (strike[other] - strike[i])
            work[i] = median(inner[: count - 1])
        slope = median(work)
    for i in range(count):
        work[i] = gap[i] - slope * strike[i]
    intercept = median(work)
    for i in range(count):
        work[i] = spread[i]
    usual_spread = median(work)  # a quote's own spread must not excuse its error

    n = sum_k = sum_y = sum_kk = sum_ky = sum_yy = sum_spread = 0.0
    for i in range(count):
        if abs(gap[i] - intercept - slope * strike[i]) <= _OFF_LINE_TICKS * tick + 0.5 * min(spread[i], usual_spread):
            k, y = strike[i] - strike[0], gap[i]
            n, sum_k, sum_y, sum_spread = n + 1.0, sum_k + k, sum_y + y, sum_spread + min(spread[i], 2.0 * usual_spread)
            sum_kk, sum_ky, sum_yy = sum_kk + k * k, sum_ky + k * y, sum_yy + y * y
    if n <= 0.5 * count:  # no line that most strikes agree on
        return
    result[COUNT], result[SPREAD] = n, sum_spread / n
    result[MEAN_STRIKE], result[MEAN_GAP] = strike[0] + sum_k / n, sum_y / n
    if n >= 4.0:
        kk, ky, yy = sum_kk - sum_k * sum_k / n, sum_ky - sum_k * sum_y / n, sum_yy - sum_y * sum_y / n
        variance = max((yy - ky * ky / kk) / (n - 2.0), (_ROUNDING_TICKS * tick) ** 2)
        result[DISCOUNT], result[DISCOUNT_ERROR] = -ky / kk, math.sqrt(variance / kk)


@kernel
def regress_parity(series: Ints, strike: Floats, gap: Floats, spread: Floats, tick: float, results: Floats) -> None:
    """Fill the row of each series that has strikes with both prices. The inputs are sorted by series, then strike.

    `gap` is call minus put, and `spread` is the sum of their bid-ask spreads.
    """
    start = 0
    while start < len(series):
        end = start
        while end < len(series) and series[end] == series[start]:
            end += 1
        work = np.empty(end - start)
        for i in range(start, end):
            work[i - start] = strike[i] + gap[i]
        centre = median(work)
        low, high = start, end
        while high - low > _NEAREST_STRIKES:
            if centre - strike[low] > strike[high - 1] - centre:
                low += 1
            else:
                high -= 1
        _regress(strike[low:high], gap[low:high], spread[low:high], tick, results[series[start]])
        start = end
