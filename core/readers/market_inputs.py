"""Files of spot and forward points, and of money-market rates. Any doubt is an error: each number moves every vol."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from core.errors import InputError
from core.market.curves import CURRENCIES
from core.market.inputs import SPOT, ForwardQuote, MarketInputs, RateQuote
from core.market.pairs import PAIRS, Pair, lookup_pair
from core.market.tenors import lookup_tenor, nominal_years
from core.readers import limits
from core.readers.reading import Document
from core.readers.tables.cells import CURRENCY_CODES, decimal_mark, name_key, parse_number, quoted, reversed_pair
from core.readers.tables.dates import is_date, parse_day
from core.readers.tables.headers import Table, find_tables, headless_table
from core.readers.tables.sheets import Sheet, read_sheets
from core.readers.unpack import only_document

Kind = Literal["forwards", "rates"]
_LAYOUTS = {"forwards": "date,pair,tenor,mid", "rates": "date,currency,tenor,rate"}
_NAMES = {
    "date": "date dates tradedate asof asofdate day time",
    "name": "pair currencypair ccypair currency ccy symbol",
    "tenor": "tenor term period",
    "mid": "mid points forwardpoints fwdpoints pips rate rates percent ratepercent ratepct yield value pxlast last",
    "bid": "bid pxbid",
    "ask": "ask offer pxask",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_BEFORE_SPOT = ("on", "tn", "overnight", "tomnext")  # these swaps end on or before the spot date
_FLAT_TENOR = "3M"

# Wider than the floating era has seen, and narrow enough to tell most rates from their reciprocals.
_SPOT_RANGES = {
    "EURUSD": (0.8, 1.8),
    "USDJPY": (60.0, 300.0),
    "GBPUSD": (0.95, 2.5),
    "AUDUSD": (0.4, 1.2),
    "USDCAD": (0.89, 1.9),
    "USDCHF": (0.55, 1.9),
}
_WIDEST_RATE_GAP = 0.15  # a year, between the two currencies
_YEAR_END_TURN = 0.002  # of spot, which a short tenor may carry on top
# A whole curve nearer zero than this is in units of the rate. USDJPY's gap has never been so small.
_NARROWEST_RATE_GAP = {1e-4: 1e-5, 1e-2: 6e-4}  # by pip
_RATE_RANGE_PERCENT = (-3.0, 25.0)
# Outside these years no rate of the currency has been under 0.1%, so such a number is a fraction.
_NEAR_ZERO_YEARS = {
    "USD": (*range(2008, 2016), 2020, 2021, 2022),
    "EUR": range(2012, 2023),
    "GBP": (2020, 2021),
    "AUD": (2020, 2021, 2022),
    "CAD": (),
}


@dataclass(frozen=True)
class _Row:
    table: Table
    index: int
    day: date
    name: str
    tenor: str
    value: float
    has_percent_sign: bool

    def error(self, message: str) -> InputError:
        return self.table.error(self.index, message)


def read_market_inputs(document: Document, expect: Kind | None = None) -> MarketInputs:
    """Rows that name a pair are forwards, and rows that name one currency are rates. Other currencies are skipped."""
    document = only_document(document)
    limits.check_size(document.name, len(document.content), limits.MAX_TYPED_BYTES)
    layout = _LAYOUTS[expect] if expect else " or ".join(_LAYOUTS.values())
    tables = [table for sheet in read_sheets(document) for table in _tables(sheet) if len(table) or table.warnings]
    if not tables:
        raise InputError(f"{document.name}: there are no rows under a header like {layout}. Lay the file out so.")
    curves: dict[tuple[date, str], dict[str, _Row]] = defaultdict(dict)
    for row in (row for table in tables for row in _rows(table)):
        first = curves[row.day, row.name].setdefault(row.tenor, row)
        if first.value != row.value:
            where = first.table.place(first.index)
            raise row.error(f"{row.name} {row.tenor} on {row.day} differs from {where}. Keep one of them.")
    forwards = [row for (_, name), curve in curves.items() if name in PAIRS for row in _forwards(PAIRS[name], curve)]
    rates = [row for (_, name), curve in curves.items() if name not in PAIRS for row in _rates(curve)]
    found = {"forwards": forwards, "rates": rates}
    if not (forwards or rates):
        raise InputError(f"{document.name}: it has no number for {', '.join(PAIRS)} or their currencies. Add one.")
    if expect and not found[expect]:
        other = "rates" if rates else "forwards"
        raise InputError(f"{document.name}: it holds {other}, not {expect}. Give it as --{other}, or write {layout}.")
    return MarketInputs(tuple(sorted(forwards)), tuple(sorted(rates)))


def _role_of(cell: str) -> str | None:
    return _ROLES.get(name_key(cell))


def _read_header(row: Sequence[str], above: Sequence[str]) -> dict[str, int]:
    roles = {role: index for index, role in enumerate(map(_role_of, row)) if role}
    if "name" not in roles or not ("mid" in roles or ("bid" in roles and "ask" in roles)):
        return {}
    for index, role in enumerate(map(_role_of, row)):
        if role and roles[role] != index:
            raise InputError(f"{quoted(row[index])} and {quoted(row[roles[role]])} mean the same. Remove one column.")
    return roles


def _tables(sheet: Sheet) -> list[Table]:
    if len(sheet.columns) == 4 and is_date(sheet.row(0)[0]) and all(sheet.row(0)):  # pasted without its header
        return [headless_table(sheet, ("date", "name", "tenor", "mid"))]
    return find_tables(sheet, _read_header, _role_of)


def _rows(table: Table) -> Iterator[_Row]:
    if table.warnings:
        raise InputError(f"{table.sheet.file}: {table.warnings[0].replace(', so the row is left out', '')}")
    table = table.dated("date")
    day_first = table.day_first(("date",))
    roles = ("mid",) if "mid" in table.columns else ("bid", "ask")
    mark = decimal_mark(cell for role in roles for cell in table.columns[role].values)
    for index in range(len(table)):
        name = _name(table, index)
        tenor = name and _tenor(table, index, name in PAIRS)
        cells = [table.columns[role][index] for role in roles]
        if not tenor or math.isnan(value := sum(_number(table, index, cell, mark) for cell in cells) / len(cells)):
            continue
        if (day := parse_day(table.columns["date"][index], day_first)) is None:
            raise table.error(index, f"{quoted(table.columns['date'][index])} is not a date. Write it like 2026-06-10.")
        yield _Row(table, index, day, name, tenor, value, cells[0].endswith("%"))


def _name(table: Table, index: int) -> str:
    """One of our pairs or currencies; empty for another."""
    cell = table.columns["name"][index]
    name = name_key(cell).upper()
    if name in PAIRS or name in CURRENCIES:
        return name
    if pair := reversed_pair(name):
        raise table.error(index, f"{cell} is the wrong way up. Give spot and points for {pair.name}.")
    if name in CURRENCY_CODES or (name[:3] in CURRENCY_CODES and name[3:] in CURRENCY_CODES):
        return ""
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
    if key in _BEFORE_SPOT:
        return "1D" if not is_forward and key in ("on", "overnight") else ""
    if not is_forward and key in ("", "flat"):
        return _FLAT_TENOR
    if (tenor := lookup_tenor(cell)) is None:
        raise table.error(index, f"{quoted(cell)} is not a tenor. Write it like {'SPOT, ' * is_forward}1W, 3M or 1Y.")
    return tenor.usual_name


def _number(table: Table, index: int, cell: str, mark: str) -> float:
    text = cell.removesuffix("%").strip()
    number = parse_number(text, mark)
    if number is None:
        raise table.error(index, f"{quoted(cell)} is not a number. Correct it, or remove the row.")
    in_doubt = not mark and "," in text and number != parse_number(text, ".")
    if in_doubt and _name(table, index) in PAIRS and _tenor(table, index, True) != SPOT:  # only points reach 1,000
        raise table.error(index, f"the comma in {quoted(cell)} may mark decimals or thousands. Use a point.")
    return number


def _forwards(pair: Pair, curve: dict[str, _Row]) -> list[ForwardQuote]:
    low, high = _SPOT_RANGES[pair.name]
    spot = math.sqrt(low * high)
    if row := curve.get(SPOT):
        spot = row.value
        if not low < spot < high:
            hint = f", here {1 / spot:.{pair.rate_decimals}f}" if spot and low < 1 / spot < high else ""
            raise row.error(f"{spot:g} is no {pair.name} spot. Give {pair.quote} per {pair.base}{hint}.")
    points = [row for tenor, row in curve.items() if tenor != SPOT]
    far = [row for row in points if nominal_years(row.tenor) >= 1 / 12]
    in_pips = f"Give points in pips of {pair.pip:g}."
    near_spot = (0.9 * spot, 1.1 * spot) if SPOT in curve else (low, high)
    if far and (SPOT in curve or len(far) > 2) and all(near_spot[0] < row.value < near_spot[1] for row in points):
        raise far[0].error(f"{pair.name} {far[0].tenor} of {far[0].value:g} looks like an outright rate. {in_pips}")
    shares = {row.tenor: abs(row.value) * pair.pip / spot for row in points}
    for row in points:
        if row.has_percent_sign or shares[row.tenor] > _WIDEST_RATE_GAP * nominal_years(row.tenor) + _YEAR_END_TURN:
            raise row.error(f"{row.value:g} is too large for {pair.name} {row.tenor} points. {in_pips}")
    if far and 0.0 < max(shares[row.tenor] / nominal_years(row.tenor) for row in far) < _NARROWEST_RATE_GAP[pair.pip]:
        raise far[0].error(f"{far[0].value:g} is too small for {pair.name} {far[0].tenor} points. {in_pips}")
    return [ForwardQuote(row.day, row.name, row.tenor, row.value) for row in curve.values()]


def _rates(curve: dict[str, _Row]) -> list[RateQuote]:
    rows = list(curve.values())
    for row in rows:
        if not _RATE_RANGE_PERCENT[0] < row.value < _RATE_RANGE_PERCENT[1]:
            raise row.error(f"{row.value:g} is no {row.name} rate. Give percent, as in 4.25, or a pair for forwards.")
    if (largest := max(rows, key=lambda row: abs(row.value))).name in _NEAR_ZERO_YEARS:
        near_zero = largest.day.year in _NEAR_ZERO_YEARS[largest.name]
        for row in [largest] if near_zero else rows:
            if 0.0 < abs(row.value) < (0.01 if near_zero else 0.1) and not row.has_percent_sign:
                mend = f"Write {row.value * 100:g}, or {row.value:g}% if it is percent."
                raise row.error(f"the {row.name} rate {row.value:g} looks like a fraction, not percent. {mend}")
    return [RateQuote(row.day, row.name, row.tenor, row.value) for row in rows]
