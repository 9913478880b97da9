"""Whether premiums and strikes are in the same units, which the slope of put-call parity shows."""

import math

from core.arrays import Floats
from core.errors import NotFoundError
from core.market.conventions import DAYS_PER_YEAR
from core.models.vanilla import parity
from core.surface.forwards.implied import PLAUSIBLE_RATES
from core.surface.smiles.screen import Book

_FEWEST_STRIKES = 5
_SLOPE_ERRORS = 5.0
_SLOPE_SLACK = 0.005  # beyond those errors, for early exercise and for rounding that runs one way
_USUAL_SPREAD_TICKS = 4.0  # of call and put together. Wider mids can lean one way without scattering


class WrongUnitsError(NotFoundError):
    """No premium of a side can be believed."""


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
        raise WrongUnitsError(_reason(scale))
    return {index: _reason(slope) for index, slope in wrong.items()}


def _impossible(slope: float, error: float, days: int) -> bool:
    slack, years = _SLOPE_SLACK + _SLOPE_ERRORS * error, days / DAYS_PER_YEAR
    return not math.exp(-PLAUSIBLE_RATES[1] * years) - slack <= slope <= math.exp(-PLAUSIBLE_RATES[0] * years) + slack


def _reason(slope: float) -> str:
    finding = f"put-call parity gives a discount factor of {slope:.3f}, which no interest rate explains"
    if slope < 0.0:
        return f"{finding}, so calls and puts seem to be swapped"
    return f"{finding}, so premiums and strikes are in different units (both must be in USD per unit of the currency)"
