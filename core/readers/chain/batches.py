"""A history of settlements is hundreds of small files with one header, which are read faster as one table.

The joined table is used only where the files read one by one would give the same and would need no warning.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Ints
from core.readers import limits
from core.readers.reading import Document
from core.readers.tables.sheets import count_lines
from core.readers.tables.table import Table

_BATCH_BYTES = 16 * limits.MEGABYTE  # one faulty file sends its whole batch the slow way
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Batch:
    documents: list[Document]

    def joined(self) -> Document:
        first = self.documents[0]
        start = first.content.index(b"\n") + 1
        bodies = (memoryview(document.content)[start:] for document in self.documents[1:])
        return Document(first.name, b"".join([first.content, *bodies]))

    def origins(self, table: Table) -> Ints | None:
        """For each row of the joined table, its file. None if stray line ends have upset the count."""
        last_lines = 1 + np.cumsum([count_lines(document.content) - 1 for document in self.documents])
        return np.searchsorted(last_lines, table.lines) if last_lines[-1] == len(table.sheet) else None


def batches(documents: Sequence[Document]) -> Iterator[Batch]:
    """Runs of plain files with the same first line. Any other file is a batch of its own."""
    run: list[Document] = []
    header, size_bytes = b"", 0
    for document in documents:
        content = document.content
        own = content[: content.find(b"\n") + 1] if _is_plain(content) else b""
        if run and (not own or own != header or size_bytes + len(content) > _BATCH_BYTES):
            yield Batch(run)
            run, size_bytes = [], 0
        run.append(document)
        header, size_bytes = own, size_bytes + len(content)
    if run:
        yield Batch(run)


def _is_plain(content: bytes) -> bool:
    return content.endswith(b"\n") and content.isascii() and b'"' not in content


def needs_no_context(table: Table) -> bool:
    """Whether each row is read the same whatever stands round it: ISO dates, a currency, and no commas in numbers."""
    times = [table.columns[role].values for role in ("time", "date") if role in table.columns]
    dates = [cell for cells in times for cell in cells] + [cell for cell in table.column("expiry").values if cell]
    numbers = "".join("".join(table.column(role).values) for role in ("strike", "bid", "ask", "settle"))
    is_dated = bool(times) and all(map(_ISO_DATE.fullmatch, dates))
    is_named = table.has("symbol") or table.has("root") or table.has("pair")
    return (
        is_dated
        and is_named
        and "," not in numbers
        and not table.columns.keys() & {"settle_date", "future_price", "stat_type"}
    )
