"""From the text of a chain's table to contracts and numbers. Whatever is left out is named."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.errors import InputError
from core.market.contracts import Series, parse_series
from core.market.symbols import Symbol, globex_code, parse_symbol
from core.quotes.snapshot import PRICES
from core.readers.chain.contracts import Contract, Facts, RowError, identify, representative_day
from core.readers.chain.layout import SETTLED
from core.readers.chain.order import read_order
from core.readers.chain.shape import with_facts
from core.readers.chain.times import read_times, trade_date_of
from core.readers.tables.cells import decimal_mark, is_missing, parse_numbers, quoted
from core.readers.tables.columns import Column, distinct
from core.readers.tables.dates import Stamp, parse_day
from core.readers.tables.layout import IGNORE
from core.readers.tables.table import Table

_COUNTS = ("volume", "open_interest")
_CABINET = re.compile(r"CAB(?:INET)?", re.IGNORECASE)
_GROUPED_COUNT = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
_FACT_ROLES = ("root", "pair", "type", "right", "expiry", "month", "underlying", "exercise")


@dataclass
class Rows:
    """One table's rows. `contract` and `stamp` hold places in `contracts` and `stamps`."""

    table: Table
    kept: Bools
    contracts: list[Contract]
    contract: Ints
    stamps: list[Stamp]
    stamp: Ints
    settle_dates: dict[int, date]  # by stamp, where the table states them
    is_option: Bools
    is_call: Bools
    suffix: Column  # of each option's symbol: C0935
    numbers: dict[str, Floats]  # the strike, the prices and the counts
    cabinet: Bools
    starts: dict[int, datetime] = field(default_factory=dict)  # by stamp, where it is the last of several times

    @cached_property
    def alike(self) -> Ints:
        """For each contract, the first of the same series, future or spot, be it a call or a put."""
        firsts: dict[object, int] = {}
        return np.array([firsts.setdefault(one.listed or one.pair, place) for place, one in enumerate(self.contracts)])

    @cached_property
    def symbol_digits(self) -> Floats:
        """For each value of `suffix`."""
        return np.array([float(suffix[1:] or "nan") for suffix in self.suffix.values])

    def leave_out(self, rows: Ints, message: str) -> None:
        self.table.warn(rows, message)
        self.kept[rows] = False


def read_rows(table: Table) -> Rows:
    table, code, suffix = _split_symbols(with_facts(table).with_fact("future_price", lambda text: None))
    day_first = read_order(table, code)
    stamps, stamp = read_times(table, day_first.time)
    numbers, cabinet = _numbers(table)
    contracts, contract = _contracts(table, code, suffix, numbers["strike"], stamps, stamp, day_first.expiry)
    # One more entry each, for the rows left out, whose place is −1.
    is_option = np.array([*(isinstance(one.listed, Series) for one in contracts), False])[contract]
    is_call = np.array([*(one.is_call for one in contracts), False])[contract]
    settle_dates = _settle_dates(table, stamp, day_first.settle_date)
    kept = contract >= 0
    return Rows(
        table, kept, contracts, contract, stamps, stamp, settle_dates, is_option, is_call, suffix, numbers, cabinet
    )


def _split_symbols(table: Table) -> tuple[Table, Column, Column]:
    """Each symbol's code and suffix. An expiry or an underlying within it stands in for a column of them."""
    column = table.column("symbol")
    symbols = [Symbol("") if len(cell) < 9 and is_missing(cell) else parse_symbol(cell) for cell in column.values]

    def spread(texts: Sequence[str]) -> Column:
        return Column((part := Column.of(texts)).values, part.codes[column.codes])

    codes, suffixes, expiries, underlyings = zip(*symbols, strict=True)
    code = spread(codes)
    for role, facts in (("expiry", expiries), ("underlying", underlyings)):
        if any(facts) and not table.has(role):
            columns = table.columns | {role: spread([str(fact or "") for fact in facts])}
            table = replace(table, columns=columns, names=table.names | {role: table.names["symbol"]})
    if not table.has("expiry") and not any(suffixes):  # beside a strike, Barchart's code of a future is its option's
        as_options = spread([globex_code(cell.upper(), of_option=True) for cell in column.values])
        strikes = Column(["", "yes"], (~table.column("strike").where(is_missing)).astype(np.int64))
        code = Column.combined(lambda plain, option, strike: option if strike else plain, code, as_options, strikes)
        code = Column([parse_symbol(cell).code if not is_missing(cell) else "" for cell in code.values], code.codes)
    return table, code, spread(suffixes)


