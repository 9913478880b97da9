"""Whether a chain writes 01/02/2024 day first. Its columns may differ: a spreadsheet rewrites only some of them."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from core.market.contracts import monthly_expiry, parse_future, parse_series, series_named_by
from core.readers.chain.contracts import expiry_date
from core.readers.tables.cells import is_missing, quoted
from core.readers.tables.columns import Column, distinct
from core.readers.tables.date_order import ORDERS, Evidence, only_order, orders_shown
from core.readers.tables.dates import parse_day
from core.readers.tables.table import Table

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
    found = {role: only_order(orders_shown(table.column(role).values)) for role in ("time", expiry, "settle_date")}
    shown = {role: order for role, order in found.items() if order is not None}

    def by_contracts(cell: str) -> bool | None:
        if (order := _by_firsts(table) if by_month else _by_symbols(table, code)) is not None:
            shown[expiry] = order
        return order

    def like_another(role: str, fits: Callable[[bool], bool], cell: str) -> bool | None:
        if not shown:
            return None
        source, like = next(iter(shown.items()))
        order = not like if fits(not like) and not fits(like) else like
        why = "in the order of" if order == like else "which alone fits the series listed, against the order of"
        table.warnings.append(
            f"{quoted(cell)} under {quoted(table.names[role])} is read as {parse_day(cell, order)}, "
            f"{why} {quoted(table.names[source])}. Write dates like 2026-06-10 to leave no doubt."
        )
        return order

    def decide(role: str, proof: Evidence | None, fits: Callable[[bool], bool]) -> bool:
        return table.day_first(role, proof, partial(like_another, role, fits))

    of_expiry = decide(expiry, by_contracts, partial(_are_monthlies, table.column(expiry)))
    of_time = decide("time", None, lambda order: _were_listed(table, code, order, of_expiry))
    of_settlement = decide("settle_date", partial(_by_trade_date, table, of_time), lambda order: True)
    return DayFirst(of_time, of_expiry, of_settlement)


def _by_symbols(table: Table, code: Column) -> bool | None:
    """Monthlies all expire before the 13th, so their dates never show the order. Their symbols' months do."""
    expiry = table.column("expiry")
    rows = distinct(code.codes, expiry.codes)[0]
    votes = set()
    for name, cell in zip(code.cells(rows), expiry.cells(rows), strict=True):
        readings = {day_first: expiry_date(cell, day_first) for day_first in ORDERS}
        for day_first, day in readings.items():
            if day and readings[True] != readings[False]:
                option, future = parse_series(name, day), parse_future(name, day)
                if (option and option[1].expiry == day) or (future and future[1].last_trade == day):
                    votes.add(day_first)
    return only_order(votes)


def _days(column: Column, day_first: bool) -> list[date]:
    return [day for cell in column.values if (day := expiry_date(cell, day_first))]


def _by_firsts(table: Table) -> bool | None:
    """A spreadsheet makes the first of the month of JUL26."""
    return only_order({one for one in ORDERS if all(day.day == 1 for day in _days(table.columns["month"], one))})


def _by_trade_date(table: Table, time_order: bool, cell: str) -> bool | None:
    row = int(table.columns["settle_date"].where(cell.__eq__).argmax())
    today = parse_day(table.columns["time"][row], time_order)
    days = {one: parse_day(cell, one) for one in ORDERS}
    return only_order([one for one, day in days.items() if day and today and abs(today - day) <= _LINGERS])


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
