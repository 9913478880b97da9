"""The slopes of put-call parity, read as USD discount factors. One that no rate explains shows wrong units."""

import math
from statistics import median

import numpy as np

from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.market.curves import LogLinearCurve
from core.models.vanilla import parity
from core.surface.forwards.book import Book, UnusableError

_PLAUSIBLE_RATES = (-0.02, 0.15)
_WORST_RATE_ERROR = 0.015  # a rate less certain than this is worse than assuming none
_OFF_CURVE_ERRORS = 5.0
_CURVE_BEND = 0.01  # a priori deviation of the zero rate's slope, per year
_FEWEST_STRIKES = 5
_SLOPE_ERRORS = 5.0
_SLOPE_SLACK = 0.005  # beyond those errors, for early exercise and for rounding that runs one way
_USUAL_SPREAD_TICKS = 4.0  # of call and put together. Wider mids can lean one way without scattering


def implied_discount_curve(book: Book, lines: Floats) -> LogLinearCurve | None:
    """One smooth curve, −ln D = a·T + b·T², through the slopes, each weighted by its precision."""
    known = lines[:, parity.DISCOUNT] > 0.0
    days = book.dte[known]
    years, interest = days / DAYS_PER_YEAR, -np.log(lines[known, parity.DISCOUNT])
    errors = lines[known, parity.DISCOUNT_ERROR]
    design, target = np.column_stack([years, years * years]) / errors[:, None], interest / errors
    while len(target):
        (aa, ab), (_, bb) = (design.T @ design).tolist()
        ay, by = (design.T @ target).tolist()
        bb += _CURVE_BEND**-2
        determinant = aa * bb - ab * ab
        rate, bend = (ay * bb - by * ab) / determinant, (by * aa - ay * ab) / determinant
        misses = np.abs(design @ (rate, bend) - target)
        worst = int(misses.argmax())
        if misses[worst] > _OFF_CURVE_ERRORS and misses[worst] > _OFF_CURVE_ERRORS * median(misses.tolist()):
            design, target, days = np.delete(design, worst, axis=0), np.delete(target, worst), np.delete(days, worst)
            continue
        last = int(days.max())
        mean_rate = rate + bend * last / DAYS_PER_YEAR
        if aa**-0.5 > _WORST_RATE_ERROR or not _PLAUSIBLE_RATES[0] < mean_rate < _PLAUSIBLE_RATES[1]:
            return None
        knots = (*range(0, last, 15), last)
        return LogLinearCurve(knots, tuple(-(rate + bend * d / DAYS_PER_YEAR) * d / DAYS_PER_YEAR for d in knots))
    return None


def series_in_wrong_units(book: Book, lines: Floats) -> dict[int, str]:
    """The reason for each series whose slope no rate explains. An error unless more series show their units sound."""
    usual_spread = _USUAL_SPREAD_TICKS * book.chain.pair.option_tick
    slopes = {
        index: (line[parity.DISCOUNT], line[parity.DISCOUNT_ERROR] * max(line[parity.SPREAD] / usual_spread, 1.0), days)
        for index, (line, days) in enumerate(zip(lines.tolist(), book.dte.tolist(), strict=True))
        if line[parity.COUNT] >= _FEWEST_STRIKES
    }
    wrong = {index: slope for index, (slope, error, days) in slopes.items() if _impossible(slope, error, days)}
    if not wrong:
        return {}
    # A long series can pass a wrong scale off as interest, so it counts as sound only if it rules that scale out.
    scale = wrong[min(wrong)]
    sound = sum(
        scale <= 0.0 or _impossible(slope / scale, error / scale, days)
        for index, (slope, error, days) in slopes.items()
        if index not in wrong
    )
    if sound <= len(wrong):
        raise UnusableError(_reason(scale))
    return {index: _reason(slope) for index, slope in wrong.items()}


def _impossible(slope: float, error: float, days: int) -> bool:
    slack, years = _SLOPE_SLACK + _SLOPE_ERRORS * error, days / DAYS_PER_YEAR
    return not math.exp(-_PLAUSIBLE_RATES[1] * years) - slack <= slope <= math.exp(-_PLAUSIBLE_RATES[0] * years) + slack


def _reason(slope: float) -> str:
    finding = f"put-call parity gives a discount factor of {slope:.3f}, which no interest rate explains"
    if slope < 0.0:
        return f"{finding}, so calls and puts seem to be swapped"
    return f"{finding}, so premiums and strikes are in different units (both must be in USD per unit of the currency)"
