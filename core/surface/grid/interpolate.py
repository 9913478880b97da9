"""Which expiries make the smile of a date, with what weights, and how much that leaves unknown."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import Generic, NamedTuple, Protocol, TypeVar

from core.market.conventions import Conventions
from core.market.pairs import Pair
from core.market.tenors import Tenor
from core.surface.flags import Flag
from core.surface.smiles.fit import ExpiryFit
from core.surface.smiles.line import LAST_MONTHLY_DTE, Line

MAX_DAYS_PAST_LAST = 31
_RUNS_ON_FROM_DTE = 270  # where only quarterlies are listed, the last within a year is at least this far out
Legs = tuple[tuple[ExpiryFit, float], ...]


class _Dated(Protocol):
    @property
    def dte(self) -> int: ...


_Pillar = TypeVar("_Pillar", bound=_Dated)


class Blend(NamedTuple, Generic[_Pillar]):
    legs: tuple[tuple[_Pillar, float], ...]  # with their weights of total variance; none where out of range
    flags: int
    # Were each working day's variance unknown by its own size, the date's would be by this sum of the legs'.
    unknown: tuple[float, ...] = ()


class Timeline(Generic[_Pillar]):
    """Total variance is linear in the conventions' working days between expiries, and steady before and after."""

    def __init__(self, pillars: Sequence[_Pillar], rules: Conventions, pair: Pair, trade_date: date) -> None:
        self._pillars, self._rules, self._pair, self._today = pillars, rules, pair, trade_date
        self._dtes = [pillar.dte for pillar in pillars]
        self.reach_dte = self._dtes[-1] + MAX_DAYS_PAST_LAST

    def blend(self, dte: int) -> Blend[_Pillar]:
        position = bisect_left(self._dtes, dte)
        if dte > self.reach_dte:
            return Blend((), Flag.OUT_OF_RANGE)
        if position == len(self._dtes):
            last = self._pillars[-1]
            known, days = self._days(last.dte), self._days(dte)
            weight = days / known if known else dte / last.dte
            return Blend(((last, weight),), Flag.EXTRAPOLATED, (math.sqrt(days - known) / max(known, 1.0),))
        after = self._pillars[position]
        if after.dte == dte:
            return Blend(((after, 1.0),), 0)
        if position == 0:
            share, unknown = self._share(0, dte, after.dte)
            return Blend(((after, share),), Flag.EXTRAPOLATED, (unknown,))
        before = self._pillars[position - 1]
        share, unknown = self._share(before.dte, dte, after.dte)
        return Blend(((before, 1.0 - share), (after, share)), 0, (-unknown, unknown))

    def _days(self, dte: int) -> float:
        return self._rules.variance_days(self._pair, self._today, date.fromordinal(self._today.toordinal() + dte))

    def _share(self, start: int, dte: int, end: int) -> tuple[float, float]:
        """How much of a span's variance has accrued, and the deviation of that share: a Brownian bridge's.

        Where working days do not separate the date from an end of the span, calendar days do, but never by more
        than the lightest working day's worth, so that variance keeps rising from each date to the next.
        """
        at_start, by_calendar = self._days(start), (dte - start) / (end - start)
        days, span = self._days(dte) - at_start, self._days(end) - at_start
        lightest = self._rules.us_holiday_days or 1.0
        if span == 0.0:
            share = by_calendar
        elif days == 0.0:
            share = min(by_calendar, lightest / span)
        else:
            share = max(by_calendar, 1.0 - lightest / span) if days == span else days / span
        return share, math.sqrt(share * (1.0 - share) / max(span, 1.0))


class ListedTimeline(Timeline[ExpiryFit]):
    """Dates to one year run on along the monthlies' line, and never rest on a far quarterly."""

    def __init__(self, pillars: Sequence[ExpiryFit], rules: Conventions, pair: Pair, trade_date: date) -> None:
        super().__init__(pillars, rules, pair, trade_date)
        near = [fit for fit in pillars if fit.dte <= LAST_MONTHLY_DTE]
        self._far = pillars[len(near) :]
        self._line = Line.through(near) if near and near[-1].dte >= _RUNS_ON_FROM_DTE else None
        self._year_dte = (rules.expiry(pair, trade_date, Tenor(1, "Y")) - trade_date).days
        if self._line:
            self.reach_dte = max(self.reach_dte, self._year_dte)

    def blend(self, dte: int) -> Blend[ExpiryFit]:
        line, far = self._line, self._far[0] if self._far else None
        if line is None or not line.last.dte < dte <= (max(far.dte - 1, self._year_dte) if far else self.reach_dte):
            return super().blend(dte)
        end = max(min(dte, self._year_dte), line.last.dte) if far else dte
        days_on = self._days(end) - self._days(line.last.dte)
        weight, unknown = line.weight(days_on), line.growth_per_day * math.sqrt(days_on)
        if far is None or dte == end:
            return Blend(((line.last, weight),), Flag.EXTRAPOLATED, (unknown,))
        # Starting from where the line has got to, the surface has no step after one year.
        share, bridge = self._share(end, dte, far.dte)
        legs = ((line.last, (1.0 - share) * weight), (far, share))
        return Blend(legs, 0, ((1.0 - share) * unknown - bridge * weight, bridge))
