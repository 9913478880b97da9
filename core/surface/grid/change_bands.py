"""How sure a change is. Most of a level's error is still there the next day, and so drops out of the change.

Two errors of sizes a and b and correlation r differ by √(a² + b² − 2rab). Interpolation errs because each working day
between two listed expiries has an unknown variance, so two rows err alike as far as they weigh the same days alike.
That overlap is one for a fixed date between fixed expiries, falls as a tenor's date moves on, and is zero once the
tenor has rolled to other expiries. Ticks round afresh each day.
"""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.surface.grid.bands import RowErrors, column_errors

# These are set so that bands hold about nine in ten of the changes of real expiries that are hidden from them.
_LEVEL_PERSISTS, _SHAPE_PERSISTS = 0.93, 0.74  # the correlation from one day to the next, at a fixed date
_MEMORY_DAYS = 100.0  # working days, over which it falls by a further factor of e

_Weights = list[tuple[int, int, float]]  # spans of working days, each with the weight of its days


def change_bands(before: Sequence[RowErrors], after: Sequence[RowErrors], working_days_apart: int) -> Floats:
    """Rows by `COLUMNS`, as fractions. `working_days_apart` is negative where `after` is the earlier."""
    overlaps = np.array([_overlap(old, new, working_days_apart) for old, new in zip(before, after, strict=True)])
    memory = math.exp(-max(abs(working_days_apart) - 1, 0) / _MEMORY_DAYS)
    # One day's event moves the level in a step. The shape is smooth in the date, so a small move costs it little.
    level, shape = _LEVEL_PERSISTS * overlaps, _SHAPE_PERSISTS * (1.0 - (1.0 - overlaps) ** 2)
    correlations = memory * np.column_stack([level, shape, np.zeros(len(overlaps))])[:, None, :]
    old_errors, new_errors = column_errors(before), column_errors(after)
    variances = old_errors**2 + new_errors**2 - 2.0 * correlations * old_errors * new_errors
    return np.asarray(np.sqrt(variances.sum(axis=2)))


def _overlap(before: RowErrors, after: RowErrors, working_days_apart: int) -> float:
    """The correlation of the two rows' errors, were no day's variance to change between them."""
    old, new = _day_weights(before, 0), _day_weights(after, working_days_apart)
    size = math.sqrt(_product(old, old) * _product(new, new))
    return max(_product(old, new) / size, 0.0) if size else 0.0


def _day_weights(row: RowErrors, shift: int) -> _Weights:
    """How much each working day's variance adds to the row's error: its true weight less the one it is given."""
    start, day = row.start_wdte + shift, row.wdte + shift
    if row.end_wdte is None:
        return [(start, day, 1.0)]
    end = row.end_wdte + shift
    share = (day - start) / max(end - start, 1)
    return [(start, day, 1.0 - share), (day, end, -share)]


def _product(first: _Weights, second: _Weights) -> float:
    return sum(
        max(min(end, other_end) - max(start, other_start), 0) * weight * other_weight
        for start, end, weight in first
        for other_start, other_end, other_weight in second
    )
