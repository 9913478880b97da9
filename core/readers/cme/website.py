"""The JSON that the settlements page of CME's website loads, saved by its user. It is a chain of one series."""

import csv
import io
import json
from collections.abc import Sequence
from functools import partial

from core.errors import InputError
from core.market.contracts import parse_series
from core.market.pairs import lookup_pair
from core.market.symbols import parse_symbol
from core.readers.chain.layout import CHAIN
from core.readers.chain.reader import add_files, chain_tables, parse
from core.readers.reading import Document, Reading
from core.readers.tables.cells import pair_names_in, quoted, reversed_pair
from core.readers.tables.dates import parse_day
from core.readers.tables.sheets import decode_text

FORMAT = "CME website settlements"
_FIELDS = ("strike", "type", "settle", "volume", "openInterest")
_HEAD_BYTES = 1024


def recognises(document: Document) -> bool:
    head = decode_text(document.content[:_HEAD_BYTES]).lstrip()
    return head.startswith("{") and '"settlements"' in head


def read(documents: Sequence[Document], reading: Reading) -> None:
    layouts, files = reading.options.layouts, []
    for document in documents:
        table, is_final = _as_table(document, layouts.given(CHAIN).get("series", ""))
        files.append(parse(table, reading, FORMAT, partial(chain_tables, layouts), from_exchange=True))
        for rows in files[-1].tables if not is_final else ():
            rows.table.warnings.append("CME has not marked these settlements as final, so it may yet revise them.")
    add_files(files, reading)


def _as_table(document: Document, series: str) -> tuple[Document, bool]:
    """The same as a chain file, and whether the settlements are final. `series` is the one that the user states."""
    try:
        reply = json.loads(decode_text(document.content))
        rows = [[str(row.get(name, "")) for name in _FIELDS] for row in reply["settlements"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError("it is cut short, or is not a reply of CME's settlements page. Save it again.") from None
    if not any(strike for strike, *_ in rows):
        raise InputError("it holds no option's settlement. Save the reply of the options' page, once CME has settled.")
    title, day = str(reply.get("dsHeader", "")), parse_day(str(reply.get("tradeDate", "")), day_first=False)
    pairs = [pair for name in pair_names_in(title) if (pair := lookup_pair(name) or reversed_pair(name))]
    stated = parse_series(parse_symbol(series).code, day) if day else None
    if stated and pairs and stated[0] not in pairs:
        raise InputError(f"{series} is a series of {stated[0].name}, but the file holds {quoted(title)}. Check it.")
    text = io.StringIO()
    facts = [day.isoformat() if day else "", pairs[0].name if pairs else ""]
    csv.writer(text).writerows([[*_FIELDS, "date", "pair"], *(row + facts for row in rows)])
    return Document(document.name, text.getvalue().encode()), str(reply.get("reportType", "Final")).lower() == "final"
