"""Brings a chain's table to one row a contract, with what its title, its name or the user says in place of columns."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from core.market.contracts import OPTION_ROOTS, series_in
from core.market.pairs import lookup_pair
from core.readers.chain.layout import BARCHART_NAME, OF_ONE_SIDE, SETTLED
from core.readers.tables.cells import is_missing, is_number, pair_names_in, quoted
from core.readers.tables.columns import Column, distinct
from core.readers.tables.dates import date_in, is_clock
from core.readers.tables.table import Table

# Barchart's names write the month first: e6u26-options-…-exp-09_04_26-…-07-24-2026.csv
_MONTH_FIRST = re.compile(r"(?<!\d)(\d\d)[-_](\d\d)[-_](?:20)?(\d\d)(?!\d)")
_DOWNLOADED = re.compile(r"Downloaded from Barchart\.com as of (\d\d)-(\d\d)-(\d{4}) (.+)")
_EXPIRY = re.compile(
    r"(?<![a-z])exp(?:iry|ires|iring|iration)?(?:[\W_]+(?:date|on))?[\W_]+"
    r"(\d{8}|\d+[-/.]\d+[-/.]\d+|\d\d?\W*[a-z]{3,9}\W*\d+|[a-z]{3,9}\W*\d\d?\W+\d+)",
    re.IGNORECASE,
)
_SETTLEMENT_STAT = re.compile(r"3|settlement_price", re.IGNORECASE)
_STRIKE_AND_SIDE = re.compile(r"([\d.,]*\d) ?([CP])")


def as_chain(table: Table) -> Table:
    return _with_settlements(_without_trades(_one_row_a_contract(_last_settlements(table))))


def with_facts(table: Table) -> Table:
    return _with_pair(_with_series(_with_times(table)))


def _last_settlements(table: Table) -> Table:
    """Of Databento's statistics. A final settlement follows the preliminary one."""
    if "stat_type" not in table.columns:
        return table
    rows = table.columns["stat_type"].where(_SETTLEMENT_STAT.fullmatch).nonzero()[0][::-1]
    if others := len(table) - len(rows):
        table.warnings.append(f"Statistics other than settlements are left out: {others:,} rows.")
    firsts = distinct(table.column("date").codes[rows], table.column("symbol").codes[rows])[0]
    return table.take(np.sort(rows[firsts]))


def _one_row_a_contract(table: Table) -> Table:
    if any(" " in role for role in table.columns):
        table = table.stacked("right", (*OF_ONE_SIDE, "symbol") if "call symbol" in table.columns else OF_ONE_SIDE)
        right, is_option = table.columns["right"], ~table.column("strike").where(is_missing)
        sides = Column([*right.values, ""], np.where(is_option, right.codes, len(right.values)))
        names = table.names | {role: role for role in OF_ONE_SIDE if role in table.names}
        # A price beside a strike that is neither the call's nor the put's belongs to no contract.
        return replace(table, columns=table.columns | {"right": sides}, names=names).take(
            (right.filled() | ~is_option).nonzero()[0]
        )
    strikes = table.column("strike")
    if any(cell[-1:] in ("C", "P") for cell in strikes.values):  # 1.1100C
        found = [match.groups() if (match := _STRIKE_AND_SIDE.fullmatch(one)) else (one, "") for one in strikes.values]
        strike, side = (Column(list(part), strikes.codes) for part in zip(*found, strict=True))
        table = replace(table, columns={"right": side} | table.columns | {"strike": strike})
    if "type" in table.given and not table.has("right"):
        sides = Column(["", table.given["type"]], (~strikes.where(is_missing)).astype(np.int64))
        table = replace(table, columns=table.columns | {"right": sides})
    return table


def _without_trades(table: Table) -> Table:
    """Barchart marks a settlement with `s`. A price without one is a later trade, when the future had moved."""
    role = "settle" if "settle" in table.columns else "price"
    column = table.column(role)
    if "s" not in "".join(column.values) or not any(map(SETTLED.fullmatch, column.values)):
        return table
    if (traded := column.where(is_number)).any():
        row = int(traded.argmax())
        contract = " ".join(filter(None, (table.column(name)[row] for name in ("symbol", "strike", "right"))))
        table.warn(
            traded, f"{contract} at {column[row]} has no `s`, so it is a trade, not a settlement. It is left out."
        )
    columns = {name: one for name, one in table.columns.items() if name != role}
    names = {name: written for name, written in table.names.items() if name != role} | {"settle": table.names[role]}
    settlements = Column(["" if is_number(cell) else cell for cell in column.values], column.codes)
    return replace(table, columns=columns | {"settle": settlements}, names=names)


