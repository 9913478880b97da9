"""Which listed expiries make the smile of a date, and with what weights."""

from bisect import bisect_left
from collections.abc import Sequence

from core.surface.fit import ExpiryFit
from core.surface.flags import Flag

MAX_DAYS_PAST_LAST = 31
Legs = tuple[tuple[ExpiryFit, float], ...]


def pillars_of(fits: Sequence[ExpiryFit]) -> list[ExpiryFit]:
    """One good fit for each date: of two series that expire together, the better quoted."""
    by_date = {fit.dte: fit for fit in sorted(fits, key=lambda fit: (fit.dte, fit.used)) if fit.leg}
    return list(by_date.values())


def _variance_share(days: int, working_days: int, span_days: int, span_working_days: int) -> float:
    """How much of a span's variance has accrued: linear in working days.

    Where those do not separate the date from an end of the span, calendar days do, but never by more than one
    working day's worth, so that variance keeps rising from each date to the next.
    """
    by_calendar = days / span_days
    if span_working_days == 0:
        return by_calendar
    if working_days == 0:
        return min(by_calendar, 1.0 / span_working_days)
    if working_days == span_working_days:
        return max(by_calendar, 1.0 - 1.0 / span_working_days)
    return working_days / span_working_days


def legs_for(pillars: Sequence[ExpiryFit], dte: int, wdte: int) -> tuple[Legs, int]:
    """The weights of total variance, and the date's own flags. No legs where the date is out of range."""
    position = bisect_left(pillars, dte, key=lambda fit: fit.dte)
    if position == len(pillars):
        last = pillars[-1]
        if dte > last.dte + MAX_DAYS_PAST_LAST:
            return (), Flag.OUT_OF_RANGE
        return ((last, wdte / last.wdte if last.wdte else dte / last.dte),), Flag.EXTRAPOLATED
    after = pillars[position]
    if after.dte == dte:
        return ((after, 1.0),), 0
    if position == 0:
        return ((after, _variance_share(dte, wdte, after.dte, after.wdte)),), Flag.EXTRAPOLATED
    before = pillars[position - 1]
    share = _variance_share(dte - before.dte, wdte - before.wdte, after.dte - before.dte, after.wdte - before.wdte)
    return ((before, 1.0 - share), (after, share)), 0
