"""The trade date of each daily bar. A trade date runs from 17:00 New York on the day before, and is never a weekend's.

Charting programs stamp a bar at its start, which is Sunday to Thursday in the West. Others stamp it at its close,
which is Tuesday to Saturday in the East.
"""

from datetime import datetime

import numpy as np

from core.arrays import Floats, Ints
from core.market.clock import CHICAGO, DAY_ROLL

_DAY, _NOON = 86_400, 43_200
_LEAST_WEEKEND_DATES = 2  # one stray row on a Sunday shows nothing, unless it has an evening's time
_SHARE_LEFT = 0.25  # of the weekend's rows, the most that the right reading leaves on a weekend
_AT_START = "The daily bars are stamped at their start, on the evening before, so each is dated a day later"
_AT_CLOSE = "The daily bars are stamped at their close, on the morning after, so each is dated a day earlier"


def trade_dates(clock: Ints, offsets: Floats, has_opens: bool) -> tuple[Ints, list[str]]:
    """The midnight of each row's trade date, and a note where that is not the date written.

    `clock` is in seconds since 1970 as the file's clock reads, and `offsets` are its seconds ahead of UTC, or NaN.
    """
    days, seconds = np.divmod(clock, _DAY)
    evening, morning = seconds >= _NOON, (seconds > 0) & (seconds < _NOON)
    weekend = _weekend_rows(days)
    readings = []
    if weekend or (has_opens and _is_the_roll(int(clock[0]), float(offsets[0]))):
        readings += [(days + evening, _AT_START)]
    if weekend:
        readings += [(days - morning, _AT_CLOSE)]
    if weekend >= _LEAST_WEEKEND_DATES and not seconds.any():
        readings += [(days + 1, _AT_START)]
    is_daily = len(days) > 1 and np.median(np.diff(np.unique(days))) < 2
    for moved, note in readings if is_daily else ():
        if (moved != days).any() and _weekend_rows(moved) <= _SHARE_LEFT * weekend:
            row = int((moved != days).argmax())
            written, read = (np.datetime64(int(one[row]), "D") for one in (days, moved))
            return moved * _DAY, [f"{note}: that of {written} is the close of {read}."]
    return days * _DAY, []


def _weekend_rows(days: Ints) -> int:
    return int((~np.is_busday(days.astype("datetime64[D]"))).sum())


def _is_the_roll(clock: int, offset: float) -> bool:
    """Whether a stamp is at 17:00 New York. That decides for a file too short to hold a Friday or a Sunday."""
    return not np.isnan(offset) and datetime.fromtimestamp(clock - offset, CHICAGO).time() == DAY_ROLL
