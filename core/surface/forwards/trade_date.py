"""Whether the prices can be of the trade date that they carry."""

import numpy as np

from core.market.calendars import working_days
from core.surface.smiles.screen import Book

_GRACE_WORKING_DAYS = 1  # the day after an expiry, a file may still hold the series' last prices
_STEEPEST_TIME_VALUE = 0.75  # premium by strike; intrinsic value has a slope of one
_FEWEST_STEPS = 2
_SERIES_NAMED = 3


def doubt_trade_date(book: Book) -> str:
    """A note if series that expired well before the trade date still have time value; else empty."""
    series, today = book.chain.series, book.trade_date
    alive = [
        one
        for index, one in enumerate(series)
        if one.expiry < today and working_days(one.expiry, today) > _GRACE_WORKING_DAYS and _has_time_value(book, index)
    ]
    if not alive:
        return ""
    names = ", ".join(one.name for one in alive[:_SERIES_NAMED])
    more = f" and {len(alive) - _SERIES_NAMED} more" if len(alive) > _SERIES_NAMED else ""
    return (
        f"CHECK THE TRADE DATE, {today}: there is still time value in {names}{more}, which expired as early as "
        f"{alive[0].expiry}. If all the prices are that old, every vol is too high; if only those are, remove them."
    )


def _has_time_value(book: Book, index: int) -> bool:
    """Judged without the future, which has moved since a series' final settlement."""
    chain, steps = book.chain, 0
    priced = (chain.series_index == index) & (book.mid >= book.floor) & np.isfinite(book.mid)
    for kind, direction in ((chain.is_call, -1.0), (~chain.is_call, 1.0)):
        rises, widths = direction * np.diff(book.mid[priced & kind]), np.diff(chain.strike[priced & kind])
        steps += int(((rises > 0.0) & (rises < _STEEPEST_TIME_VALUE * widths)).sum())
    return steps >= _FEWEST_STEPS
