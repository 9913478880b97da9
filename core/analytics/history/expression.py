"""What people type to name a history: one cell of the grid, or the difference or the ratio of two."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from core.analytics.history.points import HistoryPoint, column_index, in_order, tenor_index
from core.analytics.history.series import cell_series
from core.errors import InputError
from core.market.pairs import find_pair
from core.market.tenors import TENORS, lookup_tenor
from core.surface.grid.buckets import COLUMNS

Operator = Literal["-", "/"]

_EXAMPLES = "Write it like 'EURUSD 3M ATM', 'EURUSD 3M ATM - GBPUSD 3M ATM' or 'USDJPY 1M RR25 / 1M ATM'."
# The sign inside EUR/USD or O/N belongs to the name, and is no operator.
_NAME_WITH_SIGN = re.compile(r"(?:^|(?<=[-/]))\s*[A-Z]{3}[-/][A-Z]{3}\b|\bO/N\b")


class GridCell(NamedTuple):
    pair: str
    tenor: str
    column: str

    def __str__(self) -> str:
        return " ".join(self)


@dataclass(frozen=True)
class Expression:
    cells: tuple[GridCell, ...]  # one, or the two sides of the operator
    operator: Operator | None = None

    @property
    def pairs(self) -> list[str]:
        return list(dict.fromkeys(cell.pair for cell in self.cells))

    @property
    def is_ratio(self) -> bool:
        return self.operator == "/"

    def __str__(self) -> str:
        return f" {self.operator} ".join(map(str, self.cells))


class DayValue(NamedTuple):
    value: float  # a vol as a fraction, or a ratio; NaN where a cell is blank or its pair has no prices that day
    band: float  # the half-width of the value
    flags: int


@dataclass(frozen=True)
class ExpressionHistory:
    expression: Expression
    days: dict[date, DayValue]  # oldest first
    sides: tuple[str, ...]  # of the surfaces that were read
    conventions: str
    simulated: bool
    notes: tuple[str, ...]


_BLANK = DayValue(math.nan, math.nan, 0)


def parse_expression(text: str) -> Expression:
    """A cell is a pair, a tenor and a column. The second cell may leave out its pair, and then has the first's."""
    plain = re.sub("[−–]", "-", text.upper())
    plain = _NAME_WITH_SIGN.sub(lambda name: re.sub("[-/]", "", name[0]), plain)
    first, *rest = re.split("([-/])", plain)
    if len(rest) > 2 or set(plain) & set("+*()"):
        raise InputError(f"{text!r} is more than a cell, or one cell less or over another. {_EXAMPLES}")
    cell = _parse_cell(first, text)
    if not rest:
        return Expression((cell,))
    return Expression((cell, _parse_cell(rest[1], text, cell.pair)), "-" if rest[0] == "-" else "/")


def _parse_cell(part: str, text: str, usual_pair: str = "") -> GridCell:
    words = part.split()
    if usual_pair and words and lookup_tenor(words[0]):
        words.insert(0, usual_pair)
    if len(words) < 3:
        raise InputError(f"In {text!r}, each cell needs a pair, a tenor and a column. {_EXAMPLES}")
    pair, tenor, *column = words
    return GridCell(find_pair(pair).name, TENORS[tenor_index(tenor)], COLUMNS[column_index(" ".join(column))])


def expression_history(expression: Expression, points_of: Callable[[str], Iterable[HistoryPoint]]) -> ExpressionHistory:
    """One value for each trade date of either pair. `points_of` gives a pair's history."""
    points = {pair: in_order(points_of(pair)) for pair in expression.pairs}
    by_cell = [_by_day(points[cell.pair], cell) for cell in expression.cells]
    days = {
        day: _combined(expression, [values.get(day, _BLANK) for values in by_cell])
        for day in sorted({day for values in by_cell for day in values})
    }
    every_point = [point for own in points.values() for point in own]
    sides = tuple(sorted({point.side for point in every_point}))
    notes = ["This history mixes Mid and Settle."] if len(sides) > 1 else []
    if any(cell.tenor == TENORS[0] for cell in expression.cells):
        notes.append("1D is as quoted, by calendar days, so it dips before each weekend and holiday.")
    if blank := sum(math.isnan(found.value) for found in days.values()):
        notes.append(f"There is no value on {blank} of the {len(days)} days: a cell is blank, or a pair has no prices.")
    last = every_point[-1]
    return ExpressionHistory(expression, days, sides, last.conventions, last.origin.simulated, tuple(notes))


def _by_day(points: list[HistoryPoint], cell: GridCell) -> dict[date, DayValue]:
    """Each trade date's last value, which is the one that the History page counts."""
    series, place = cell_series(points, cell.tenor, cell.column), (tenor_index(cell.tenor), column_index(cell.column))
    days = dict.fromkeys(series.trade_dates, _BLANK)
    for point, value, flags, counted in zip(points, series.values, series.flags, series.counted, strict=True):
        if counted:
            days[point.trade_date] = DayValue(float(value), float(point.bands[place]), int(flags))
    return days


def _combined(expression: Expression, values: list[DayValue]) -> DayValue:
    """The bands of two cells are added, since nothing says that their errors cancel."""
    if expression.operator is None:
        return values[0]
    first, second = values
    flags = first.flags | second.flags
    if not expression.is_ratio:
        return DayValue(first.value - second.value, first.band + second.band, flags)
    if second.value == 0.0:
        return _BLANK._replace(flags=flags)
    ratio = first.value / second.value
    return DayValue(ratio, (first.band + abs(ratio) * second.band) / abs(second.value), flags)
