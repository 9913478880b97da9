"""The clock that a file of bars keeps. The market's week, which ends at 17:00 New York on Friday, shows it."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from core.arrays import Ints
from core.errors import InputError
from core.market.events import NEW_YORK
from core.readers.tables.dates import find_zone

ZONE_EXAMPLES = "UTC, UTC+3, Europe/London, or broker for MetaTrader's New York plus seven hours"
_HOUR, _DAY, _WEEK = 3600, 86_400, 604_800
_FRIDAY_CLOSE = _DAY + 17 * _HOUR  # into the week, which for Unix starts on a Thursday
_NEAR_SECONDS = 1200
_LEAST_AGREEMENT = 0.6
_PLACES = ("Europe/London", "Europe/Zurich", "America/New_York", "America/Chicago", "Australia/Sydney")
_USUAL = ("UTC", "broker", *_PLACES, *(f"UTC{hours:+d}" for hours in range(-8, 13) if hours))


def to_utc(clock: Ints, zone: tzinfo) -> Ints:
    """Both are seconds since 1970."""
    hours, places = np.unique(clock // _HOUR, return_inverse=True)
    offsets = [zone.utcoffset(hour) or timedelta() for hour in hours.astype("datetime64[h]").tolist()]
    return clock - np.array([one.total_seconds() for one in offsets], np.int64)[places]


def _agreement(last_bars: Ints, bar_seconds: int, zone: str) -> float:
    """The share of weeks that end when the market's does, if this is the clock."""
    ends = (to_utc(last_bars, find_zone(zone)) + bar_seconds).tolist()
    local = np.array([datetime.fromtimestamp(end, NEW_YORK).replace(tzinfo=UTC).timestamp() for end in ends])
    return float(np.mean(np.abs(local % _WEEK - _FRIDAY_CLOSE) <= _NEAR_SECONDS)) if ends else 0.0


def zone_of(clock: Ints, bar_seconds: int, stated: str) -> tuple[tzinfo, list[str]]:
    """The one stated, or else the one that the weekends show. `clock` is sorted."""
    last_bars = clock[:-1][(np.diff(clock) > 1.5 * _DAY) & (np.diff(clock) < 2.5 * _DAY)]
    shares = {name: _agreement(last_bars, bar_seconds, name) for name in _USUAL}
    best = max(shares, key=shares.__getitem__)
    shown = shares[best] >= _LEAST_AGREEMENT
    words = f"{best} (New York plus seven hours)" if best == "broker" else best
    if stated:
        doubt = f"In {stated} its weeks do not end at 17:00 New York, as they would in {words}. Check the time zone."
        return find_zone(stated), [doubt] * (shown and _agreement(last_bars, bar_seconds, stated) < 0.5 * shares[best])
    if not shown:
        raise InputError(f"which time zone are its bars in? State it with --given zone=ZONE, such as {ZONE_EXAMPLES}.")
    note = f"Is its time zone {words}? That is assumed, as its weeks then end at 17:00 New York."
    return find_zone(best), [f"{note} State it with --given zone={best}, or name another."]
