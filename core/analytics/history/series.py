"""One cell of the grid through time, and the whole grid's change between two times."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from core.analytics.history.marks import SeriesMoves, series_moves
from core.analytics.history.points import HistoryPoint, check_comparable, column_index, in_order, tenor_index
from core.arrays import Bools, Floats, Ints, freeze_arrays
from core.market.calendars import working_days
from core.market.tenors import TENORS
from core.result import Result
from core.surface.flags import Flag, flag_words
from core.surface.grid.buckets import COLUMNS
from core.surface.grid.change_bands import change_bands

FEWEST_DAYS_TO_RANK = 10
LONGEST_CHANGE_DAYS = 31  # calendar days. An older day is history, and not what a change is counted from
_NEXT_DAY_AT_MOST = 5  # calendar days. Over longer, a series may come back to where it was
_DAYS_NAMED = 4
_NET_OF_WEEKEND = "1D is compared net of weekends and holidays, as the vol of one working day."


@dataclass(frozen=True, eq=False)
class CellSeries(Result, report="history.series_report"):
    """The arrays have one entry a snapshot; the statistics take one observation a trade date. Vols are fractions.

    `values` and `latest` are as quoted. The change, percentile, range and mean are of `net_values`.
    """

    tenor: str
    column: str
    times: tuple[datetime, ...]
    trade_dates: tuple[date, ...]
    values: Floats
    flags: Ints
    spots: Floats
    counted: Bools  # the last value of its trade date
    days: int  # how many are counted
    latest: float  # NaN where the latest snapshot has none: an older value never stands in
    change: float  # from the trade date before; NaN where that is over a month back
    percentile: float  # of the latest among the other days: 0 below them all, 100 above them all
    minimum: float
    maximum: float
    mean: float
    notes: tuple[str, ...]
    last: HistoryPoint  # the latest snapshot, which names the pair and the source
    net_values: Floats = field(default_factory=lambda: np.empty(0))  # for 1D, net of weekends; else `values`
    change_inside_band: bool = False
    change_band: float = math.nan  # the half-width of the change

    def __post_init__(self) -> None:
        freeze_arrays(self)


@dataclass(frozen=True, eq=False)
class GridChange(Result, report="history.change_report"):
    """`after` minus `before`, at constant tenor and delta, with 1D net of weekends."""

    before: HistoryPoint
    after: HistoryPoint
    vols: Floats  # TENORS by COLUMNS; NaN where either is blank
    flags: Ints  # of either
    spot_return: float
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @cached_property
    def bands(self) -> Floats:
        """The half-width of each change."""
        before, after = self.before, self.after
        if not (before.errors and after.errors):  # an earlier release's record holds only the bands of its levels
            return np.maximum(*(point.bands * point.weekend_scales[:, None] for point in (before, after)))
        first, last = sorted((before.trade_date, after.trade_date))
        days_apart = working_days(first, last) if first == before.trade_date else -working_days(first, last)
        bands = change_bands(before.errors_net_of_weekends, after.errors_net_of_weekends, days_apart)
        return np.where(np.isnan(self.vols), np.nan, bands)

    @property
    def inside_band(self) -> Bools:
        return np.abs(self.vols) <= self.bands


def is_just_before(earlier: date, day: date) -> bool:
    """Whether a change on `day` may be counted from `earlier`."""
    return 0 < (day - earlier).days <= LONGEST_CHANGE_DAYS


def percentile_of(latest: float, others: Floats) -> float:
    """Among the other days' values, ties counting half. NaN where they are too few."""
    known = others[~np.isnan(others)]
    return 50.0 * float(np.mean(1.0 + np.sign(latest - known))) if len(known) + 1 >= FEWEST_DAYS_TO_RANK else math.nan


def moves_between(before: HistoryPoint, after: HistoryPoint) -> SeriesMoves:
    moves = series_moves(before.marks, after.marks)
    return moves if 0 <= (after.trade_date - before.trade_date).days <= _NEXT_DAY_AT_MOST else replace(moves, still={})


_moves_between_kept = lru_cache(maxsize=1024)(moves_between)  # for stored days, which are asked about again and again


