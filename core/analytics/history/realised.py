"""Realised vol of spot, or else of the futures, against the implied vol of the same span.

An implied vol σ prices a variance of σ²·days/365 over calendar days. So a window's realised vol is the root of its
summed squared log returns over its calendar days/365, with no mean taken out. Where returns are missing, those present
stand for the window's other trading days. Inverting a pair only turns the returns' sign.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np

from core.analytics.history.points import HistoryPoint, column_index, daily, tenor_index
from core.arrays import Floats, Ints, freeze_arrays
from core.errors import InputError
from core.market.calendars import CME, holidays_in
from core.market.clock import SETTLEMENT, chicago_time
from core.market.conventions import DAYS_PER_YEAR
from core.market.tenors import TENORS, add_months, parse_tenor
from core.quotes.spot_days import SpotDays, spot_days
from core.quotes.spot_history import SpotHistory
from core.result import Result
from core.surface.grid.buckets import ATM
from core.words import counted

WINDOWS = TENORS[1:]  # one return is no vol
CONE_PERCENTS = (0, 25, 50, 75, 100)
LONGEST_GAP_DAYS = 5  # trading days that one return may span
LEAST_COVERAGE = 0.8  # of a window's trading days
LEAST_RETURNS = 0.5  # for each of a window's trading days, and never under three
FEWEST_WINDOWS = 10  # for a cone, which also wants as many as the window has trading days
_FEWEST_RETURNS = 3
_OLDEST_CLOSE = np.timedelta64(4, "D")  # that may stand for a trade date with none
_SPOT_MONTHS = 60  # of spot history before the first point


@dataclass(frozen=True, eq=False)
class FuturesReturns:
    """One entry for each trade date but the first: the return that ends on it, or NaN."""

    trade_dates: tuple[date, ...]  # all of them, so one more than the returns
    symbols: tuple[str, ...]  # the one contract of each return; empty where there is none
    log_returns: Floats  # in CME's terms
    trading_days: Ints
    elapsed_days: Floats  # trading days, corrected for the two prices' times of day
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze_arrays(self)


@dataclass(frozen=True, eq=False)
class RealisedSeries(Result, report="history.realised_report"):
    """One entry a trade date. Vols are fractions, and NaN where the window is not covered."""

    tenor: str
    trade_dates: tuple[date, ...]
    realised: Floats  # over the tenor up to that date
    implied: Floats  # ATM on that date, for the tenor after it
    implied_flags: Ints
    premium: Floats  # implied minus realised
    returns: Ints  # in the window
    coverage: Floats  # the share of the window's trading days that they span
    notes: tuple[str, ...]
    last: HistoryPoint  # the latest snapshot, which names the pair and the source
    parkinson: Floats = field(default_factory=lambda: np.empty(0))  # from highs and lows; empty where there are none
    of_spot: bool = False  # else of the futures

    def __post_init__(self) -> None:
        freeze_arrays(self)


@dataclass(frozen=True, eq=False)
class Cone(Result, report="history.cone_report"):
    """One row for each of `WINDOWS`. Vols are fractions, and NaN where the history is too short."""

    trade_date: date  # of `latest` and `implied`
    quantiles: Floats  # by CONE_PERCENTS: minimum, quartiles, maximum
    latest: Floats
    implied: Floats
    implied_flags: Ints
    notes: tuple[str, ...]
    last: HistoryPoint  # the latest snapshot, which names the pair and the source

    def __post_init__(self) -> None:
        freeze_arrays(self)


def annualised_vol(variance_per_day: Floats | float, days_per_year: Floats | float) -> Floats:
    return np.sqrt(np.multiply(variance_per_day, days_per_year))


class _Days:
    """A daily history's returns, to be summed over windows. They are spot's if it reaches the last point."""

    def __init__(self, points: Iterable[HistoryPoint], history: SpotHistory | None = None) -> None:
        self.points = daily(points)
        self.dates = tuple(point.trade_date for point in self.points)
        self.spot, notes = self._spot(history) if history else (None, ())
        if spot := self.spot:
            self.days, self.calendar = spot.days, np.busdaycalendar()
            spans = self._trading_days(self.days[:-1], self.days[1:])
            self.returns = FuturesReturns(
                tuple(self.days.tolist()), (), spot.returns[1:], spans, spans.astype(float), ()
            )
        else:
            self.days = np.array(self.dates, dtype="datetime64[D]")
            years = range(self.dates[0].year - 2, self.dates[-1].year + 1)
            self.calendar = np.busdaycalendar(holidays=[day for year in years for day in holidays_in(CME, year)])
            self.returns = self._returns(self.dates)
        self.notes = (*notes, *self.returns.notes)

    def _spot(self, history: SpotHistory) -> tuple[SpotDays | None, tuple[str, ...]]:
        last = self.points[-1]
        if history.simulated != last.origin.simulated:
            raise InputError("A history cannot mix simulated and real data. Choose one.")
        try:
            spot = spot_days(history, last.pair, add_months(self.dates[0], -_SPOT_MONTHS), last.trade_date)
        except InputError as error:
            return None, (f"Realised vol is the futures'. {error}",)
        if np.datetime64(last.trade_date) - spot.days[-1] > _OLDEST_CLOSE:
            return None, (f"Realised vol is the futures', as {spot.source} ends on {spot.last_day}.",)
        return spot, (f"Realised vol is spot's, from {spot.source} since {spot.days[0]}.", *spot.notes)

    def _trading_days(self, starts: np.ndarray, ends: np.ndarray) -> Ints:
        return np.busday_count(starts + 1, ends + 1, busdaycal=self.calendar).astype(np.int64)

    def _returns(self, dates: tuple[date, ...]) -> FuturesReturns:
        spans = self._trading_days(self.days[:-1], self.days[1:])
        lateness = [(one.origin.time - chicago_time(one.trade_date, SETTLEMENT)).total_seconds() for one in self.points]
        symbols, returns, unmatched = [""] * len(spans), np.full(len(spans), np.nan), 0
        for index, (before, after) in enumerate(pairwise(self.points)):
            if spans[index] <= LONGEST_GAP_DAYS:
                earlier = dict(before.futures)
                symbol, price = next((future for future in after.futures if future[0] in earlier), ("", math.nan))
                symbols[index], returns[index] = symbol, math.log(price / earlier.get(symbol, math.nan))
                unmatched += not symbol
        counts = {
            "Returns that span missing days, and count for all of them": np.sum((spans > 1) & ~np.isnan(returns)),
            f"Gaps of more than {LONGEST_GAP_DAYS} trading days, left out": np.sum(spans > LONGEST_GAP_DAYS),
            "Returns left out because no future has a price on both days": unmatched,
        }
        notes = tuple(f"{what}: {count}." for what, count in counts.items() if count)
        return FuturesReturns(dates, tuple(symbols), returns, spans, spans + np.diff(lateness) / 86_400.0, notes)

    def windows(self, tenor: str) -> tuple[Floats, Floats, Ints, Floats, Ints]:
        """For the window up to each day: its vol, Parkinson's, its returns, their coverage and its trading days."""
        returns, span = self.returns, parse_tenor(tenor)
        starts = self.days - span.days
        if span.months:
            starts = np.array([add_months(day, -span.months) for day in returns.trade_dates], dtype="datetime64[D]")
        starts = np.busday_offset(starts, 0, roll="backward", busdaycal=self.calendar)
        first, window_days = np.searchsorted(self.days, starts), self._trading_days(starts, self.days)

        def vol(variances: Floats, trading_days: Ints, elapsed_days: Floats) -> tuple[Floats, Floats, Floats]:
            def summed(values: np.ndarray) -> Floats:
                totals = np.concatenate([[0.0], np.cumsum(np.where(np.isnan(variances), 0.0, values))])
                return totals - totals[first]

            count, coverage = summed(np.ones(len(variances))), summed(trading_days) / window_days
            enough = (coverage >= LEAST_COVERAGE) & (count >= np.maximum(LEAST_RETURNS * window_days, _FEWEST_RETURNS))
            per_day = summed(variances) / np.where(enough, summed(elapsed_days), np.nan)
            days_per_year = window_days * DAYS_PER_YEAR / (self.days - starts).astype(float)
            return annualised_vol(per_day, days_per_year), count, coverage

        realised, count, coverage = vol(returns.log_returns**2, returns.trading_days, returns.elapsed_days)
        parkinson = np.empty(0)
        if self.spot and np.isfinite(ranges := np.log(self.spot.highs / self.spot.lows)[1:]).any():
            each = np.ones(len(ranges), np.int64)
            parkinson = vol(ranges**2 / (4.0 * math.log(2.0)), each, each.astype(float))[0]
        return realised, parkinson, count.astype(np.int64), coverage, window_days

    def rolling(self, tenor: str) -> RealisedSeries:
        realised, parkinson, count, coverage, window_days = self.windows(tenor)
        dates = np.array(self.dates, dtype="datetime64[D]")
        places = np.searchsorted(self.days, dates, side="right") - 1
        covered = (places >= 0) & (dates - self.days[places] <= _OLDEST_CLOSE)
        cell = tenor_index(tenor), column_index(ATM)
        implied = np.array([point.vols[cell] for point in self.points])
        notes = self.notes
        if math.isnan(realised[-1]):
            short = (
                f"Too short a history for the latest {tenor} realised vol: {count[-1]:.0f} returns cover "
                f"{coverage[-1]:.0%} of its {window_days[-1]} trading days. It needs daily "
                f"{'closes' if self.spot else 'snapshots'} over {LEAST_COVERAGE:.0%} of them."
            )
            notes = (short, *notes)
        realised = np.where(covered, realised[places], np.nan)
        return RealisedSeries(
            tenor=tenor,
            trade_dates=self.dates,
            realised=realised,
            implied=implied,
            implied_flags=np.array([point.flags[cell] for point in self.points]),
            premium=implied - realised,
            returns=count[places] * covered,
            coverage=coverage[places] * covered,
            notes=notes,
            last=self.points[-1],
            parkinson=np.where(covered, parkinson[places], np.nan) if len(parkinson) else parkinson,
            of_spot=self.spot is not None,
        )


