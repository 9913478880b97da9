"""How far a cell usually moves in a day, so that moves of unlike cells can be ranked."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from core.analytics.history.points import HistoryPoint
from core.arrays import Floats
from core.market.calendars import working_days
from core.market.tenors import TENORS, nominal_years
from core.surface.grid.buckets import ATM, COLUMNS

_RECENT_DAYS = 60
_LONGEST_STEP_DAYS = 5  # working days. Two stored days further apart say little of one day's move
# A rule of thumb counts as this many days of a cell's own record, so a short history ranks sensibly too.
_RULE_DAYS = 3
# The rule is from June 2026: a 1M cell moves by this share of ATM, and a longer one by less.
_SHARES_OF_ATM = {"RR": 0.015, "BF": 0.004}
_LEVEL_SHARE_OF_ATM = 0.045
_TENOR_POWER = -0.4
_RULE = np.outer(
    [(nominal_years(tenor) / nominal_years("1M")) ** _TENOR_POWER for tenor in TENORS],
    [_SHARES_OF_ATM.get(column[:2], _LEVEL_SHARE_OF_ATM) for column in COLUMNS],
)


def usual_moves(past: Sequence[HistoryPoint], today: HistoryPoint) -> Floats:
    """Tenors by columns: the root mean square of one working day's change, as fractions. `past` has one point a day."""
    steps = [
        (after.vols - before.vols) / math.sqrt(days)
        for before, after in pairwise(past[-_RECENT_DAYS:])
        if 0 < (days := working_days(before.trade_date, after.trade_date)) <= _LONGEST_STEP_DAYS
    ]
    squares = np.square(steps).reshape(-1, *_RULE.shape)
    by_rule = _RULE * today.vols[:, [COLUMNS.index(ATM)]]
    counts = np.isfinite(squares).sum(axis=0)
    return np.asarray(np.sqrt((np.nansum(squares, axis=0) + _RULE_DAYS * by_rule**2) / (counts + _RULE_DAYS)))