def cell_series(points: Iterable[HistoryPoint], tenor: str, column: str) -> CellSeries:
    cell, ordered = (tenor_index(tenor), column_index(column)), in_order(points)
    values, flags = np.array([one.vols[cell] for one in ordered]), np.array([one.flags[cell] for one in ordered])
    last_of_day = {one.trade_date: index for index, one in enumerate(ordered) if not math.isnan(values[index])}
    counted = np.zeros(len(ordered), bool)
    counted[list(last_of_day.values())] = True
    net_values = values * [one.weekend_scales[cell[0]] for one in ordered]
    sample, latest = net_values[counted], float(net_values[-1])
    days, percentile, notes = len(sample), math.nan, [_NET_OF_WEEKEND] if cell[0] == 0 else []
    stale_days = []
    for before, index in pairwise(last_of_day.values()):
        moves = _moves_between_kept(ordered[before], ordered[index])
        if moves.is_under(TENORS[cell[0]]):
            flags[index] |= Flag.STOOD_STILL
            stale_days.append(f"{moves.still_within_a_year} on {ordered[index].trade_date:%d %b %Y}")
    if stale_days:
        more = f", and on {len(stale_days) - _DAYS_NAMED} earlier days" if len(stale_days) > _DAYS_NAMED else ""
        notes.append(f"Stood still while their neighbours moved: {'; '.join(stale_days[-_DAYS_NAMED:])}{more}.")
    if math.isnan(latest):
        notes.append("The latest snapshot has no value here, so there is no percentile.")
    elif days < FEWEST_DAYS_TO_RANK:
        notes.append(f"Too short a history for a percentile: {days} of the {FEWEST_DAYS_TO_RANK} trade dates needed.")
    else:
        percentile = percentile_of(latest, sample[:-1])
    if flagged := np.count_nonzero(flags[counted]):
        words = flag_words(np.bitwise_or.reduce(flags[counted])).replace(";", ", ")
        notes.append(f"{flagged} of the {days} days counted are flagged: {words}.")
    if len({one.side for one in ordered}) > 1:
        notes.append("This history mixes Mid and Settle.")
    earlier = [index for index, one in enumerate(ordered) if is_just_before(one.trade_date, ordered[-1].trade_date)]
    change = latest - float(net_values[earlier[-1]]) if earlier else math.nan
    change_band = float(grid_change(ordered[earlier[-1]], ordered[-1]).bands[cell]) if earlier else math.nan
    return CellSeries(
        tenor=TENORS[cell[0]],
        column=COLUMNS[cell[1]],
        times=tuple(one.origin.time for one in ordered),
        trade_dates=tuple(one.trade_date for one in ordered),
        values=values,
        flags=flags,
        spots=np.array([one.spot for one in ordered]),
        counted=counted,
        days=days,
        latest=float(values[-1]),
        change=change,
        percentile=percentile,
        minimum=float(sample.min()) if days else math.nan,
        maximum=float(sample.max()) if days else math.nan,
        mean=float(sample.mean()) if days else math.nan,
        notes=tuple(notes),
        last=ordered[-1],
        net_values=net_values,
        change_inside_band=abs(change) <= change_band,
        change_band=change_band,
    )


def grid_change(before: HistoryPoint, after: HistoryPoint) -> GridChange:
    check_comparable([before, after])
    notes = []
    if before.side != after.side:
        notes.append(f"This is {after.side.title()} minus {before.side.title()}.")
    if after.origin.time < before.origin.time:
        notes.append("The change runs back in time: it is the earlier surface minus the later.")
    spot_return = after.spot / before.spot - 1.0
    if before.weekend_scales[0] != 1.0 or after.weekend_scales[0] != 1.0:
        notes.append(_NET_OF_WEEKEND)
    flags, moves = after.flags | before.flags, moves_between(before, after)
    flags[[moves.is_under(tenor) for tenor in TENORS]] |= Flag.STOOD_STILL
    if moves.still_within_a_year:
        notes.append(f"Stood still while their neighbours moved: {moves.still_within_a_year}.")
    vols = after.vols * after.weekend_scales[:, None] - before.vols * before.weekend_scales[:, None]
    return GridChange(before, after, vols, flags, spot_return, tuple(notes))
