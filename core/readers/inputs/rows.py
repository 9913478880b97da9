"""From a table of forwards or rates to its numbers, each with its day, name and tenor."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from core.errors import InputError
from core.market.inputs import SPOT
from core.market.pairs import PAIR_CURRENCIES, PAIRS, lookup_pair
from core.market.tenors import lookup_tenor
from core.readers.inputs.layout import BEFORE_SPOT, NUMBERS
from core.readers.tables.cells import (
    CURRENCY_CODES,
    decimal_mark,
    is_missing,
    name_key,
    pair_names_in,
    parse_number,
    quoted,
    reversed_pair,
)
from core.readers.tables.dates import parse_day
from core.readers.tables.table import Table

_FLAT_TENOR = "3M"


@dataclass(frozen=True)
class Row:
    table: Table
    index: int
    day: date
    name: str
    tenor: str
    value: float
    has_percent_sign: bool = False
    falls: bool = False  # its bid is above its ask, and neither has a sign
    is_aside: bool = False  # a spot beside a tenor's points, which gives way to a row of its own

    def error(self, message: str) -> InputError:
        return self.table.error(self.index, message)


def completed(table: Table) -> Table:
    """One row a number, each with its date and the name of its pair or currency."""
    if slipped := table.warnings[len(table.proposal.notes) :]:
        raise InputError(f"{table.sheet.file}: {slipped[0].replace(', so the row is left out', '')}")
    if not len(table):
        return table
    table = table.stacked("tenor", NUMBERS).dated().with_fact("tenor", lambda text: None)
    role = "pair" if table.has("pair") else "currency" if table.has("currency") or "currency" in table.given else "pair"
    table = table.with_fact(role, lambda text: "".join(names) if len(names := pair_names_in(text)) == 1 else None)
    if not table.has(role):
        mend = f"{table.proposal.mend('pair')}, or for rates with {table.proposal.mend('currency')}"
        raise InputError(f"{table.sheet.file}: nothing names the pair. State it with {mend}.")
    return replace(table, columns=table.columns | {"name": table.columns[role]})


def read_rows(table: Table, others: bool) -> Iterator[Row]:
    day_first = table.day_first("date")
    mark = decimal_mark(cell for role in NUMBERS for cell in table.column(role).values)
    mids, bids, asks, spots = (table.column(role) for role in ("mid", "bid", "ask", "spot"))
    for index in range(len(table)):
        if not (name := _name(table, index, others)) or not (tenor := _tenor(table, index, len(name) > 3)):
            continue
        mid, quote = mids[index], [bids[index], asks[index]]
        if not is_missing(mid) and mid.count("/") == 1:
            mid, quote = "", [part.strip() for part in mid.split("/")]
        if len(name) > 3 and not is_missing(spots[index]):
            spot = _number(table, index, spots[index], mark, False)
            yield replace(_row(table, index, day_first, name, SPOT, spot), is_aside=True)
        is_points = len(name) > 3 and tenor != SPOT
        value, bid, ask = (_number(table, index, cell, mark, is_points) for cell in (mid, *quote))
        if not math.isnan(value := 0.5 * (bid + ask) if math.isnan(value) else value):
            row = _row(table, index, day_first, name, tenor, value)
            falls = bid > ask >= 0.0 and not quote[0].startswith("+")
            yield replace(row, has_percent_sign=(mid or quote[0]).endswith("%"), falls=falls)


def _row(table: Table, index: int, day_first: bool, name: str, tenor: str, value: float) -> Row:
    if (day := parse_day(table.columns["date"][index], day_first)) is None:
        raise table.error(index, f"{quoted(table.columns['date'][index])} is not a date. Write it like 2026-06-10.")
    return Row(table, index, day, name, tenor, value)


def _name(table: Table, index: int, others: bool) -> str:
    """A pair or a currency; empty for one that is not wanted."""
    cell = table.columns["name"][index]
    name = re.sub("CURNCY$", "", name_key(cell).upper())
    if name in PAIRS or name in PAIR_CURRENCIES:
        return name
    if pair := reversed_pair(name):
        raise table.error(index, f"{cell} is the wrong way up. Give spot and points for {pair.name}.")
    if name in CURRENCY_CODES or (name[:3] in CURRENCY_CODES and name[3:] in CURRENCY_CODES):
        return name * others
    raise table.error(index, f"{quoted(cell)} is neither a pair like EURUSD nor a currency like USD. Correct it.")


def _tenor(table: Table, index: int, is_forward: bool) -> str:
    """Empty for a tenor that has no place on the curve."""
    cell = table.column("tenor")[index]
    key = name_key(cell)
    if key in ("spot", "sp", "s") or (is_forward and "tenor" not in table.columns):
        if not is_forward:
            pair = lookup_pair(table.columns["name"][index]) or PAIRS["EURUSD"]
            raise table.error(index, f"a spot needs a pair, not a currency. Write it like {pair.name}.")
        return SPOT
    if key in ("sn", "spotnext"):
        return "1D" if is_forward else ""
    if key in BEFORE_SPOT:
        return "1D" if not is_forward and key in ("on", "overnight") else ""
    if not is_forward and key in ("", "flat"):
        return _FLAT_TENOR
    if (tenor := lookup_tenor(cell)) is None:
        raise table.error(index, f"{quoted(cell)} is not a tenor. Write it like {'SPOT, ' * is_forward}1W, 3M or 1Y.")
    return tenor.usual_name


def _number(table: Table, index: int, cell: str, mark: str, is_points: bool) -> float:
    text = cell.removesuffix("%").strip()
    number = parse_number(text, mark)
    if number is None:
        raise table.error(index, f"{quoted(cell)} is not a number. Correct it, or remove the row.")
    in_doubt = not mark and "," in text and number != parse_number(text, ".")
    if in_doubt and is_points:  # only points reach 1,000
        raise table.error(index, f"the comma in {quoted(cell)} may mark decimals or thousands. Use a point.")
    return number
