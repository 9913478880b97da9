"""The Summary View of CME's own Vol Converter, as a browser copies it.

The copy loses the spans of its two header rows, so the order of the deltas has to say which column is which.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from core.errors import InputError
from core.market.pairs import PAIRS
from core.readers.otc.account import Account
from core.readers.otc.headers import is_quote
from core.readers.otc.labels import parse_label
from core.readers.tables.cells import pair_names_in, parse_number, reversed_pair
from core.readers.tables.dates import date_in, parse_day
from core.readers.tables.sheets import HEAD_ROWS, Sheet, sheet_of

_WING = ("5", "10", "15", "20", "25", "30", "35", "40")
_DELTAS = [*_WING, *reversed(_WING), "25", "10", "25", "10"]  # 50Δ stands in either header row
_STRUCTURES = ("RR25", "RR10", "BF25", "BF10")
_VOLS = 2 * len(_WING) + 1
_LEFT_25, _RIGHT_25 = _WING.index("25"), _VOLS - 1 - _WING.index("25")
_DELTA = re.compile(r"(\d\d?) ?[ΔD?]?")  # a Windows code page saves Δ as a question mark
_TITLE = re.compile(r"Vol Converter(.*)", re.IGNORECASE)
_WING_NAME = re.compile(r"\b([A-Z]{3}) (PUT|CALL)S? ?\(([A-Z]{3}) ")
_UPDATED = re.compile(r"last updated:? (\S+)(.*)", re.IGNORECASE)
_ONE_SIDE = re.compile(r"Using (Bid|Ask) prices", re.IGNORECASE)
_ROUNDING = 0.02  # vol points, of a risk reversal against its two wings
_Line = tuple[int, Sequence[str]]


def as_plain_table(sheet: Sheet, account: Account) -> Sheet:
    """Each Summary View of the sheet under one header like `Tenor, 5P, …`. Any other sheet is returned as it is."""
    if not any(_is_row_of_deltas(sheet.row(row)) for row in range(min(len(sheet), HEAD_ROWS))):
        return sheet
    lines: list[_Line] = list(zip(sheet.lines.tolist(), sheet.rows(), strict=True))
    starts = [at for at, (_, row) in enumerate(lines) if _is_row_of_deltas(row)]
    plain: list[tuple[int, list[str]]] = []
    top = 0
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        rows = [at for at in range(start + 1, end) if _is_row_of_vols(lines[at][1])]
        above, top = _text(lines[top:start]), max(rows, default=start) + 1
        if not re.search(r"Vol Converter|RiskRev", above) and not any(_repeats_tenor(lines[at][1]) for at in rows):
            return sheet
        grid = [(lines[at][0], _cells(sheet, lines[at])) for at in rows]
        plain += _plain_rows(lines[start][0], above, _text(lines[top:end]), grid, account)
    account.statements.append("conventions cme-screen, smile strangle")
    account.note("This is read as CME's Summary View: its columns are placed as on CME's screen, with smile strangles.")
    return sheet_of(sheet.file, sheet.tab, plain)


def _is_row_of_deltas(row: Sequence[str]) -> bool:
    deltas = [match[1] for cell in row if (match := _DELTA.fullmatch(cell))]
    return [delta for delta in deltas if delta != "50"] == _DELTAS


def _is_tenor(cell: str) -> bool:
    label = parse_label(cell)
    return bool(label and label.tenor)


def _is_row_of_vols(row: Sequence[str]) -> bool:
    return any(map(is_quote, row)) and _is_tenor(next(filter(None, row)))


def _repeats_tenor(row: Sequence[str]) -> bool:
    return sum(map(_is_tenor, row)) == 2


def _text(lines: Sequence[_Line]) -> str:
    return "\n".join(" ".join(filter(None, row)) for _, row in lines)


def _cells(sheet: Sheet, line: _Line) -> list[str]:
    """The tenor, its vols from left to right, and its structures."""
    number, row = line
    first = next(index for index, cell in enumerate(row) if cell)
    tenor, *cells = row[first:]
    repeated = cells.pop(_VOLS) if len(cells) > _VOLS else ""
    width = _VOLS + len(_STRUCTURES)
    if repeated != tenor or any(cells[width:]) or (sheet.spaced and not all(cells[:width])):
        raise InputError(
            f"{sheet.file}: {sheet.place(number)}: a row of CME's Summary View has its tenor, {_VOLS} vols, the tenor "
            f"again and {len(_STRUCTURES)} more numbers, but this one does not. Copy the whole table again."
        )
    return [tenor, *cells[:width], *[""] * (width - len(cells))]


def _plain_rows(
    line: int, above: str, below: str, grid: list[tuple[int, list[str]]], account: Account
) -> Iterator[tuple[int, list[str]]]:
    wing = _WING_NAME.search(above.upper())
    pair = _pair(above, wing[1] + wing[3] if wing else "")
    base = pair[:3]
    calls_are_left = bool(wing and base and (wing[1] == base) == (wing[2] == "CALL"))
    left_less_right = _reversals_are_left_less_right([cells[1:] for _, cells in grid])
    currency = ""
    if calls_are_left and left_less_right is False:
        currency = f" {pair[3:]}"  # the risk reversals are those of CME's contract, which is the other way up
    elif left_less_right and not calls_are_left:
        calls_are_left = True
        account.note(
            "Its wings are mirrored against its own risk reversals, as in CME's guide. The risk reversals are "
            f"believed, so the left wing is read as {base or 'base currency'} calls."
        )
    if side := _ONE_SIDE.search(below):
        account.note(f"CME's page was showing {side[1].lower()} prices. They are compared as if they were mids.")
    left, right = "CP" if calls_are_left else "PC"
    vols = [*(size + left for size in _WING), "ATM", *(size + right for size in reversed(_WING))]
    structures = [name + currency if name.startswith("RR") else name for name in _STRUCTURES]
    if day := _updated(below) or date_in(_UPDATED.sub("", above)):
        yield line - 1, [f"Summary View of {day}"]
    yield line, ["Pair", "Tenor", *(f"{name} %" for name in (*vols, *structures))]
    for number, cells in grid:
        yield number, [pair, *cells]


def _pair(above: str, of_wings: str) -> str:
    """As the OTC market writes it: CME's title says JPY/USD. Empty where the copy names none."""
    names = pair_names_in("".join(_TITLE.findall(above)[-1:])) or pair_names_in(of_wings) or pair_names_in(above)
    if len(names) != 1:
        return ""
    turned = None if names[0] in PAIRS else reversed_pair(names[0])
    return turned.name if turned else names[0]


def _reversals_are_left_less_right(grid: list[list[str]]) -> bool | None:
    """Whether the 25Δ risk reversals are the left wing less the right. None where they are too small to show it."""
    agreement = 0.0
    for cells in grid:
        left, right, reversal = (parse_number(cells[at].removesuffix("%")) for at in (_LEFT_25, _RIGHT_25, _VOLS))
        if left and right and reversal and abs(reversal) > _ROUNDING and abs(left - right) > _ROUNDING:
            agreement += reversal * (left - right)
    return agreement > 0.0 if agreement else None


def _updated(below: str) -> date | None:
    """The date of the line under the table. A clock with AM or PM shows that the month comes first."""
    if not (match := _UPDATED.search(below)):
        return None
    return date_in(match[1]) or (parse_day(match[1], False) if re.search(r"\b[AP]M\b", match[2]) else None)
