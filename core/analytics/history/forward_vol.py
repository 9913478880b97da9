"""ATM forward vols between listed expiries, and the one-day moves and event days that weeklies imply."""

import math
from dataclasses import dataclass, replace
from datetime import date
from statistics import median

import numpy as np

from core.errors import InputError
from core.market.calendars import ONE_DAY
from core.market.conventions import DAYS_PER_YEAR
from core.market.events import cut_of
from core.result import Result
from core.surface.flags import Flag
from core.surface.grid.buckets import ATM
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

LONGEST_SHORT_SPAN = 5  # working days: a longer span cannot place an event
FEWEST_SHORT_SPANS = 3  # to tell what an ordinary day is
EVENT_EXCESS = 0.6  # of an ordinary day's variance, times the root of the span's days
EVENT_ERRORS = 3.0
_LEAST_VOL_ERROR = 1e-4  # a fit through few quotes misses them by nothing, and is not exact for that
_VARIANCE_SLACK = 1e-6  # relative: equal variances are no arbitrage
_HOLIDAY_DAYS = 0.5  # the other centres trade through a US holiday


@dataclass(frozen=True)
class Span:
    """From one listed expiry to the next. Vols and moves are fractions, and NaN where the variance is negative."""

    start_name: str  # empty for the first span, which starts on the trade date
    end_name: str
    start: date
    end: date
    days: int
    working_days: int
    end_vol: float  # ATM of the later expiry
    variance: float  # vol²·T at the end, less that at the start
    forward_vol: float
    day_move: float  # one standard deviation of the log rate, on the span's average working day
    day_move_pips: float
    day_breakeven: float  # the mean absolute move, which is what a one-day straddle costs
    flags: int  # of both ATM cells, and calendar arbitrage where the variance is negative
    short: bool  # a week at most
    ordinary_days: float = math.nan  # the variance in ordinary days; short spans only
    event: bool = False
    event_move: float = math.nan  # one standard deviation, if all the excess falls on one day
    event_move_pips: float = math.nan


@dataclass(frozen=True)
class ForwardVols(Result, report="history.forward_report"):
    spans: tuple[Span, ...]
    has_weeklies: bool  # whether any two expiries lie within a week
    ordinary_day_move: float  # NaN where the weeklies are too few to tell
    notes: tuple[str, ...]
    surface: Surface  # that they were read from

    @property
    def events(self) -> tuple[Span, ...]:
        return tuple(span for span in self.spans if span.event)


def forward_vol(near_years: float, near_vol: float, far_years: float, far_vol: float) -> float:
    """NaN where the forward variance is negative."""
    if not 0.0 <= near_years < far_years:
        raise InputError(f"A forward vol cannot run from {near_years:g} to {far_years:g} years. Give the nearer first.")
    return _root(_added_variance(near_years, near_vol, far_years, far_vol) / (far_years - near_years))


def forward_vols(surface: Surface) -> ForwardVols:
    surface = surface.by_true_delta  # the 50Δ column of CME's screen is not at the money
    fits = surface.pillars
    spans = [_span(surface, before, after) for before, after in zip([None, *fits], fits, strict=False)]
    notes = [
        f"{span.end_name} holds less variance than {span.start_name}: a calendar arbitrage, so there is no forward vol."
        for span in spans
        if span.variance < 0.0
    ]
    if surface.side in ("bid", "ask"):
        notes.append(f"Both ends of each span are {surface.side.title()} vols, so these are not prices to deal on.")
    has_weeklies = any(span.short for span in spans[1:])
    samples = [span.variance / _days_held(surface, span) for span in spans if span.short and span.variance > 0.0]
    if not has_weeklies:
        notes.append("This data has no weeklies, so event days cannot be seen. Each move is an average over weeks.")
    elif len(samples) < FEWEST_SHORT_SPANS:
        notes.append("This data has too few weeklies to tell an event day from an ordinary one.")
    if not has_weeklies or len(samples) < FEWEST_SHORT_SPANS:
        return ForwardVols(tuple(spans), has_weeklies, math.nan, tuple(notes), surface)

    if all(span.working_days > 2 for span in spans[1:]):
        notes.append("The weeklies are a week apart: only a large event shows, and only its week is known.")
    ordinary = median(samples)
    errors = [0.0, *(_variance_error(fit, span.end_vol) for fit, span in zip(fits, spans, strict=True))]
    for index, span in enumerate(spans):
        if span.short and span.variance >= 0.0:
            spans[index] = _judged(surface, span, ordinary, math.hypot(errors[index], errors[index + 1]))
    return ForwardVols(tuple(spans), True, math.sqrt(ordinary), tuple(notes), surface)


