"""Walks down a sheet of OTC vols, and gives each number with all that its row, column and titles say about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from core.errors import InputError
from core.market.pairs import lookup_pair
from core.readers.otc.deltas import rows_with_sides
from core.readers.otc.labels import IGNORED, Label, parse_label, title_label
from core.readers.otc.layout import Layout, Row, is_data, is_header, is_quote, names_a_quote, read_layout, split_quote
from core.readers.otc.shorthand import spelt_out
from core.readers.tables.cells import is_missing, is_total, name_key, parse_number, quoted
from core.readers.tables.sheets import Sheet


class Cell(NamedTuple):
    line: int
    day: str  # as written; empty where the table has no dates
    label: Label
    value: float
    titles: tuple[str, ...]  # nearest first


@dataclass
class Account:
    """What was assumed or left out. Faults of one kind make one note."""

    notes: dict[str, str] = field(default_factory=dict)
    repeats: dict[str, int] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)  # all text that may name conventions

    def note(self, message: str) -> None:
        self.notes[message] = message

    def fault(self, kind: str, place: str, message: str) -> None:
        self.repeats[kind] = self.repeats.get(kind, -1) + 1
        self.notes.setdefault(kind, f"{place}: {message}")

    def lines(self) -> list[str]:
        more = {kind: f" Likewise {count:,} more." for kind, count in self.repeats.items() if count}
        return [message + more.get(kind, "") for kind, message in self.notes.items()]


def read_cells(sheet: Sheet, account: Account) -> Iterator[Cell]:
    layout: Layout | None = None
    waiting: list[tuple[int, Row]] = []
    titles: tuple[str, ...] = ()
    context, above = Label(), [""] * len(sheet.columns)
    rows = rows_with_sides(sheet, account.note)
    for line, width, row in zip(sheet.lines.tolist(), sheet.widths.tolist(), rows, strict=True):
        first = next(filter(None, row), "")
        if not first or is_total(first) or all(map(is_missing, row)):
            continue
        if not (is_data(row) if layout is None or waiting else _continues(row, layout)):
            if layout and not any(parse_label(row[index]) for index in layout.values) and _continues(row, layout):
                account.fault("row", sheet.place(line), f"{quoted(first)} is no tenor or date. The row is left out.")
            else:
                waiting.append((line, row))
            continue
        if waiting:
            headers = [(at, _aligned(sheet, one, width)) for at, one in waiting if is_header(one, row)]
            texts = [" ".join(filter(None, one)) for at, one in waiting if at not in dict(headers)]
            account.statements += [" ".join(one) for _, one in waiting]
            titles = (" ".join(texts), *titles[-8:]) if texts else titles
            for text in texts:
                context = title_label(text).over(context)
            if headers:
                layout = _layout(sheet, headers, row, account)
            elif layout is None and not any(map(names_a_quote, row[1:])) and width > 2:
                continue  # still among the titles
            waiting, above = [], [""] * len(row)
        if layout is None:
            titles = (" ".join(filter(None, row)), *titles[-8:]) if not any(map(parse_label, row)) else titles
            continue
        if not sheet.tab and (width != layout.width if sheet.spaced else any(row[layout.width :])):
            cause = "Part the cells by tabs or commas" if sheet.spaced else "Look for a separator inside a number"
            raise InputError(f"{sheet.file}: {sheet.place(line)}: the cells do not match the header. {cause}.")
        if layout.labels:  # a merged cell gives its date or pair on its first row only
            merged = (*layout.days, layout.pair)
            row = tuple(cell or (above[index] if index in merged else "") for index, cell in enumerate(row))
            above = list(row)
        account.statements += [f"conventions {row[index]}" for index in layout.conventions]
        yield from _row_cells(sheet, line, row, layout, context, titles, account)
    account.statements += [" ".join(one) for _, one in waiting]


def _continues(row: Row, layout: Layout) -> bool:
    """Whether a row belongs to the table above it."""
    if any(is_quote(row[index]) for index in layout.values):
        return True
    if sum(map(bool, row)) < 2 or any(parse_label(row[index]) for index in layout.values):
        return False
    return any(names_a_quote(row[index]) for index in (*layout.labels, *layout.days))


def _aligned(sheet: Sheet, header: Row, width: int) -> Row:
    """Where only spaces part the cells, an empty corner above the tenors has left no trace."""
    if sheet.spaced and sum(map(bool, header)) == width - 1 and parse_label(header[0]):
        return ("", *header[:-1])
    return header


def _layout(sheet: Sheet, headers: list[tuple[int, Row]], data: Row, account: Account) -> Layout:
    try:
        layout = read_layout([row for _, row in headers], data)
    except InputError as error:
        raise InputError(f"{sheet.file}: {sheet.place(headers[0][0])}: {error}") from None
    if layout.unknown:
        account.note(f"Columns that are not understood are left out: {', '.join(layout.unknown)}.")
    return layout


def _row_label(row: Row, layout: Layout) -> Label | None:
    cells = [row[index] for index in layout.labels if not is_missing(row[index])]
    # A delta may stand alone as a number: 0.25 or 25 beside its kind, or −25 for a put.
    deltas = [number for cell in cells if (number := parse_number(cell.removesuffix("%"))) is not None]
    words = [cell for cell in cells if parse_number(cell.removesuffix("%")) is None]
    label = parse_label(" ".join(words)) if words else Label()
    if deltas and not (label and label.column == "ATM"):
        delta = f"{abs(deltas[0]) * (100 if abs(deltas[0]) < 1 else 1):g}Δ"
        tenors = [word for word in words if (own := parse_label(word)) and not own.column]
        kinds = [word for word in words if word not in tenors] or (["P"] if deltas[0] < 0 else [])
        label = parse_label(" ".join([*tenors, delta, *kinds]))
    if label is None or layout.pair is None or is_missing(row[layout.pair]):
        return label
    name = name_key(row[layout.pair]).upper().removesuffix("CURNCY")
    pair = lookup_pair(name) if len(name) < 6 else None
    return label._replace(pair=pair.name if pair else name or row[layout.pair])


def _row_cells(
    sheet: Sheet,
    line: int,
    row: Row,
    layout: Layout,
    context: Label,
    titles: tuple[str, ...],
    account: Account,
) -> Iterator[Cell]:
    own = _row_label(row, layout)
    if own is None:
        text = quoted(" ".join(row[index] for index in layout.labels).strip())
        account.fault("row", sheet.place(line), f"{text} is not a tenor or a quote like 25D RR. The row is left out.")
        return
    if own.statistic == IGNORED:
        return
    for index, header in layout.values.items():
        if is_missing(text := row[index]):
            continue
        label = _merged(own, header, context, "%" in text)
        if not is_quote(text):
            account.fault("number", sheet.place(line), f"{quoted(text)} is not a number; the cell is left out.")
            continue
        parts, remark = spelt_out(split_quote(text)) if "/" in text else (split_quote(text), "")
        if remark:
            account.fault(remark[:12], sheet.place(line), f"{quoted(text)} {remark}")
        if not (numbers := [parse_number(part) for part in parts]):
            continue
        day_column = layout.day_column(index)
        day = "" if day_column is None else row[day_column] or "-"
        statistics = ("bid", "ask") if len(numbers) == 2 else (label.statistic or "mid",)
        for statistic, number in zip(statistics, numbers, strict=True):
            if number is not None and not math.isnan(number):
                yield Cell(line, day, label._replace(statistic=statistic), number, titles)


def _merged(own: Label, header: Label, context: Label, has_percent_sign: bool) -> Label:
    """A header's mid gives way to a row's bid or ask, and a title to both."""
    label = own.over(header)
    if header.statistic not in ("", "mid"):
        label = label._replace(statistic=header.statistic)
    label = label.over(context)
    if own.tenor and header.tenor not in ("", own.tenor) and header.column in ("", "RR", "BF"):
        label = label._replace(column="", is_vol=False)  # the header's 25D is a delta, of a call or of a put
    return label._replace(in_percent=True) if has_percent_sign else label