def _numbers(table: Table) -> tuple[dict[str, Floats], Bools]:
    written = [table.columns[role].values for role in ("strike", *PRICES) if role in table.columns]
    has_commas = any("," in "".join(cells) for cells in written)
    mark = decimal_mark(cell for cells in written for cell in cells) if has_commas else "."
    numbers, cabinet = {}, np.zeros(len(table), bool)
    for role in ("strike", *PRICES, *_COUNTS, *table.columns.keys() & {"future_price"}):
        if role not in table.columns:
            numbers[role] = np.full(len(table), math.nan)
            continue
        column = table.columns[role]
        cells = column.values
        if role in _COUNTS and re.search(r"[.,]\d{3}", " ".join(cells)):  # a count has no decimals
            cells = [re.sub("[.,]", "", cell) if _GROUPED_COUNT.fullmatch(cell) else cell for cell in cells]
        values, unreadable = parse_numbers(cells, mark)
        if unreadable.any() and role not in _COUNTS:
            values, unreadable = parse_numbers([m[1] if (m := SETTLED.fullmatch(one)) else one for one in cells], mark)
        numbers[role] = values[column.codes]
        if not unreadable.any():
            continue
        faulty = unreadable[column.codes]
        if role in PRICES:
            at_cabinet = column.where(_CABINET.fullmatch)
            faulty &= ~at_cabinet
            if role == "settle":
                cabinet = at_cabinet
        if faulty.any():
            cell = quoted(column[int(faulty.argmax())])
            table.warn(faulty, f"{cell} under {quoted(table.names[role])} is not a number; the cell is left out.")
    return numbers, cabinet


def _contracts(
    table: Table, code: Column, suffix: Column, strike: Floats, stamps: list[Stamp], stamp: Ints, day_first: bool
) -> tuple[list[Contract], Ints]:
    """The contracts, and each row's place among them: −1 where it has none."""
    days = Column.of([*(representative_day(trade_date_of(one)).isoformat() for one in stamps), ""])
    sides = Column.of([text[:1] for text in suffix.values])
    columns = [
        Column(days.values, days.codes[stamp]),
        code,
        Column(sides.values, sides.codes[suffix.codes]),
        *(_without_placeholders(table.column(role)) for role in _FACT_ROLES),
        Column(["", "yes"], (strike > 0.0).astype(np.int64)),
    ]
    firsts, groups = distinct(*(column.codes for column in columns if len(column.values) > 1))
    cells = [(day, Facts(*rest)) for day, *rest in zip(*(column.cells(firsts) for column in columns), strict=True)]
    contracts: list[Contract] = []
    places = np.full(len(cells), -1)
    faults: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
    for group, (day, facts) in enumerate(_sharing_series_facts(cells)):
        try:
            if day:
                contracts.append(identify(facts, date.fromisoformat(day), day_first))
                places[group] = len(contracts) - 1
                if remark := contracts[-1].remark:
                    faults[remark].append((firsts[group], group, remark))
        except RowError as error:
            faults[error.args[0]].append((firsts[group], group, f"{error.args[1]}. The row is left out."))
    for found in sorted(faults.values(), key=min):
        message = re.sub(r"(?<=State it with )\{(\w+)\}", lambda role: _mend(table, role[1]), min(found)[2])
        table.warn(np.isin(groups, [group for _, group, _ in found]), message)
    return contracts, places[groups]


def _mend(table: Table, role: str) -> str:
    proposal = table.proposal
    if role != "right" and (symbols := proposal.likeliest(["symbol"])):
        return proposal.flag(*symbols)
    has_dates = table.has("expiry") or table.has("month") or proposal.likeliest(["expiry"])
    if role != "right" and not has_dates and not table.has("symbol"):
        return proposal.mend("series")
    return proposal.mend(role, "type" if role == "right" else role)


def _without_placeholders(column: Column) -> Column:
    if len(column.values) == 1 and not column.values[0]:
        return column
    return Column(["" if len(cell) < 9 and is_missing(cell) else cell for cell in column.values], column.codes)


def _sharing_series_facts(cells: list[tuple[str, Facts]]) -> list[tuple[str, Facts]]:
    """An expiry or underlying that a series states on some rows holds for its other rows, lest it split in two."""
    for role in ("expiry", "underlying"):
        if len({bool(getattr(facts, role)) for _, facts in cells}) < 2:
            continue
        # The peso's future and its options share a code, so a strike is part of the key.
        stated: dict[tuple[str, str, bool], set[str]] = defaultdict(set)
        for day, facts in cells:
            if getattr(facts, role) and day and parse_series(facts.code, date.fromisoformat(day)):
                stated[day, facts.code, facts.is_struck].add(getattr(facts, role))
        agreed = {key: {role: values.pop()} for key, values in stated.items() if len(values) == 1}
        cells = [(day, facts._replace(**agreed.get((day, facts.code, facts.is_struck), {}))) for day, facts in cells]
    return cells


def _settle_dates(table: Table, stamp: Ints, day_first: bool) -> dict[int, date]:
    if "settle_date" not in table.columns:
        return {}
    column, dates = table.columns["settle_date"], dict[int, date]()
    for row in distinct(stamp + 1, column.codes)[0].tolist():
        if not is_missing(column[row]):
            day = parse_day(column[row], day_first)
            if day is None or dates.setdefault(int(stamp[row]), day) != day:
                name = quoted(table.names["settle_date"])
                raise table.error(row, f"{name} must give one date for each time: the day of the settlement prices.")
    return dates


def nothing_usable(table: Table) -> InputError:
    causes = [warning.replace(" The row is left out.", "") for warning in table.warnings if ": " in warning]
    cause = " ".join(causes[:3]) or "there are no rows under the header. Export the file again."
    if "is no CME option" in cause and table.has("strike") and (symbols := table.proposal.columns("symbol")):
        flags = f"{table.proposal.flag(symbols[0], IGNORE)} {table.proposal.mend('pair')}"
        cause += f" If these are a vendor's own symbols, do without them: {flags}."
    return InputError(f"{table.sheet.file}: {cause}")
