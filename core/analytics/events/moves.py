"""Each coming event, with the first listed expiry whose cut follows it and the move that is priced for its day."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from core.analytics.history.forward_vol import forward_vols
from core.market.contracts import Series
from core.market.events import FED_DECISIONS, Event, cut_of
from core.surface.grid.surface import Surface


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
    shared_with: tuple[str, ...] = ()  # other events between them, whose moves cannot be told from its own

    @property
    def move_words(self) -> str:
        """An average over weeks is never passed off as the event's move."""
        if not math.isnan(self.move):
            return f"±{self.move:.2%}"
        return "" if math.isnan(self.average_move) else f"avg day ±{self.average_move:.2%}"

    @property
    def label(self) -> str:
        return f"{self.event.name} {self.event.day.day} {self.event.day:%b}"

    @property
    def brief(self) -> str:
        return " · ".join(filter(None, (self.label, self.series.name, self.move_words)))

    @property
    def words(self) -> str:
        first = f"{self.label}: first held by {self.series.name} ({self.series.expiry:%a %d %b})"
        if not math.isnan(self.move):
            shared = f", together with {', '.join(self.shared_with)}" if self.shared_with else ""
            return f"{first}; implied move ±{self.move:.2%}, or {self.move_pips:.0f} pips{shared}."
        if math.isnan(self.average_move):
            return f"{first}; the expiries either side give no implied move."
        average = f"the {self.working_days} working days around it average ±{self.average_move:.2%}"
        return f"{first}; no move of its own shows, and {average}."


def event_moves(
    surface: Surface, calendar: Iterable[Event] = FED_DECISIONS, until: date | None = None
) -> tuple[EventMove, ...]:
    """The pair's events from the surface's time to its last expiry, or to the OTC cut of `until`; soonest first."""
    last = cut_of(surface.pillars[-1].series.expiry, listed=True)
    end = min(last, cut_of(until)) if until else last
    events = [one for one in calendar if one.concerns(surface.pair) and surface.origin.time < one.instant < end]
    if not events:
        return ()
    events.sort(key=lambda event: event.instant)
    spans = forward_vols(surface).spans
    holders = [next(span for span in spans if event.instant < cut_of(span.end, listed=True)) for event in events]
    moves = []
    for event, span in zip(events, holders, strict=True):
        series = next(fit.series for fit in surface.fits if event.instant < cut_of(fit.series.expiry, listed=True))
        own = (span.event_move, span.event_move_pips)
        if span.working_days <= 1 and not span.event:
            own = (span.day_move, span.day_move_pips)
        others = [one.name for one, its in zip(events, holders, strict=True) if its is span and one is not event]
        moves.append(EventMove(event, series, *own, span.day_move, span.working_days, span.flags, tuple(others)))
    return tuple(moves)
