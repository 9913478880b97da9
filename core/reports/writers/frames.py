"""One table of a report as a pandas DataFrame."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from core.errors import NotFoundError
from core.market.clock import CHICAGO
from core.reports.model import Report, Table
from core.reports.writers.records import flat_rows, rounded

_DAYS_IN_CONTEXT = ("date", "expiry", "settle_date")
_TIME_IN_CONTEXT = "time"


def table_frame(report: Report, name: str = "") -> pd.DataFrame:
    """The columns and precision of the CSV file, with real dates. Tables of one name follow each other."""
    frames = [_frame(table, report.warnings) for table in _tables(report, name)]
    return pd.concat(frames) if frames else pd.DataFrame()


def _tables(report: Report, name: str) -> list[Table]:
    if not (wanted := (name or report.main).lower()):
        return [table for table in report.tables if table.filed][:1]
    by_name = [table for table in report.tables if table.name == wanted]
    if found := by_name or [table for table in report.tables if table.title.lower() == wanted]:
        return found
    names = dict.fromkeys(repr(table.name or table.title) for table in report.tables)
    raise NotFoundError(f"{report.title} has no table {name or report.main!r}. It has {', '.join(names) or 'none'}.")


def _frame(table: Table, warnings: Sequence[str]) -> pd.DataFrame:
    header, rows = flat_rows(table, warnings)
    frame = pd.DataFrame([[rounded(*cell) for cell in row] for row in rows], columns=header)
    numeric = {column.name for column in table.columns if column.decimals is not None}
    for place, name in enumerate(header):
        values = frame.iloc[:, place]
        if name in table.context:
            values = _typed_context(name, values)
        elif name in numeric:
            values = _as_numbers(values)
        elif {isinstance(value, date) for value in values.dropna().tolist()} == {True}:
            values = pd.to_datetime(values).dt.as_unit("us")  # the unit that pandas gives to dates read from text
        frame.isetitem(place, values)
    if table.index:
        frame = frame.set_index(list(table.index))
    # Pages list the latest day first, but `diff` and slices by date need time to run forwards.
    is_latest_first = isinstance(frame.index, pd.DatetimeIndex) and frame.index.is_monotonic_decreasing
    return frame.iloc[::-1] if is_latest_first else frame


def _typed_context(name: str, values: pd.Series) -> pd.Series:
    if name == _TIME_IN_CONTEXT:
        return pd.to_datetime(values, utc=True).dt.tz_convert(CHICAGO)
    return pd.to_datetime(values) if name in _DAYS_IN_CONTEXT else values


def _as_numbers(values: pd.Series) -> pd.Series:
    """A blank cell becomes NaN. A column that also holds words, such as a two-way price, stays as it is."""
    try:
        return pd.to_numeric(values)
    except (TypeError, ValueError):
        return values
