"""Files of spot and forward points, and of money-market rates. Any doubt is an error: each number moves every vol."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from core.errors import InputError
from core.market.curves import CURRENCIES
from core.market.inputs import SPOT, ForwardQuote, MarketInputs, RateQuote
from core.market.pairs import PAIRS, Pair, lookup_pair
from core.market.tenors import lookup_tenor, nominal_years
from core.readers import limits
from core.readers.document import Document
from core.readers.inputs_layout import BEFORE_SPOT, INPUTS, NUMBERS, check_inputs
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
from core.readers.tables.proposal import NO_LAYOUTS, Layouts, ignored_note
from core.readers.tables.reader import read_tables
from core.readers.tables.table import Table
from core.readers.unpack import only_document

Expected = Literal["forwards", "rates"]
_LAYOUTS = {"forwards": "date,pair,tenor,mid", "rates": "date,currency,tenor,rate"}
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
    has_percent_sign: bool = False
    falls: bool = False  # its bid is above its ask, and neither has a sign

    def error(self, message: str) -> InputError:
        return self.table.error(self.index, message)


def read_market_inputs(
    document: Document,
    expect: Expected | None = None,
    layouts: Layouts = NO_LAYOUTS,
    tell: Callable[[str], object] = lambda note: None,
    others: bool = False,
) -> MarketInputs:
    """Rows that name a pair are forwards, and rows that name one currency are rates.

    `tell` is given what was assumed or not read. `others` keeps other pairs and currencies, as written and unchecked.
    """
    document = only_document(document)
    limits.check_size(document.name, len(document.content), limits.MAX_TYPED_BYTES)
    tables = [_completed(table) for table in read_tables(document, INPUTS, layouts, check_inputs)]
    curves: dict[tuple[date, str], dict[str, _Row]] = defaultdict(dict)
    for row in (row for table in tables if len(table) for row in _rows(table, others)):
        first = curves[row.day, row.name].setdefault(row.tenor, row)
        if first.value != row.value:
            where = first.table.place(first.index)
            raise row.error(f"{row.name} {row.tenor} on {row.day} differs from {where}. Keep one of them.")
    forwards = [quote for (_, name), curve in curves.items() if len(name) > 3 for quote in _forwards(name, curve)]
    rates = [quote for (_, name), curve in curves.items() if len(name) == 3 for quote in _rates(name, curve)]
    found = {"forwards": forwards, "rates": rates}
    if not (forwards or rates):
        raise InputError(f"{document.name}: it has no number for {', '.join(PAIRS)} or their currencies. Add one.")
    if expect and not found[expect]:
        other = "rates" if rates else "forwards"
        raise InputError(
            f"{document.name}: it holds {other}, not {expect}. Give it as --{other}, or write {_LAYOUTS[expect]}."
        )
    notes = [note for table in tables for note in table.warnings + [ignored_note(table.ignored)] * bool(table.ignored)]
    for note in dict.fromkeys(notes):
        tell(f"{document.name}: {note}")
    return MarketInputs(tuple(sorted(forwards)), tuple(sorted(rates)))


def _completed(table: Table) -> Table:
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


def _rows(table: Table, others: bool) -> Iterator[_Row]:
    day_first = table.day_first(("date",))
    mark = decimal_mark(cell for role in NUMBERS for cell in table.column(role).values)
    mids, bids, asks, spots = (table.column(role) for role in ("mid", "bid", "ask", "spot"))
    for index in range(len(table)):
        if not (name := _name(table, index, others)) or not (tenor := _tenor(table, index, len(name) > 3)):
            continue
        mid, quote = mids[index], [bids[index], asks[index]]
        if not is_missing(mid) and mid.count("/") == 1:
            mid, quote = "", [part.strip() for part in mid.split("/")]
        if len(name) > 3 and not is_missing(spots[index]):
            yield _row(table, index, day_first, name, SPOT, _number(table, index, spots[index], mark, False))
        is_points = len(name) > 3 and tenor != SPOT
        value, bid, ask = (_number(table, index, cell, mark, is_points) for cell in (mid, *quote))
        if not math.isnan(value := 0.5 * (bid + ask) if math.isnan(value) else value):
            row = _row(table, index, day_first, name, tenor, value)
            falls = bid > ask >= 0.0 and not quote[0].startswith("+")
            yield replace(row, has_percent_sign=(mid or quote[0]).endswith("%"), falls=falls)


def _row(table: Table, index: int, day_first: bool, name: str, tenor: str, value: float) -> _Row:
    if (day := parse_day(table.columns["date"][index], day_first)) is None:
        raise table.error(index, f"{quoted(table.columns['date'][index])} is not a date. Write it like 2026-06-10.")
    return _Row(table, index, day, name, tenor, value)


def _name(table: Table, index: int, others: bool) -> str:
    """A pair or a currency; empty for one that is not wanted."""
    cell = table.columns["name"][index]
    name = re.sub("CURNCY$", "", name_key(cell).upper())
    if name in PAIRS or name in CURRENCIES:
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


def _forwards(name: str, curve: dict[str, _Row]) -> list[ForwardQuote]:
    if name in PAIRS:
        curve = {tenor: row if tenor == SPOT else _in_pips(PAIRS[name], row, curve) for tenor, row in curve.items()}
        _check_forwards(PAIRS[name], curve)
    return [ForwardQuote(row.day, row.name, row.tenor, row.value) for row in curve.values()]


def _in_pips(pair: Pair, row: _Row, curve: dict[str, _Row]) -> _Row:
    unit, sign = row.table.given.get("forward_unit", "pips"), row.table.given.get("forward_sign")
    if unit == "outright":
        if SPOT not in curve:
            raise row.error(f"outrights need the {pair.name} spot of {row.day}. Add a row with the tenor SPOT.")
        return replace(row, value=round((row.value - curve[SPOT].value) / pair.pip, 8))
    value = row.value if unit == "pips" else round(row.value / pair.pip, 8)
    if row.falls and not sign and value > 0.0:
        row.table.warnings.append(f"{pair.name} points without a sign and with bid above ask are read as a discount.")
    return replace(row, value=-abs(value) if sign == "discount" or (row.falls and not sign) else value)


def _check_forwards(pair: Pair, curve: dict[str, _Row]) -> None:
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
    as_outright = f"{in_pips} Or, beside spot, state it with --given forward_unit=outright."
    near_spot = (0.9 * spot, 1.1 * spot) if SPOT in curve else (low, high)
    if far and (SPOT in curve or len(far) > 2) and all(near_spot[0] < row.value < near_spot[1] for row in points):
        raise far[0].error(f"{pair.name} {far[0].tenor} of {far[0].value:g} looks like an outright rate. {as_outright}")
    shares = {row.tenor: abs(row.value) * pair.pip / spot for row in points}
    for row in points:
        if row.has_percent_sign or shares[row.tenor] > _WIDEST_RATE_GAP * nominal_years(row.tenor) + _YEAR_END_TURN:
            raise row.error(f"{row.value:g} is too large for {pair.name} {row.tenor} points. {in_pips}")
    if far and 0.0 < max(shares[row.tenor] / nominal_years(row.tenor) for row in far) < _NARROWEST_RATE_GAP[pair.pip]:
        mend = f"{in_pips} If they are in units of the rate, state it with --given forward_unit=rate."
        raise far[0].error(f"{far[0].value:g} is too small for {pair.name} {far[0].tenor} points. {mend}")


def _rates(name: str, curve: dict[str, _Row]) -> list[RateQuote]:
    rows = list(map(_in_percent, curve.values()))
    if name in CURRENCIES:
        _check_rates(rows)
    return [RateQuote(row.day, row.name, row.tenor, row.value) for row in rows]


def _in_percent(row: _Row) -> _Row:
    unit = None if row.has_percent_sign else row.table.given.get("rate_unit")
    value = round(row.value * 100, 10) if unit == "fraction" else row.value
    return replace(row, value=value, has_percent_sign=True) if unit else row


def _check_rates(rows: list[_Row]) -> None:
    for row in rows:
        if not _RATE_RANGE_PERCENT[0] < row.value < _RATE_RANGE_PERCENT[1]:
            raise row.error(f"{row.value:g} is no {row.name} rate. Give percent, as in 4.25, or a pair for forwards.")
    if (largest := max(rows, key=lambda row: abs(row.value))).name in _NEAR_ZERO_YEARS:
        near_zero = largest.day.year in _NEAR_ZERO_YEARS[largest.name]
        for row in [largest] if near_zero else rows:
            if 0.0 < abs(row.value) < (0.01 if near_zero else 0.1) and not row.has_percent_sign:
                mend = "State which, with --given rate_unit=fraction or --given rate_unit=percent."
                raise row.error(f"the {row.name} rate {row.value:g} looks like a fraction, not percent. {mend}")
