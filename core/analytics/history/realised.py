"""Realised vol of the futures, against the implied vol of the same span.

An implied vol σ prices a variance of σ²·days/365 over calendar days. So a window's realised vol is the root of its
summed squared log returns over its calendar days/365, with no mean taken out. Where returns are missing, those present
stand for the window's other trading days. Inverting a pair only turns the returns' sign.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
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
from core.surface.grid.buckets import ATM

WINDOWS = TENORS[1:]  # one return is no vol
CONE_PERCENTS = (0, 25, 50, 75, 100)
LONGEST_GAP_DAYS = 5  # trading days that one return may span
LEAST_COVERAGE = 0.8  # of a window's trading days
LEAST_RETURNS = 0.5  # for each of a window's trading days, and never under three
FEWEST_WINDOWS = 10  # for a cone, which also wants as many as the window has trading days
_FEWEST_RETURNS = 3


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
class RealisedSeries:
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

    def __post_init__(self) -> None:
        freeze_arrays(self)


@dataclass(frozen=True, eq=False)
class Cone:
    """One row for each of `WINDOWS`. Vols are fractions, and NaN where the history is too short."""

    trade_date: date  # of `latest` and `implied`
    quantiles: Floats  # by CONE_PERCENTS: minimum, quartiles, maximum
    latest: Floats
    implied: Floats
    implied_flags: Ints
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze_arrays(self)


def annualised_vol(variance_per_day: Floats | float, days_per_year: Floats | float) -> Floats:
    return np.sqrt(np.multiply(variance_per_day, days_per_year))


class _Days:
    """A daily history's returns, to be summed over windows."""

    def __init__(self, points: Iterable[HistoryPoint]) -> None:
        self.points = daily(points)
        dates = tuple(point.trade_date for point in self.points)
        self.days = np.array(dates, dtype="datetime64[D]")
        years = range(dates[0].year - 2, dates[-1].year + 1)
        self.calendar = np.busdaycalendar(holidays=[day for year in years for day in holidays_in(CME, year)])
        self.returns = self._returns(dates)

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

    def rolling(self, tenor: str) -> RealisedSeries:
        returns, span = self.returns, parse_tenor(tenor)
        starts = self.days - span.days
        if span.months:
            starts = np.array([add_months(day, -span.months) for day in returns.trade_dates], dtype="datetime64[D]")
        starts = np.busday_offset(starts, 0, roll="backward", busdaycal=self.calendar)
        first, known = np.searchsorted(self.days, starts), ~np.isnan(returns.log_returns)

        def summed(values: np.ndarray) -> Floats:
            totals = np.concatenate([[0.0], np.cumsum(np.where(known, values, 0.0))])
            return totals - totals[first]

        window_days, count = self._trading_days(starts, self.days), summed(known)
        coverage = summed(returns.trading_days) / window_days
        enough = (coverage >= LEAST_COVERAGE) & (count >= np.maximum(LEAST_RETURNS * window_days, _FEWEST_RETURNS))
        variance_per_day = summed(returns.log_returns**2) / np.where(enough, summed(returns.elapsed_days), np.nan)
        realised = annualised_vol(variance_per_day, window_days * DAYS_PER_YEAR / (self.days - starts).astype(float))

        cell = tenor_index(tenor), column_index(ATM)
        implied = np.array([point.vols[cell] for point in self.points])
        notes = returns.notes
        if not enough[-1]:
            short = (
                f"Too short a history for the latest {tenor} realised vol: {count[-1]:.0f} returns cover "
                f"{coverage[-1]:.0%} of its {window_days[-1]} trading days. It needs daily snapshots over "
                f"{LEAST_COVERAGE:.0%} of them."
            )
            notes = (short, *notes)
        return RealisedSeries(
            tenor=tenor,
            trade_dates=returns.trade_dates,
            realised=realised,
            implied=implied,
            implied_flags=np.array([point.flags[cell] for point in self.points]),
            premium=implied - realised,
            returns=count.astype(np.int64),
            coverage=coverage,
            notes=notes,
        )


def futures_returns(points: Iterable[HistoryPoint]) -> FuturesReturns:
    """Each is of the nearest quarterly priced on both days, so none spans a roll."""
    return _Days(points).returns


def realised_series(points: Iterable[HistoryPoint], tenor: str = "1M") -> RealisedSeries:
    name = TENORS[tenor_index(tenor)]
    if name not in WINDOWS:
        raise InputError(f"{name} holds one return, too few for a realised vol. Use one of {', '.join(WINDOWS)}.")
    return _Days(points).rolling(name)


def vol_cone(points: Iterable[HistoryPoint]) -> Cone:
    days = _Days(points)
    rows = [days.rolling(tenor) for tenor in WINDOWS]
    quantiles, short = np.full((len(rows), len(CONE_PERCENTS)), np.nan), []
    for quantile_row, row in zip(quantiles, rows, strict=True):
        known = ~np.isnan(row.realised)
        if known.sum() >= max(FEWEST_WINDOWS, row.returns[known].max(initial=0)):
            quantile_row[:] = np.percentile(row.realised[known], CONE_PERCENTS)
        else:
            short.append(row.tenor)
    notes = days.returns.notes
    if short:
        dates = f"{len(days.points)} trade date{'s' if len(days.points) > 1 else ''}"
        need = "each needs daily snapshots over about twice its length, and at least three weeks"
        notes = (f"Too short a history ({dates}) for the range of {', '.join(short)}: {need}.", *notes)
    return Cone(
        trade_date=days.points[-1].trade_date,
        quantiles=quantiles,
        latest=np.array([row.realised[-1] for row in rows]),
        implied=np.array([row.implied[-1] for row in rows]),
        implied_flags=np.array([row.implied_flags[-1] for row in rows]),
        notes=notes,
    )
