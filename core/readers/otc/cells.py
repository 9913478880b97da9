"""Each number of a sheet of OTC vols, with all that its row, column and titles say about it."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from core.market.pairs import lookup_pair
from core.readers.otc.account import Account
from core.readers.otc.blocks import Block, rows_in_blocks
from core.readers.otc.headers import Row, is_quote, split_quote
from core.readers.otc.labels import BLOOMBERG, IGNORED, Label, parse_label
from core.readers.otc.shorthand import spelt_out
from core.readers.tables.cells import is_missing, name_key, parse_number, quoted
from core.readers.tables.proposal import Layouts
from core.readers.tables.sheets import Sheet


class Cell(NamedTuple):
    line: int
    day: str  # as written; empty where the table has no dates
    label: Label
    value: float
    block: Block
    expiry: str = ""  # as written
    favours: str | None = None  # as written beside a risk reversal; None where nothing could say it


def read_cells(sheet: Sheet, layouts: Layouts, account: Account) -> Iterator[Cell]:
    for line, row, block in rows_in_blocks(sheet, layouts, account):
        own = _row_label(row, block)
        if own is None:
            text = quoted(" ".join(row[index] for index in block.columns["labels"]).strip())
            message = f"{text} is not a tenor or a quote like 25D RR, or its parts disagree. The row is left out."
            account.fault("row", sheet.place(line), message)
        elif own.statistic != IGNORED:
            account.has_tickers |= own.vendor == BLOOMBERG
            yield from _row_cells(sheet, line, row, block, own, account)


def _row_label(row: Row, block: Block) -> Label | None:
    cells = [row[index] for index in block.columns["labels"] if not is_missing(row[index])]
    # A ticker says everything, so the other cells can only bear it out.
    tickers = {cell: label for cell in cells if (label := parse_label(cell)) and label.vendor}
    label = _joined([cell for cell in cells if cell not in tickers])
    if label and (written := "".join(row[index] for index in block.columns["pair"])) and not is_missing(written):
        name = name_key(written).upper().removesuffix("CURNCY")
        pair = lookup_pair(name) if len(name) < 6 else None
        label = label._replace(pair=pair.name if pair else name or written)
    for ticker in tickers.values():
        if label is None or not all(
            theirs.startswith(mine) for mine, theirs in zip(label[:3], ticker[:3], strict=True)
        ):
            return None
        label = ticker.over(label)
    return label


def _joined(cells: list[str]) -> Label | None:
    # A delta may stand alone as a number: 0.25 or 25 beside its kind, or −25 for a put.
    deltas = [number for cell in cells if (number := parse_number(cell.removesuffix("%"))) is not None]
    words = [cell for cell in cells if parse_number(cell.removesuffix("%")) is None]
    label = parse_label(" ".join(words)) if words else Label()
    if label is None:  # one cell may repeat another, or a part of it
        words = list({parse_label(word) or word: word for word in words}.values())
        words = [word for word in words if not any(set(word.split()) < set(other.split()) for other in words)]
        label = parse_label(" ".join(words))
    if not deltas or (label and label.column == "ATM"):
        return label
    size = f"{abs(deltas[0]) * (100 if abs(deltas[0]) < 1 else 1):g}"
    if label and label.column.strip("RBFCP") == size:
        return label
    tenors = [word for word in words if (own := parse_label(word)) and not own.column]
    kinds = [word for word in words if word not in tenors] or (["P"] if deltas[0] < 0 else [])
    return parse_label(" ".join([*tenors, f"{size}Δ", *kinds]))


def _row_cells(sheet: Sheet, line: int, row: Row, block: Block, own: Label, account: Account) -> Iterator[Cell]:
    dates, sides = block.columns["date"], block.columns["favours"]
    expiry = "".join(row[index] for index in block.columns["expiry"] if not is_missing(row[index]))
    for index, header in block.values.items():
        if is_missing(text := row[index]):
            continue
        if not is_quote(text):
            account.fault("number", sheet.place(line), f"{quoted(text)} is not a number; the cell is left out.")
            continue
        if (label := _merged(own, header, block.context, "%" in text)) is None:
            continue
        parts, remark = spelt_out(split_quote(text)) if "/" in text else (split_quote(text), "")
        if remark:
            account.fault(remark[:12], sheet.place(line), f"{quoted(text)} {remark}")
        if not (numbers := [parse_number(part) for part in parts]):
            continue
        # Bloomberg gives each series its own dates, to its left. A side follows its risk reversal.
        day = row[max((at for at in dates if at < index), default=dates[0])] or "-" if dates else ""
        favours = block.proposal.given.get("favours")
        if sides:
            favours = row[min((at for at in sides if at > index), default=sides[-1])]
        statistics = ("bid", "ask") if len(numbers) == 2 else (label.statistic or "mid",)
        for statistic, number in zip(statistics, numbers, strict=True):
            if number is not None and not math.isnan(number):
                yield Cell(line, day, label._replace(statistic=statistic), number, block, expiry, favours)


@lru_cache(maxsize=4096)
def _merged(own: Label, header: Label, context: Label, has_percent_sign: bool) -> Label | None:
    """A header's mid gives way to a row's bid or ask, and a title to both. None for a cell that is no quote."""
    label = own.over(header)
    if header.statistic not in ("", "mid"):
        label = label._replace(statistic=header.statistic)
    if own.column and header.column and not own.column.startswith(header.column):
        # Beside each delta's own vol stand those of the whole tenor, or the RR and BF of that delta.
        delta = own.column.strip("RBFCP") if header.column in ("RR", "BF") else ""
        if delta == "ATM":
            return None
        label = label._replace(column=header.column + delta, currency=header.currency)
    label = label.over(context)
    if own.tenor and header.tenor not in ("", own.tenor) and header.column in ("", "RR", "BF"):
        label = label._replace(column="", is_vol=False)  # the header's 25D is a delta, of a call or of a put
    return label._replace(in_percent=True) if has_percent_sign else label
