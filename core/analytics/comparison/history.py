"""How the two markets have lain to each other over many days."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np

from core.analytics.comparison.cases import CASES, ROUNDING, Case
from core.analytics.comparison.compare import Comparison, ComparisonRow
from core.analytics.comparison.quotes import column_order, is_structure
from core.errors import InputError
from core.market.contracts import NEW_YORK_CUT_SINCE
from core.market.tenors import nominal_years
from core.surface.flags import Flag
from core.surface.settings import choose

# Which cells count: those on a listed expiry, those that are not extrapolated in time, or all.
Keep = Literal["listed", "interpolated", "all"]
KEEPS: tuple[Keep, ...] = ("listed", "interpolated", "all")
_GAP_BAND_DAYS = 10


@dataclass(frozen=True)
class Tally:
    """A group of cells. Shares are fractions of one, differences are CME minus OTC in vol; NaN where undefined."""

    label: str
    cells: int
    cells_with_case: int
    case_shares: Mapping[Case, float]  # of `cells_with_case`
    premium_share: float  # CME above OTC
    discount_share: float
    median: float
    deviation: float
    mean_absolute: float
    premium_median: float
    premium_deviation: float
    discount_median: float
    discount_deviation: float


@dataclass(frozen=True)
class HistorySummary:
    pair: str
    days: tuple[date, ...]
    overall: Tally
    by_tenor: tuple[Tally, ...]
    by_bucket: tuple[Tally, ...]  # the structures too
    by_days_to_future: tuple[Tally, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class CellHistory:
    """One cell through time, oldest first."""

    tenor: str
    bucket: str
    days: tuple[date, ...]
    rows: tuple[ComparisonRow, ...]


def summarise(comparisons: Sequence[Comparison], keep: str = "interpolated") -> HistorySummary:
    daily = _one_a_day(comparisons)
    rows = [row for cell in cell_histories(daily, keep) for row in cell.rows]
    # A vol's difference and a risk reversal's are not of one kind, and the second is made of the first.
    pooled = [row for row in rows if not is_structure(row.bucket)] or rows
    notes = []
    if len(pooled) < len(rows):
        notes.append("Risk reversals and butterflies appear by delta only; the other figures are of single vols.")
    if left_out := sum(len(comparison.rows) for comparison in daily) - len(rows):
        why = {"listed": "blank or not on a listed expiry", "interpolated": "blank or extrapolated in time"}
        total = left_out + len(rows)
        notes.append(f"{left_out} of {total} cells are left out: CME's vol is {why.get(keep.lower(), 'blank')}.")
    if rows and not any(row.case for row in rows):
        notes.append("There are no alignment cases: they need CME's bid and ask, and an OTC range.")
    if any(row.expiry < NEW_YORK_CUT_SINCE for row in rows):
        notes.append("Expiries before 10 June 2019 ran five hours past the OTC cut, which lifts CME's short vols.")
    return HistorySummary(
        pair=daily[0].pair,
        days=tuple(comparison.day for comparison in daily),
        overall=_tally("All", pooled),
        by_tenor=_tallies(pooled, lambda row: (nominal_years(row.tenor), row.tenor)),
        by_bucket=_tallies(rows, lambda row: (column_order(row.bucket), row.bucket)),
        by_days_to_future=_tallies(pooled, _gap_band),
        notes=tuple(notes),
    )


def cell_histories(comparisons: Sequence[Comparison], keep: str = "interpolated") -> tuple[CellHistory, ...]:
    """By tenor, then bucket. Of several comparisons on one day, the latest stands."""
    rule = choose("choice of cells", keep, KEEPS)
    cells: dict[tuple[str, str], dict[date, ComparisonRow]] = defaultdict(dict)
    for comparison in _one_a_day(comparisons):
        for row in comparison.rows:
            if _counts(row, rule):
                cells[row.tenor, row.bucket][comparison.day] = row
    order = sorted(cells, key=lambda cell: (nominal_years(cell[0]), cell[0], column_order(cell[1])))
    return tuple(CellHistory(*cell, tuple(cells[cell]), tuple(cells[cell].values())) for cell in order)


def _one_a_day(comparisons: Sequence[Comparison]) -> list[Comparison]:
    if not comparisons:
        raise InputError("No day has both CME prices and OTC quotes. Add CME files for the days of the run.")
    if len({(one.pair, one.conventions, one.simulated) for one in comparisons}) > 1:
        raise InputError("A history must be of one pair and one set of conventions, and all real or all simulated.")
    return list({one.day: one for one in sorted(comparisons, key=lambda one: (one.day, one.time))}.values())


def _counts(row: ComparisonRow, keep: Keep) -> bool:
    if math.isnan(row.difference):
        return False
    return row.on_listed_expiry if keep == "listed" else keep == "all" or not row.flags & Flag.EXTRAPOLATED.value


def _gap_band(row: ComparisonRow) -> tuple[int, str]:
    start = row.days_to_future // _GAP_BAND_DAYS * _GAP_BAND_DAYS
    return start, f"{start}–{start + _GAP_BAND_DAYS - 1}"


def _tallies(rows: Sequence[ComparisonRow], group: Callable[[ComparisonRow], tuple[Any, str]]) -> tuple[Tally, ...]:
    """`group` gives a row's place in the order, and its label."""
    groups = defaultdict(list)
    for row in rows:
        groups[group(row)].append(row)
    return tuple(_tally(key[1], groups[key]) for key in sorted(groups))


def _tally(label: str, rows: Sequence[ComparisonRow]) -> Tally:
    differences = np.array([row.difference for row in rows])
    above, below = differences[differences > ROUNDING], differences[differences < -ROUNDING]
    cases: Counter[Case] = Counter(row.case for row in rows if row.case)

    def share(count: float, total: int) -> float:
        return count / total if total else math.nan

    def median(values: np.ndarray) -> float:
        return float(np.median(values)) if len(values) else math.nan

    def deviation(values: np.ndarray) -> float:
        return float(np.std(values, ddof=1)) if len(values) > 1 else math.nan

    return Tally(
        label=label,
        cells=len(rows),
        cells_with_case=cases.total(),
        case_shares={case: share(cases[case], cases.total()) for case in CASES},
        premium_share=share(len(above), len(rows)),
        discount_share=share(len(below), len(rows)),
        median=median(differences),
        deviation=deviation(differences),
        mean_absolute=share(float(np.abs(differences).sum()), len(rows)),
        premium_median=median(above),
        premium_deviation=deviation(above),
        discount_median=median(below),
        discount_deviation=deviation(below),
    )
