"""Dated events that can move a currency, and the calendar that the product starts with."""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from core.market.contracts import NEW_YORK_CUT_SINCE
from core.market.otc_pairs import OtcPair
from core.market.pairs import Pair

NEW_YORK = ZoneInfo("America/New_York")
_OLD_LISTED_CUT = time(15)


@dataclass(frozen=True)
class Event:
    day: date  # in New York
    name: str
    currency: str = ""  # empty: it concerns every pair
    clock: time | None = None  # in New York
    source: str = ""

    @property
    def id(self) -> str:
        """Without the time, so that a later file can correct it."""
        return hashlib.sha256(f"{self.day} {self.currency} {self.name.casefold()}".encode()).hexdigest()[:12]

    @property
    def instant(self) -> datetime:
        """With no time, the end of its day: only a later day's cut is sure to follow it."""
        return datetime.combine(self.day, time.max if self.clock is None else self.clock, NEW_YORK)

    def concerns(self, pair: Pair) -> bool:
        return self.currency in ("", pair.base, pair.quote)


@dataclass(frozen=True)
class Occurrence:
    event: Event
    planned: str = ""  # the day that its entry's rule gives it, before any move
    cancelled: bool = False


@dataclass(frozen=True)
class CalendarEntry:
    """What a file says under one UID, by which a later file can revise it. A table's rows have no UID."""

    occurrences: tuple[Occurrence, ...]
    uid: str = ""
    name: str = ""
    sequence: int = 0  # iCalendar's count of its revisions
    is_whole: bool = True  # else it revises only these occurrences of its series

    @property
    def events(self) -> list[Event]:
        return [occurrence.event for occurrence in self.occurrences if not occurrence.cancelled]


def cut_of(expiry: date, listed: bool = False, *, pair: OtcPair) -> datetime:
    """When an option of that date expires. A listed one has stopped at its pair's OTC cut since June 2019."""
    if listed and expiry < NEW_YORK_CUT_SINCE:
        return datetime.combine(expiry, _OLD_LISTED_CUT, NEW_YORK)
    return datetime.combine(expiry, pair.cut, NEW_YORK)


# The last day of each meeting, as (month, day). The statement comes at 14:00 in New York, after that day's cut.
_FED_MEETINGS = {
    2025: ((1, 29), (3, 19), (5, 7), (6, 18), (7, 30), (9, 17), (10, 29), (12, 10)),
    2026: ((1, 28), (3, 18), (4, 29), (6, 17), (7, 29), (9, 16), (10, 28), (12, 9)),
    2027: ((1, 27), (3, 17), (4, 28), (6, 9), (7, 28), (9, 15), (10, 27), (12, 8)),
    2028: ((1, 26),),
}
_TENTATIVE_FROM = 2027
FED_DECISIONS = tuple(
    Event(
        date(year, month, day),
        "FOMC",
        "USD",
        time(14),
        "Federal Reserve's published schedule" + ", tentative" * (year >= _TENTATIVE_FROM),
    )
    for year, days in _FED_MEETINGS.items()
    for month, day in days
)
