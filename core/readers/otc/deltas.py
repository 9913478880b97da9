"""Deltas that name no side: signed ones (-25, 25), and a scale that runs through the money (10, 25, 50, 75, 90)."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from core.readers.otc.headers import Row, is_quote
from core.readers.otc.labels import parse_label
from core.readers.tables.cells import name_key, parse_number
from core.readers.tables.dates import is_date
from core.readers.tables.sheets import Sheet

_DELTA = re.compile(r"(?P<number>[-+(]?[\d.,]+(?:E[-+]?\d+)?[-)]?)%? ?(?P<unit>DELTA|D|Δ)? ?(?P<side>CALL|PUT|C|P)?")
_PUT_DELTAS = re.compile(r"puts?[\W_]*(?:delta|Δ)|delta[\W_]*put", re.IGNORECASE)
_KIND = re.compile(r"calls?|puts?|c|p|rr|bf|fly", re.IGNORECASE)
_OTHER = {"C": "P", "P": "C"}


class _Delta(NamedTuple):
    size: int
    is_negative: bool
    side: str  # as written
    has_unit: bool


def rows_with_sides(sheet: Sheet, note: Callable[[str], None]) -> Iterator[Row]:
    """The sheet's rows, with such deltas written like 25P, be they across a header or down a column."""
    texts = [cell for column in sheet.columns for cell in column.values if not cell[-1:].isdigit()]
    side = "P" if any(map(_PUT_DELTAS.search, texts)) else "C"
    down: dict[int, dict[str, str]] = {}
    if not any(map(_KIND.fullmatch, texts)):  # else another cell gives each delta its kind
        for index, column in enumerate(sheet.columns):
            if not index or any(name_key(cell).endswith("delta") for cell in column.values if cell[-1:].isalpha()):
                down[index] = _names(column.values, side, note)
    down = {index: names for index, names in down.items() if names}
    for row in sheet.rows():
        if down:
            yield tuple(down.get(index, {}).get(cell, cell) for index, cell in enumerate(row))
        elif not _is_atm(row[0]) and (names := _names(row, side, note)):
            yield tuple(names.get(cell, cell) for cell in row)
        else:
            yield row


def _is_atm(cell: str) -> bool:
    label = parse_label(cell)
    return bool(label and label.column == "ATM" and not label.tenor)


def _delta(cell: str) -> _Delta | None:
    match = _DELTA.fullmatch(cell.upper())
    if match is None or not (number := parse_number(match["number"])):
        return None
    size = round(abs(number) * (100 if abs(number) < 1 else 1), 6)
    if size % 5 or not 0 < size < 100:
        return None
    return _Delta(int(size), number < 0, (match["side"] or "")[:1], bool(match["unit"]))


def _bucket(size: int, side: str) -> str:
    return "ATM" if size == 50 else f"{size}{side}" if size < 50 else f"{100 - size}{_OTHER[side]}"


def _names(cells: Iterable[str], usual_side: str, note: Callable[[str], None]) -> dict[str, str]:
    """Nothing unless the cells can only be such deltas: 10D and 90D may be tenors, and -0.25 a risk reversal."""
    deltas: dict[str, _Delta] = {}
    has_atm = False
    for cell in filter(None, cells):
        if delta := _delta(cell):
            deltas[cell] = delta
        elif _is_atm(cell):
            has_atm = True
        elif is_quote(cell) or is_date(cell) or ((label := parse_label(cell)) and (label.tenor or label.column)):
            return {}
    if len(deltas) < 2:
        return {}
    found = deltas.values()
    signed, has_units = any(one.is_negative for one in found), all(one.has_unit for one in found)
    unsigned_side = "C" if signed else usual_side
    sides = {cell: one.side or ("P" if one.is_negative else unsigned_side) for cell, one in deltas.items()}
    names = {cell: _bucket(one.size, sides[cell]) for cell, one in deltas.items()}
    puts, calls = ({name[:-1] for name in names.values() if name.endswith(side)} for side in "PC")
    is_smile = puts == calls and len(deltas) + 2 * has_atm + has_units > 3
    if not (is_smile or all(one.side for one in found) or (signed and (has_atm or has_units))):
        return {}
    size, side = max((one.size, sides[cell]) for cell, one in deltas.items())
    if size > 50:
        note(
            f"The deltas are read as {'call' if side == 'C' else 'put'} deltas of the base currency, and {size} as "
            f"{_bucket(size, side)}. That is exact for forward deltas without the premium, and near for others."
        )
    elif signed and not all(one.side for one in found):
        note("Negative deltas are read as puts on the base currency, and positive ones as calls.")
    else:
        return {}
    return names
