"""One cell of the grid through time, and the whole grid's change between two times."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from core.analytics.history.points import HistoryPoint, check_comparable, column_index, in_order, tenor_index
from core.arrays import Bools, Floats, Ints, freeze_arrays
from core.market.tenors import TENORS
from core.surface.buckets import COLUMNS
from core.surface.flags import flag_words

FEWEST_DAYS_TO_RANK = 10


@dataclass(frozen=True, eq=False)
class CellSeries:
    """The arrays have one entry a snapshot; the statistics take one observation a trade date. Vols are fractions."""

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
    change: float  # from the trade date before
    percentile: float  # of the latest among the other days: 0 below them all, 100 above them all
    minimum: float
    maximum: float
    mean: float
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze_arrays(self)


@dataclass(frozen=True, eq=False)
class GridChange:
    """`after` minus `before`, at constant tenor and delta."""

    before: HistoryPoint
    after: HistoryPoint
    vols: Floats  # TENORS by COLUMNS; NaN where either is blank
    flags: Ints  # of either
    spot_return: float
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze_arrays(self)


def cell_series(points: Iterable[HistoryPoint], tenor: str, column: str) -> CellSeries:
    cell, ordered = (tenor_index(tenor), column_index(column)), in_order(points)
    values, flags = np.array([one.vols[cell] for one in ordered]), np.array([one.flags[cell] for one in ordered])
    last_of_day = {one.trade_date: index for index, one in enumerate(ordered) if not math.isnan(values[index])}
    counted = np.zeros(len(ordered), bool)
    counted[list(last_of_day.values())] = True
    sample, latest = values[counted], float(values[-1])
    days, percentile, notes = len(sample), math.nan, []
    if math.isnan(latest):
        notes.append("The latest snapshot has no value here, so there is no percentile.")
    elif days < FEWEST_DAYS_TO_RANK:
        notes.append(f"Too short a history for a percentile: {days} of the {FEWEST_DAYS_TO_RANK} trade dates needed.")
    else:
        percentile = 50.0 * float(np.mean(1.0 + np.sign(latest - sample[:-1])))
    if flagged := np.count_nonzero(flags[counted]):
        words = flag_words(np.bitwise_or.reduce(flags[counted])).replace(";", ", ")
        notes.append(f"{flagged} of the {days} days counted are flagged: {words}.")
    if len({one.side for one in ordered}) > 1:
        notes.append("This history mixes Mid and Settle.")
    earlier = [index for index, one in enumerate(ordered) if one.trade_date < ordered[-1].trade_date]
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
        latest=latest,
        change=latest - float(values[earlier[-1]]) if earlier else math.nan,
        percentile=percentile,
        minimum=float(sample.min()) if days else math.nan,
        maximum=float(sample.max()) if days else math.nan,
        mean=float(sample.mean()) if days else math.nan,
        notes=tuple(notes),
    )


def grid_change(before: HistoryPoint, after: HistoryPoint) -> GridChange:
    check_comparable([before, after])
    notes = []
    if before.side != after.side:
        notes.append(f"This is {after.side.title()} minus {before.side.title()}.")
    if after.origin.time < before.origin.time:
        notes.append("The change runs back in time: it is the earlier surface minus the later.")
    spot_return = after.spot / before.spot - 1.0
    return GridChange(before, after, after.vols - before.vols, after.flags | before.flags, spot_return, tuple(notes))
