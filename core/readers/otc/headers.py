"""Tells the data, headers and titles of OTC vols apart, and joins headers that stand one above the other."""

import re
from collections.abc import Sequence
from functools import lru_cache

from core.readers.otc.labels import IGNORED, Label, parse_label
from core.readers.tables.cells import parse_number
from core.readers.tables.dates import is_date

Row = Sequence[str]
HALF_A_BUCKET = re.compile(r"calls?|puts?|\d\d? ?(?:Δ|delta)", re.IGNORECASE)


def split_quote(cell: str) -> list[str]:
    """One number, or the bid and ask of `5.1/5.4`, without percent signs."""
    return [part.strip().removesuffix("%").strip() for part in cell.split("/")]


@lru_cache(maxsize=16_384)
def is_quote(cell: str) -> bool:
    parts = split_quote(cell)
    return len(parts) <= 2 and any(map(str.isdigit, cell)) and all(parse_number(part) is not None for part in parts)


def names_a_quote(cell: str) -> bool:
    label = parse_label(cell)
    return bool(label and (label.tenor or label.column)) or is_date(cell)


def is_data(row: Row, above: Row) -> bool:
    """Whether a row has a number, and either it or the header `above` says what that is."""
    numbers = [index for index, cell in enumerate(row) if cell and is_quote(cell)]
    if numbers and any(names_a_quote(cell) and numbers != [index] for index, cell in enumerate(row) if cell):
        return True
    return any(label.tenor or label.column for at in numbers if above and (label := parse_label(above[at])))


def lacks_numbers(row: Row, data: Row) -> bool:
    """Whether a row is like the row of `data` under it, but for its numbers: `1M, n/a` over `3M, 7.2`."""
    numbers = [index for index, cell in enumerate(data) if is_quote(cell)]
    names = [index for index, cell in enumerate(data) if index not in numbers and names_a_quote(cell)]
    if not names or sum(map(bool, row)) < 2 or any(parse_label(row[index]) for index in numbers):
        return False
    return all(names_a_quote(row[index]) for index in names)


def is_header(row: Row, data: Row) -> bool:
    filled = [index for index, cell in enumerate(row) if cell]
    labels = [label for index in filled if (label := parse_label(row[index]))]
    if len(filled) == 1:  # a title, unless it stands over numbers
        return bool(labels and (labels[0].column or labels[0].statistic)) and is_quote(data[filled[0]])
    if any(is_date(row[index]) for index in filled):
        return False
    named = any(label.tenor or label.column or label.statistic or label.is_vol for label in labels)
    named = named or any(HALF_A_BUCKET.fullmatch(row[index]) for index in filled)
    return named or len({label.pair for label in labels if label.pair}) > 1


def under(upper: dict[int, str], labels: dict[int, Label | None], names: list[str]) -> None:
    """Adds the cells of an upper header, each of which spans several columns, to their labels and names.

    A label becomes None where the cell above it is not understood, and may change what it means.
    """
    for index, owner in _owners(list(upper), labels, names).items():
        label, text = labels[index], upper.get(owner, "")
        above = parse_label(text) if text else Label()
        names[index] = f"{text} {names[index]}".strip()
        joined = parse_label(names[index])  # 10D over RR, or Put over 25D
        if label is None or (above and above.statistic == IGNORED):
            labels[index] = None
        elif joined and joined.column and label.column in ("", "RR", "BF"):
            labels[index] = joined.over(label._replace(tenor=""))
        else:
            labels[index] = None if above is None and not label.column else label.over(above or Label())


def _owners(upper: list[int], labels: dict[int, Label | None], names: list[str]) -> dict[int, int]:
    """For each column, that of the cell which spans it; −1 for none."""
    groups: list[list[int]] = []
    for index in labels:
        if not groups or names[index] in (names[member] for member in groups[-1]):
            groups.append([])
        groups[-1].append(index)
    within = [[index for index in upper if group[0] <= index <= group[-1]] for group in groups]
    if len(groups) > 1 and all(len(found) == 1 for found in within):  # wherever over its group each stands
        return {index: found[0] for group, found in zip(groups, within, strict=True) for index in group}
    return {index: max((at for at in upper if at <= index), default=-1) for index in labels}
