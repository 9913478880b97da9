"""Numbers, column names and pairs, as people type them."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from core.arrays import Bools, Floats
from core.market.currencies import CURRENCIES
from core.market.pairs import PAIRS, Pair
from core.words import shortened

_LARGEST = 1e18  # feeds write the largest integer or float for no price
_SMALLEST = 1e-290  # dividing by less would overflow
_MISSING = re.compile(r"|:?-+:?|\.|N\.?/?A\.?|NA[NT]|ND|NULL|NONE|<NA>|#N/A(?: .*)?|9223372036854775807", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+(?:[{mark}]\d*)?") for mark, group in (".,", ",.")
}
_HAS_MARK = {mark: re.compile(rf"[{mark}]\d") for mark in ".,"}
_TOTAL = re.compile(r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|average)\b", re.IGNORECASE)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_PAIR_IN_TEXT = re.compile(r"(?<![A-Z])(?=([A-Z]{3})[ /_.-]?([A-Z]{3})(?![A-UW-Z]))")
CURRENCY_CODES = frozenset(CURRENCIES)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_total(cell: str) -> bool:
    return _TOTAL.match(cell) is not None


@lru_cache(maxsize=4096)
def name_key(cell: str) -> str:
    """A column's name without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"[^a-z0-9]", "", _BRACKETS.sub("", cell.lower()))


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that the numbers show beyond doubt; empty if they show both or neither. `1,234` shows neither."""
    shown = set()
    for cell in cells:
        for mark, other in (".,", ",."):
            if mark not in shown and _HAS_MARK[mark].search(cell) and not _GROUPED[other].fullmatch(cell):
                shown.add(mark)
    return shown.pop() if len(shown) == 1 else ""


def parse_number(cell: str, mark: str = "") -> float | None:
    """NaN for a cell that says there is no number, and None for one that cannot be read.

    `mark` is the table's decimal mark. Without one, the only point or comma of `1,234` is taken as decimal.
    """
    if is_missing(cell):
        return math.nan
    text = cell.removeprefix("'").removeprefix("$").strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    plain = text.replace(",", ".")
    for decimal in (mark,) if _NUMBER.fullmatch(plain) else (".", ","):
        if decimal and _GROUPED[decimal].fullmatch(text):
            plain = re.sub(rf"[^-\d{decimal}]", "", text).replace(",", ".")
            break
    if not _NUMBER.fullmatch(plain):
        return None
    number = float(plain)
    return number if not number or _SMALLEST < abs(number) < _LARGEST else None


def is_number(cell: str) -> bool:
    number = parse_number(cell.removesuffix("%").strip())
    return number is not None and not math.isnan(number)


def parse_numbers(cells: list[str], mark: str) -> tuple[Floats, Bools]:
    """The numbers, and which cells could not be read."""
    if mark != ",":
        try:
            numbers = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
        else:
            sizes = np.abs(numbers[numbers != 0.0])
            if not ((sizes >= _LARGEST) | (sizes <= _SMALLEST)).any() and "_" not in "".join(cells):
                return numbers, np.zeros(len(cells), bool)
    parsed = [parse_number(cell, mark) for cell in cells]
    return np.array(parsed, float), np.array([number is None for number in parsed], bool)


def pair_names_in(text: str) -> list[str]:
    """The currency pairs that a title names, ours or not, as written: `USD/JPY vols` gives USDJPY."""
    found = _PAIR_IN_TEXT.findall(text.upper())
    return list(dict.fromkeys(a + b for a, b in found if a != b and a in CURRENCY_CODES and b in CURRENCY_CODES))


def reversed_pair(name: str) -> Pair | None:
    """The pair that `JPYUSD` writes the other way round."""
    return PAIRS.get(name[3:] + name[:3])


def nearest_names(path: str) -> list[str]:
    """A file's own name, then that of its folder or archive."""
    return re.split(r"[/\\]", path)[:-3:-1]


def names_around(path: str, tab: str) -> list[tuple[str, str]]:
    """The names that may give a table's date or pair, nearest first, each with what a message calls it."""
    sources = ("the sheet's name", "the file's name", "the folder's name")
    return list(zip((tab, *nearest_names(path)), sources, strict=False))


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(shortened(cell, 40))
