"""Each coming event, with the first listed expiry whose cut follows it and the move that is priced for its day."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from heapq import nsmallest
from itertools import accumulate, groupby, pairwise
from statistics import median
from typing import TypeVar

from core.analytics.history.forward_vol import forward_vols
from core.market.contracts import Series
from core.market.events import FED_DECISIONS, Event, cut_of
from core.result import Result
from core.surface.grid.surface import Surface
from core.words import shortened, with_the_rest

MOST_NAMED = 6  # an ordinary month's events: two central banks, jobs and prices
NAMED_OF_MANY = 3
_LONGEST_NAME = 60  # letters
_ROUTINE_REPEATS, _ROUTINE_DAYS = 4, 7
_FED_DECISIONS = frozenset(FED_DECISIONS)
_Holder = TypeVar("_Holder")


@dataclass(frozen=True)
class EventMove:
    """Moves are one standard deviation of the log rate, as fractions, and NaN where there is none."""

    event: Event
    series: Series  # the first listed expiry whose cut follows it
    move: float  # of its own day, where the expiries either side are near enough to show it
    move_pips: float
    average_move: float  # of a working day between those expiries
    working_days: int  # between them
    flags: int  # of their ATM vols
    neighbours: tuple[Event, ...] = field(default=(), repr=False, compare=False)  # all between them, with itself
    routine: bool = False  # its name recurs weekly or oftener, as a daily fixing's does

    @property
    def shared_with(self) -> tuple[str, ...]:
        """The other events between those expiries, whose moves cannot be told from its own."""
        return tuple(other.name for other in self.neighbours if other is not self.event)

    @property
    def move_words(self) -> str:
        """The event's own move, or nothing: beside an event's name, an average over weeks would be read as its move."""
        return "" if math.isnan(self.move) else f"±{self.move:.2%}"

    @property
    def label(self) -> str:
        return f"{shortened(self.event.name, _LONGEST_NAME)} {self.event.day.day} {self.event.day:%b}"

    @property
    def brief(self) -> str:
        return " · ".join(filter(None, (self.label, self.series.name, self.move_words)))

    @property
    def words(self) -> str:
        first = f"{self.label}: first held by {self.series.name} ({self.series.expiry:%a %d %b})"
        if math.isnan(self.move):
            return f"{first}; the listed expiries show no move of its own."
        others = self.shared_with
        shared = f", together with {with_the_rest(others[:MOST_NAMED], len(others))}" if others else ""
        return f"{first}; implied move ±{self.move:.2%}, or {self.move_pips:.0f} pips{shared}."


class EventMoves(Result, tuple[EventMove, ...], report="events.moves_report"):
    """A tuple of moves that knows the surface that priced them."""

    surface: Surface


def event_moves(surface: Surface, calendar: Iterable[Event] = FED_DECISIONS, until: date | None = None) -> EventMoves:
    """The pair's events from the surface's time to its last expiry, or to the OTC cut of `until`; soonest first."""
    moves = EventMoves(_moves(surface, calendar, until))
    moves.surface = surface
    return moves


def _moves(surface: Surface, calendar: Iterable[Event], until: date | None) -> list[EventMove]:
    last = cut_of(surface.pillars[-1].series.expiry, listed=True, pair=surface.pair)
    end = min(last, cut_of(until, pair=surface.pair)) if until else last
    events = [one for one in calendar if one.concerns(surface.pair) and surface.origin.time < one.instant < end]
    if not events:
        return []
    events.sort(key=lambda event: event.instant)
    spans, routine = forward_vols(surface).spans, _routine_names(events)
    span_of = first_to_hold([(cut_of(span.end, listed=True, pair=surface.pair), span) for span in spans])
    series_of = first_to_hold(
        [(cut_of(fit.series.expiry, listed=True, pair=surface.pair), fit.series) for fit in surface.fits]
    )
    moves = []
    for span, group in groupby(events, span_of):
        own = (span.event_move, span.event_move_pips)
        if span.working_days <= 1 and not span.event:
            own = (span.day_move, span.day_move_pips)
        neighbours = tuple(group)
        facts = (*own, span.day_move, span.working_days, span.flags, neighbours)
        moves += [EventMove(event, series_of(event), *facts, event.name in routine) for event in neighbours]
    return moves


def first_to_hold(holders: Sequence[tuple[datetime, _Holder]]) -> Callable[[Event], _Holder]:
    """Finds the first of these expiries, each given after its cut, that outlasts an event. One of them must."""
    latest_cuts = list(accumulate((cut for cut, _ in holders), max))
    return lambda event: holders[bisect_right(latest_cuts, event.instant)][1]


def foremost(moves: Iterable[EventMove], count: int) -> list[EventMove]:
    """Those to name where there is no room for all, soonest first.

    Routine events come last. Of the others the nearest expiry's come first, and among those the Fed's decisions.
    """

    def precedence(move: EventMove) -> tuple[bool, date, bool, datetime]:
        return move.routine, move.series.expiry, move.event not in _FED_DECISIONS, move.event.instant

    return sorted(nsmallest(count, moves, key=precedence), key=lambda move: move.event.instant)


def held_words(moves: Sequence[EventMove], count: int = MOST_NAMED) -> str:
    """Names the events that one expiry holds. Of more than `count`, it names the foremost and counts the rest."""
    if len(moves) <= count:
        return ", ".join(move.label for move in moves)
    named = foremost([move for move in moves if not move.routine] or moves[:1], min(count, NAMED_OF_MANY))
    return with_the_rest([move.label for move in named], len(moves))


def _routine_names(events: Sequence[Event]) -> set[str]:
    days = defaultdict(list)
    for event in events:
        days[event.name].append(event.day.toordinal())
    return {
        name
        for name, own in days.items()
        if len(own) >= _ROUTINE_REPEATS and median(after - before for before, after in pairwise(own)) <= _ROUTINE_DAYS
    }