def futures_returns(points: Iterable[HistoryPoint]) -> FuturesReturns:
    """Each is of the nearest quarterly priced on both days, so none spans a roll."""
    return _Days(points).returns


def realised_series(
    points: Iterable[HistoryPoint], tenor: str = "1M", spot: SpotHistory | None = None
) -> RealisedSeries:
    name = TENORS[tenor_index(tenor)]
    if name not in WINDOWS:
        raise InputError(f"{name} holds one return, too few for a realised vol. Use one of {', '.join(WINDOWS)}.")
    return _Days(points, spot).rolling(name)


def vol_cone(points: Iterable[HistoryPoint], spot: SpotHistory | None = None) -> Cone:
    days = _Days(points, spot)
    rows = [days.windows(tenor) for tenor in WINDOWS]
    quantiles, short = np.full((len(rows), len(CONE_PERCENTS)), np.nan), []
    for quantile_row, tenor, (realised, _, returns, _, _) in zip(quantiles, WINDOWS, rows, strict=True):
        known = ~np.isnan(realised)
        if known.sum() >= max(FEWEST_WINDOWS, returns[known].max(initial=0)):
            quantile_row[:] = np.percentile(realised[known], CONE_PERCENTS)
        else:
            short.append(tenor)
    notes = days.notes
    if short:
        dates = counted(len(days.days), "trade date")
        daily_ones = "closes" if days.spot else "snapshots"
        need = f"each needs daily {daily_ones} over about twice its length, and at least three weeks"
        notes = (f"Too short a history ({dates}) for the range of {', '.join(short)}: {need}.", *notes)
    last, cells = days.points[-1], ([tenor_index(tenor) for tenor in WINDOWS], column_index(ATM))
    return Cone(
        trade_date=last.trade_date,
        quantiles=quantiles,
        latest=np.array([row[0][-1] for row in rows]),
        implied=last.vols[cells],
        implied_flags=last.flags[cells],
        notes=notes,
        last=last,
    )