def _with_settlements(table: Table) -> Table:
    """With the column that stands for settlements under that role. The layout has left at most one."""
    role = next(filter(table.columns.__contains__, ("prior_settle", "price")), None)
    if role is None:
        return table
    if role == "price":
        name = quoted(table.proposal.head.header[table.proposal.columns(role)[0]] or table.names[role])
        table.warnings.append(f"There is no settle, bid and ask; {name} is read as the settlement.")
    names = table.names | {"settle": table.names[role]}
    return replace(table, columns=table.columns | {"settle": table.columns[role]}, names=names)


def _plain(text: str) -> str:
    return _MONTH_FIRST.sub(r"20\3-\1-\2", text) if BARCHART_NAME.search(text) else text


def trade_date_in(text: str) -> date | None:
    return date_in(_EXPIRY.sub("", _plain(text)))


def _expiry_in(text: str) -> date | None:
    return date_in(" ".join(_EXPIRY.findall(_plain(text))))


def _with_times(table: Table) -> Table:
    """With one `time` column, made from a date and a time of day where the file keeps them apart."""
    columns, names = table.columns, table.names
    has_times = table.has("time")
    if has_times and not any(map(is_clock, columns["time"].values)):
        return table
    is_undated = not (has_times or table.has("date") or "date" in table.given)
    if is_undated and (stamp := _downloaded(table)):
        table.warnings.append(f"There is no date column; {stamp} is taken from the last line.")
        return table.with_constant("time", stamp)
    if is_undated and BARCHART_NAME.search(table.sheet.file):
        table.warnings.append(
            "Barchart's last line is missing, so the time of the download is not known. Before 14:00 Chicago its "
            f"settlements are the previous day's: if so, state that day with {table.proposal.mend('date')}."
        )
    if "date" not in columns and "settle_date" in columns and not has_times and "date" not in table.given:
        columns, names = columns | {"date": columns["settle_date"]}, names | {"date": names["settle_date"]}
    table = replace(table, columns=columns, names=names).dated("date", trade_date_in)
    times = table.columns["date"]
    if has_times:
        times = Column.combined(_joined, times, columns["time"])
    name = table.names["time" if has_times else "date"]
    return replace(table, columns=table.columns | {"time": times}, names=table.names | {"time": name})


def _downloaded(table: Table) -> str:
    """The date in a file's name would pass off yesterday's settlements, fetched this morning, as today's."""
    last = (cell for row in range(len(table.sheet))[-3:] for cell in table.sheet.row(row))
    match = next(filter(None, map(_DOWNLOADED.fullmatch, last)), None)
    return match.expand(r"\3-\1-\2 \4") if match else ""


def _joined(day: str, clock: str) -> str:
    return f"{day.removesuffix('T00:00:00')} {clock}".strip()


def _with_series(table: Table) -> Table:
    """A name may hold the future's code beside a weekly's expiry, so the expiry comes first."""
    is_named = table.has("symbol") or table.has("month") or table.has("expiry") or "series" in table.given
    table = table.with_fact("expiry", lambda text: None if is_named else _expiry_in(text))
    is_named = is_named or table.has("expiry")
    return table.with_fact("symbol", lambda text: None if is_named else _only(series_in(text)), "series")


def _with_pair(table: Table) -> Table:
    if table.has("symbol") or table.has("root"):
        return table
    if any(re.match("/?6[A-Z]", cell) or lookup_pair(cell) for cell in table.column("underlying").values):
        return table
    return table.with_fact("pair", _pair_in)


def _pair_in(text: str) -> str | None:
    words = [word for word in re.findall(r"[A-Z0-9]+", text.upper()) if word in OPTION_ROOTS and len(word) > 2]
    roots = words + [code.rstrip("0123456789")[:-1] for code in series_in(text)]
    return _only(pair_names_in(text) or [OPTION_ROOTS[root].pair.name for root in roots])


def _only(found: list[str]) -> str | None:
    return found[0] if len(set(found)) == 1 else None
