"""Files of spot and forward points, and of money-market rates. Any doubt is an error: each number moves every vol."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from typing import Literal

from core.errors import InputError
from core.market.inputs import MarketInputs
from core.market.pairs import PAIRS
from core.readers import limits
from core.readers.document import Document
from core.readers.inputs.curves import forward_quotes, rate_quotes
from core.readers.inputs.layout import INPUTS, check_inputs
from core.readers.inputs.rows import Row, completed, read_rows
from core.readers.paths import PathName
from core.readers.tables.proposal import NO_LAYOUTS, Layouts, ignored_note
from core.readers.tables.reader import read_tables
from core.readers.unpack import only_document

Expected = Literal["forwards", "rates"]
_LAYOUTS = {"forwards": "date,pair,tenor,mid", "rates": "date,currency,tenor,rate"}


def read_market_inputs(
    document: Document | PathName,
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
    tables = [completed(table) for table in read_tables(document, INPUTS, layouts, check_inputs)]
    curves: dict[tuple[date, str], dict[str, Row]] = defaultdict(dict)
    rows = [row for table in tables if len(table) for row in read_rows(table, others)]
    for row in sorted(rows, key=lambda row: row.is_aside):
        first = curves[row.day, row.name].setdefault(row.tenor, row)
        if first.value != row.value and not row.is_aside:
            where = first.table.place(first.index)
            raise row.error(f"{row.name} {row.tenor} on {row.day} differs from {where}. Keep one of them.")
    forwards = [quote for (_, name), curve in curves.items() if len(name) > 3 for quote in forward_quotes(name, curve)]
    rates = [quote for (_, name), curve in curves.items() if len(name) == 3 for quote in rate_quotes(name, curve)]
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
