"""CME's settlement CSV of 29 columns. It is a chain in clearing codes, among all the exchange's other products."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from core.market.contracts import LAST_AMERICAN_DAY, OPTION_ROOTS, month_code
from core.readers.chain.reader import add_files, parse
from core.readers.cme.products import FUTURE_CODES
from core.readers.reading import Document, Reading
from core.readers.tables.columns import Column
from core.readers.tables.dates import month_in, parse_day
from core.readers.tables.kind import Kind
from core.readers.tables.proposal import Layouts
from core.readers.tables.reader import find_tables, is_header
from core.readers.tables.sheets import Sheet, first_rows
from core.readers.tables.table import DATE_CONSTANTS, Table
from core.readers.tables.workbook import is_workbook

FORMAT = "CME settlement CSV"
_NAMES = {
    "time": "bizdt",
    "sym": "sym",
    "id": "id",
    "strike": "strkpx",
    "type": "sectyp",
    "mmy": "mmy",
    "maturity": "matdt",
    "right": "putcall",
    "exchange": "exch",
    "expiry": "lasttrddt",
    "settle": "settleprice",
    "volume": "prevdayvol",
    "open_interest": "prevdayoi",
    "underlying_id": "undlyid",
    "underlying_mmy": "undlymmy",
}
_KIND = Kind("cme-settlements", FORMAT, _NAMES, needs={"time+type+mmy+settle": "settlements"}, constants=DATE_CONSTANTS)
_AS_THEY_ARE = ("time", "type", "strike", "settle", "volume", "open_interest")
_FIRST_NAME = re.compile(rb"biz.?dt", re.IGNORECASE)
_HEAD_BYTES = 4096
_FUTURES = {code: pair.future_root for code, pair in FUTURE_CODES.items()}
_EXCHANGES = ("", "CME", "XCME")  # the other exchanges use some of the same codes
_RIGHTS = {"1": "C", "0": "P"}


def recognises(document: Document) -> bool:
    content = document.content
    if not _FIRST_NAME.search(content[:_HEAD_BYTES].replace(b"\0", b"")) and not is_workbook(content):
        return False  # every file comes by here, so the answer must be quick
    return any(is_header(row, _KIND) for row in first_rows(document))


def read(documents: Sequence[Document], reading: Reading) -> None:
    tables_of = partial(_tables, reading.options.layouts)
    add_files([parse(document, reading, FORMAT, tables_of, from_exchange=True) for document in documents], reading)


def _tables(layouts: Layouts, sheet: Sheet) -> list[Table]:
    return [_as_chain(table) for table in find_tables(sheet, _KIND, layouts)]


def _as_chain(table: Table) -> Table:
    if not len(table):
        return table
    roles = ("id", "sym", "type", "exchange", "time")
    table = replace(table, columns=table.columns | {"root": Column.combined(_root, *map(table.column, roles))})
    ours = table.columns["root"].filled()
    on_our_futures = table.column("underlying_id").where(_FUTURES.__contains__)
    if (unknown := ~ours & on_our_futures & table.column("exchange").where(_EXCHANGES.__contains__)).any():
        codes = ", ".join(sorted(table.column("id").take(unknown.nonzero()[0]).values))
        table.warn(unknown, f"options with the codes {codes} are left out, because their terms are not known.")
    if not ours.any():
        raise table.error(0, "there are no FX options or futures to convert. Use the file of the exchange CME.")
    if others := int((~ours & ~unknown).sum()):
        table.warnings.append(f"Rows of other products are left out: {others:,}.")
    table = table.take(ours.nonzero()[0])
    columns: dict[str, Column] = {role: table.column(role) for role in _AS_THEY_ARE}
    columns["symbol"] = Column.combined(_symbol, table.columns["root"], table.columns["mmy"])
    columns["right"] = Column.combined(_right, table.columns["type"], table.column("right"))
    columns["expiry"] = Column.combined(_expiry, *map(table.column, ("type", "expiry", "maturity")))
    columns["underlying"] = Column.combined(_underlying, *map(table.column, ("underlying_id", "underlying_mmy")))
    return replace(table, columns=columns)


def _root(clearing_code: str, symbol: str, kind: str, exchange: str, business_day: str) -> str:
    """The Globex root; empty for another product."""
    if exchange.upper() not in _EXCHANGES:
        return ""
    code = (clearing_code or symbol).upper()
    if kind.upper() == "FUT":
        return _FUTURES.get(code) or _FUTURES.get(symbol.upper(), "")
    root = OPTION_ROOTS.get("6E" if code == "ZC" else _FUTURES.get(code, code))
    if kind.upper() != "OOF" or root is None:
        return ""
    delisted = root.american and (parse_day(business_day, False) or date.max) > LAST_AMERICAN_DAY
    return "" if delisted else root.code


def _symbol(root: str, month: str) -> str:
    found = month_in(month)
    return f"{root}{month_code(*found)[0]}{found[0] % 100:02d}" if found else root


def _right(kind: str, put_call: str) -> str:
    return "" if kind.upper() == "FUT" else _RIGHTS.get(put_call.removesuffix(".0"), put_call)


def _expiry(kind: str, last_trade: str, maturity: str) -> str:
    """A future's maturity may be its delivery, so without a last trading day the rules give it."""
    return last_trade or ("" if kind.upper() == "FUT" else maturity)


def _underlying(clearing_code: str, month: str) -> str:
    return _symbol(_FUTURES.get(clearing_code.upper(), clearing_code), month) if clearing_code and month else ""
