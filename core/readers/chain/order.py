"""Whether a chain writes 01/02/2024 day first. Its columns may differ: a spreadsheet rewrites only some of them."""

from datetime import date, timedelta
from typing import NamedTuple

from core.market.contracts import monthly_expiry, parse_future, parse_series, series_named_by
from core.readers.chain.contracts import expiry_date
from core.readers.tables.cells import is_missing, quoted
from core.readers.tables.columns import Column, distinct
from core.readers.tables.dates import day_first_in, parse_day, read_either_way
from core.readers.tables.table import Table, unclear_date

_ORDERS = (True, False)
# The two readings of a date lie at least 27 days apart, so both limits can be generous.
_LINGERS = timedelta(days=7)  # an expired series, in a file
WEEKLIES_AHEAD = timedelta(days=42)


class DayFirst(NamedTuple):
    time: bool
    expiry: bool
    settle_date: bool


def read_order(table: Table, code: Column) -> DayFirst:
    """`code` is each row's symbol up to its strike. An order taken from another column is told."""
    by_month = "month" in table.columns and not any(table.column("expiry").values) and not any(code.values)
    expiry = "month" if by_month else "expiry"
    roles = ("time", expiry, "settle_date")
    shown: dict[str, bool] = {}
    doubts: dict[str, str] = {}
    for role in filter(table.columns.__contains__, roles):
        cells = table.columns[role].values
        day_first, doubtful = day_first_in(cells)
        if day_first is None:
            doubts[role] = doubtful
        elif any(parse_day(cell, True) != parse_day(cell, False) for cell in cells):
            shown[role] = day_first
    if expiry in doubts and (found := _by_firsts(table) if by_month else _by_symbols(table, code)) is not None:
        shown[expiry] = found
        del doubts[expiry]
    orders = dict(shown)
    for role in filter(doubts.__contains__, (expiry, "time", "settle_date")):
        cell, column = doubts[role], table.columns[role]
        row = int(column.where(cell.__eq__).argmax())
        if role == "settle_date" and (found := _by_trade_date(table, row, orders.get("time", True))) is not None:
            orders[role] = found
            continue
        if "date_order" in table.given and read_either_way(column.values):
            orders[role] = table.given["date_order"] == "day-first"
            continue
        if not shown or not read_either_way(column.values):
            raise table.error(row, unclear_date(cell))
        source, like = next(iter(shown.items()))
        if role == "time":
            fits = [one for one in _ORDERS if _were_listed(table, code, one, orders.get(expiry, True))]
        else:
            fits = [one for one in _ORDERS if role == expiry and _are_monthlies(column, one)]
        orders[role] = fits[0] if len(fits) == 1 else like
        why = "in the order of" if orders[role] == like else "which alone fits the series listed, against the order of"
        table.warnings.append(
            f"{quoted(cell)} under {quoted(table.names[role])} is read as {parse_day(cell, orders[role])}, "
            f"{why} {quoted(table.names[source])}. Write dates like 2026-06-10 to leave no doubt."
        )
    return DayFirst(*(orders.get(role, True) for role in roles))


def _only(orders: set[bool]) -> bool | None:
    return orders.pop() if len(orders) == 1 else None


def _by_symbols(table: Table, code: Column) -> bool | None:
    """Monthlies all expire before the 13th, so their dates never show the order. Their symbols' months do."""
    expiry = table.column("expiry")
    rows = distinct(code.codes, expiry.codes)[0]
    votes = set()
    for name, cell in zip(code.cells(rows), expiry.cells(rows), strict=True):
        readings = {day_first: expiry_date(cell, day_first) for day_first in _ORDERS}
        for day_first, day in readings.items():
            if day and readings[True] != readings[False]:
                option, future = parse_series(name, day), parse_future(name, day)
                if (option and option[1].expiry == day) or (future and future[1].last_trade == day):
                    votes.add(day_first)
    return _only(votes)


def _days(column: Column, day_first: bool) -> list[date]:
    return [day for cell in column.values if (day := expiry_date(cell, day_first))]


def _by_firsts(table: Table) -> bool | None:
    """A spreadsheet makes the first of the month of JUL26."""
    return _only({one for one in _ORDERS if all(day.day == 1 for day in _days(table.columns["month"], one))})


def _by_trade_date(table: Table, row: int, time_order: bool) -> bool | None:
    today = parse_day(table.columns["time"][row], time_order)
    days = {one: parse_day(table.columns["settle_date"][row], one) for one in _ORDERS}
    near = {one for one, day in days.items() if day and today and abs(today - day) <= _LINGERS}
    return _only(near) if read_either_way(table.columns["settle_date"].values) else None


def _are_monthlies(column: Column, day_first: bool) -> bool:
    return all(day == monthly_expiry(day.year, day.month) for day in _days(column, day_first))


def _were_listed(table: Table, code: Column, time_order: bool, expiry_order: bool) -> bool:
    """Whether, on the trade dates so read, no option was long expired and no weekly was yet to be listed."""
    columns = (table.columns["time"], code, table.column("expiry"))
    has_strike = ~table.column("strike").where(is_missing)
    for row in distinct(*(column.codes for column in columns))[0].tolist():
        written, name, cell = (column[row] for column in columns)
        if (today := parse_day(written, time_order)) is None:
            continue
        series = series_named_by(name, today)
        expiry = series.expiry if series else None
        if expiry is None and has_strike[row]:
            expiry = expiry_date(cell, expiry_order)
        if expiry is None:
            continue
        is_weekly = abs(expiry - monthly_expiry(expiry.year, expiry.month)).days > 1  # a holiday may move a monthly
        if expiry < today - _LINGERS or (is_weekly and expiry > today + WEEKLIES_AHEAD):
            return False
    return True