def _added_variance(near_years: float, near_vol: float, far_years: float, far_vol: float) -> float:
    near, far = near_vol**2 * near_years, far_vol**2 * far_years
    return 0.0 if math.isclose(near, far, rel_tol=_VARIANCE_SLACK) else far - near


def _root(variance: float) -> float:
    return math.sqrt(variance) if variance >= 0.0 else math.nan


def _pips(surface: Surface, move: float) -> float:
    return move * surface.market.spot / surface.pair.pip


def _span(surface: Surface, before: ExpiryFit | None, after: ExpiryFit) -> Span:
    grid, end_name, start_name = surface.grid, after.series.name, before.series.name if before else ""
    start_dte, start_wdte, start_vol = (before.dte, before.wdte, grid.vol(start_name, ATM)) if before else (0, 0, 0.0)
    end_vol, working_days = grid.vol(end_name, ATM), after.wdte - start_wdte
    ends = start_dte / DAYS_PER_YEAR, start_vol, after.dte / DAYS_PER_YEAR, end_vol
    variance = _added_variance(*ends)
    flags = grid.cell_flags(end_name, ATM) | (grid.cell_flags(start_name, ATM) if before else 0)
    flags = flags & ~Flag.CALENDAR_ARBITRAGE | (Flag.CALENDAR_ARBITRAGE if variance < 0.0 else 0)
    day_move = _root(variance / max(working_days, 1))
    return Span(
        start_name=start_name,
        end_name=end_name,
        start=before.series.expiry if before else surface.trade_date,
        end=after.series.expiry,
        days=after.dte - start_dte,
        working_days=working_days,
        end_vol=end_vol,
        variance=variance,
        forward_vol=forward_vol(*ends),
        day_move=day_move,
        day_move_pips=_pips(surface, day_move),
        day_breakeven=day_move * math.sqrt(2.0 / math.pi),
        flags=int(flags),
        short=working_days <= LONGEST_SHORT_SPAN,
    )


def _days_held(surface: Surface, span: Span) -> float:
    """The ordinary days in a span. Before today's cut, the first span also holds the hours until then."""
    holidays = int(np.busday_count(span.start + ONE_DAY, span.end + ONE_DAY)) - span.working_days
    early = 0.0 if span.start_name else (cut_of(span.start, pair=surface.pair) - surface.origin.time).total_seconds()
    return max(span.working_days + _HOLIDAY_DAYS * holidays, 1.0) + max(early, 0.0) / 86_400.0


def _variance_error(fit: ExpiryFit, vol: float) -> float:
    return 2.0 * vol * max(fit.rmse_vol / math.sqrt(fit.used), _LEAST_VOL_ERROR) * fit.dte / DAYS_PER_YEAR


def _judged(surface: Surface, span: Span, ordinary: float, error: float) -> Span:
    days = _days_held(surface, span)
    excess = span.variance - days * ordinary
    event = excess > max(EVENT_EXCESS * math.sqrt(days) * ordinary, EVENT_ERRORS * error)
    move = math.sqrt(ordinary + excess) if event else math.nan
    return replace(
        span, ordinary_days=span.variance / ordinary, event=event, event_move=move, event_move_pips=_pips(surface, move)
    )
