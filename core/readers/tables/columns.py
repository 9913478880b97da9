"""Columns of text in which each distinct cell is held, and so parsed, only once."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count, pairwise

import numpy as np

from core.arrays import Bools, Ints

_ARROW_BLOCK_BYTES = 4 * 2**20
_LOOKALIKES = str.maketrans("−–—‐∆δ’", "----ΔΔ'", "\ufeff\u200b\u200e\u200f")


@dataclass(frozen=True)
class Column:
    values: list[str]
    codes: Ints  # for each row, its place in `values`

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        places = _places()
        codes = _encode(places, cells)
        return cls(list(places), codes)

    @classmethod
    def constant(cls, text: str, rows: int) -> "Column":
        return cls([text], np.zeros(rows, np.int64))

    @classmethod
    def stacked(cls, columns: Sequence["Column"]) -> "Column":
        places = _places()
        codes = np.concatenate([_encode(places, column.values)[column.codes] for column in columns])
        return cls(list(places), codes)

    @classmethod
    def combined(cls, function: Callable[..., str], *columns: "Column") -> "Column":
        """`function` of each row's cells, called once for each distinct combination."""
        firsts, groups = distinct(*(column.codes for column in columns))
        results = cls.of([function(*cells) for cells in zip(*(one.cells(firsts) for one in columns), strict=True)])
        return cls(results.values, results.codes[groups])

    def __getitem__(self, row: int) -> str:
        return self.values[self.codes[row]]

    def cells(self, rows: Ints | slice = slice(None)) -> list[str]:
        return list(map(self.values.__getitem__, self.codes[rows].tolist()))

    def take(self, rows: Ints | slice) -> "Column":
        """Those rows, and only the values that they use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        return Column(list(compress(self.values, used.tolist())), (used.cumsum() - 1)[codes])

    def where(self, test: Callable[[str], object]) -> Bools:
        return np.fromiter(map(test, self.values), bool, len(self.values))[self.codes]

    def filled(self) -> Bools:
        return self.where(bool) if "" in self.values else np.ones(len(self.codes), bool)


class ColumnWriter:
    """Takes a column piece by piece, so that a large file is never in memory as one string a cell."""

    def __init__(self, blank_rows: int) -> None:
        self._places = _places()
        self._pieces = [np.full(blank_rows, self._places[""], np.int64)] if blank_rows else []

    def add(self, cells: Sequence[str]) -> None:
        self._pieces.append(_encode(self._places, cells))

    def finish(self) -> Column:
        values = list(self._places)
        text = "".join(values)
        codes = self._pieces[0] if len(self._pieces) == 1 else np.concatenate(self._pieces)
        self._pieces = []
        return Column(list(map(str.strip if text.isascii() and "\0" not in text else tidy, values)), codes)


def arrow_columns(content: bytes, separator: str, width: int) -> list[Column] | None:
    """What `ColumnWriter` makes of ASCII text, several times faster. None if a line has another width."""
    import pyarrow
    from pyarrow import csv

    names = [str(index) for index in range(width)]
    types = dict.fromkeys(names, pyarrow.dictionary(pyarrow.int32(), pyarrow.string()))
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(content),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_ARROW_BLOCK_BYTES),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types),
        )
    except pyarrow.ArrowInvalid:
        return None
    columns = []
    for column in table.unify_dictionaries().columns:
        # `to_numpy` would import pandas.
        pieces = [np.frombuffer(one.indices.buffers()[1], np.int32, len(one), 4 * one.offset) for one in column.chunks]
        values = list(map(str.strip, column.chunk(0).dictionary.to_pylist()))
        columns.append(Column(values, np.concatenate(pieces, dtype=np.int64)))
    return columns


def tidy(cell: str) -> str:
    """Without padding, and with full-width digits, odd spaces and typographic minus signs made plain."""
    if cell.isascii():
        return cell.replace("\0", "").strip()
    return unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES).replace("\0", "").strip()


def _places() -> defaultdict[str, int]:
    return defaultdict(count().__next__)


def _encode(places: defaultdict[str, int], cells: Sequence[str]) -> Ints:
    return np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def distinct(*codes: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct combination of codes, and for each row the number of its combination."""
    key, span = codes[0], int(codes[0].max(initial=0)) + 1
    for more in codes[1:]:
        if (size := int(more.max(initial=0)) + 1) > 1:
            if span * size > 2**62:
                key, span = np.unique(key, return_inverse=True)[1], len(key)
            key, span = key * size + more, span * size
    if span <= 4 * len(key):  # a table of all combinations is quicker than a sort
        firsts = np.full(span, -1)
        firsts[key[::-1]] = np.arange(len(key))[::-1]
        return firsts[firsts >= 0], ((firsts >= 0).cumsum() - 1)[key]
    _, firsts, groups = np.unique(key, return_index=True, return_inverse=True)
    return firsts, groups


def grouped(key: Ints, rows: Ints) -> Iterator[tuple[int, Ints]]:
    """Each value of `key` with its part of `rows`, in rising order."""
    if not len(key):
        return
    order = key.argsort(kind="stable")
    key, rows = key[order], rows[order]
    starts = [0, *((key[1:] != key[:-1]).nonzero()[0] + 1).tolist()]
    for value, (start, end) in zip(key[starts].tolist(), pairwise([*starts, len(key)]), strict=True):
        yield value, rows[start:end]
