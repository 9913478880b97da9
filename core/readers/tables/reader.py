"""Finds the tables in a sheet by their headers, and reads each by its layout, without the rows that hold no data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.arrays import Bools, Ints
from core.errors import InputError
from core.readers.document import Document
from core.readers.tables.cells import is_missing, is_number, is_total, name_key, quoted
from core.readers.tables.dates import date_in, is_date
from core.readers.tables.kind import Guess, Kind
from core.readers.tables.layout import IGNORE, column_flag
from core.readers.tables.proposal import NO_LAYOUTS, Check, Head, Layouts, Proposal, propose
from core.readers.tables.sheets import HEAD_ROWS, Sheet, read_sheets
from core.readers.tables.table import Table

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#+$)")  # but not a spreadsheet's #REF! or ####
_PROBED_COLUMNS = 3  # a further header or a total shows in one of the first few columns


def read_tables(
    document: Document, kind: Kind, layouts: Layouts = NO_LAYOUTS, check: Check | None = None
) -> list[Table]:
    """The tables of all its sheets. Where there is none, the error has the flags that would make one."""
    sheets = read_sheets(document)
    if tables := [table for sheet in sheets for table in find_tables(sheet, kind, layouts, check)]:
        return tables
    proposal = likeliest_proposal(sheets, kind, layouts, check)
    cause = lacks(proposal) if proposal else f"there are no rows under a header of {kind.title}. Export it again."
    raise InputError(f"{document.name}: {cause}")


def is_header(row: Sequence[str], kind: Kind, layouts: Layouts = NO_LAYOUTS) -> bool:
    guesses = _guesses(row, kind, layouts)
    if kind.unmet([guess.role for guess in guesses if guess]):
        return False
    if any(name_key(name) in kind.foreign for name, guess in zip(row, guesses, strict=False) if not guess):
        return False
    return not (layouts and _holds_data(row))  # a role stated by its column's number fits any row


def find_tables(sheet: Sheet, kind: Kind, layouts: Layouts = NO_LAYOUTS, check: Check | None = None) -> list[Table]:
    return [_apply(sheet, at, rows, layouts.show(one)) for at, rows, one in _proposals(sheet, kind, layouts, check)]


def has_table(sheet: Sheet, kind: Kind, layouts: Layouts) -> bool:
    return any(_proposals(sheet, kind, layouts, None))


def _guesses(row: Sequence[str], kind: Kind, layouts: Layouts) -> list[Guess | None]:
    width = max((index + 1 for index, name in enumerate(row) if name), default=0)
    return layouts.over(kind, row[:width], list(map(kind.guess, row[:width])))


def _holds_data(row: Sequence[str]) -> bool:
    return any(is_number(cell) or is_date(cell) for cell in row if cell)


def _proposals(sheet: Sheet, kind: Kind, layouts: Layouts, check: Check | None) -> Iterator[tuple[int, Ints, Proposal]]:
    """Each table's first row, its rows of data and its layout. Files are often joined end to end."""
    top = next((row for row in range(min(len(sheet), HEAD_ROWS)) if is_header(sheet.row(row), kind, layouts)), None)
    if top is None:
        found = _likeliest(sheet, kind, layouts, check)
        if found and _will_do(found[2], layouts):
            yield found
        return
    named = [index for index, guess in enumerate(_guesses(sheet.row(top), kind, layouts)) if guess]
    probed = {0, *named[:_PROBED_COLUMNS]}
    no_data, headers = _without_data(sheet, probed), {top}
    for column in map(sheet.columns.__getitem__, probed):
        for cell in {cell for cell in column.values if not cell[-1:].isdigit() and kind.guess(cell)} | {column[top]}:
            below = [row for row in column.where(cell.__eq__).nonzero()[0].tolist() if row > top] if cell else []
            # `Call` is a column's name, but may also stand in every other row: the first shows which it is.
            if below and (below[0] in headers or is_header(sheet.row(below[0]), kind, layouts)):
                headers |= {row for row in below if row not in headers and is_header(sheet.row(row), kind, layouts)}
    starts, title = sorted(headers), ""
    for start, end in zip(starts, [*starts[1:], len(sheet)], strict=True):
        above = start
        while above > max(start - HEAD_ROWS, 0) and (start == top or no_data[above - 1]):
            above -= 1
        title = _text(sheet, above, start) or title
        rows = start + 1 + (~no_data[start + 1 : end]).nonzero()[0]
        head = Head.of(sheet, start, sheet.row(start), rows, sheet.row(start - 1) if start else (), title)
        yield start, rows, propose(kind, head, layouts, check)


def _will_do(proposal: Proposal, layouts: Layouts) -> bool:
    """Whether a table whose header was not recognised is to be read all the same."""
    is_vouched_for = layouts.stated or proposal.remembered or not any(proposal.head.header)
    return bool(is_vouched_for) and not proposal.kind.unmet(proposal.roles) and not _foreign(proposal)


def _foreign(proposal: Proposal) -> list[int]:
    names = enumerate(proposal.head.header)
    return [at for at, name in names if name_key(name) in proposal.kind.foreign and not proposal.is_stated(at)]


def _text(sheet: Sheet, start: int, end: int) -> str:
    return " ".join(cell for row in range(start, end) for cell in sheet.row(row) if cell)


def _without_data(sheet: Sheet, probed: set[int]) -> Bools:
    no_data = sum((column.filled() for column in sheet.columns), np.zeros(len(sheet), np.int64)) < 2
    for index in probed:
        column = sheet.columns[index]
        words = [cell for cell in column.values if not cell[-1:].isdigit() or cell.startswith("#")]
        if junk := {cell for cell in words if is_total(cell) or (not index and _COMMENT.match(cell))}:
            no_data |= column.where(junk.__contains__)
        if any("---" in cell for cell in words):  # a ruler under the header
            no_data |= np.logical_and.reduce([one.where(is_missing) for one in sheet.columns])
    return no_data


def _likeliest(sheet: Sheet, kind: Kind, layouts: Layouts, check: Check | None) -> tuple[int, Ints, Proposal] | None:
    """The table of a sheet in which no header is recognised: its data start at the first full row with a number."""
    rows = (~_without_data(sheet, {0})).nonzero()[0]
    top = {row: sheet.row(row) for row in rows[:HEAD_ROWS].tolist()}
    counts = {row: sum(map(bool, cells)) for row, cells in top.items()}
    full = [row for row in top if 2 * counts[row] > max(counts.values())]
    first = next((row for row in full if _holds_data(top[row])), None)
    if first is None:
        return None
    # Of a header in several rows, the one that names the most roles; else the last.
    named = {row: {guess.role for guess in _guesses(top[row], kind, layouts) if guess} for row in full if row < first}
    at = max(named, key=lambda row: (len(named[row]), row), default=first)
    rows = rows[rows > max(named)] if named else rows[rows >= first]
    header = top[at] if at < first else [""] * int(sheet.widths[first])
    head = Head.of(sheet, at, header, rows, sheet.row(at - 1) if at else (), _text(sheet, 0, at))
    guesses: list[Guess | None] | None = None
    if at == first:
        roles = kind.headless(top[first][: len(header)])
        guesses = [Guess(roles[index]) if index < len(roles) else None for index in range(len(header))]
    return at, rows, propose(kind, head, layouts, check, guesses)


def likeliest_proposal(
    sheets: Sequence[Sheet], kind: Kind, layouts: Layouts, check: Check | None = None
) -> Proposal | None:
    """For sheets that have no table of this kind: the layout that comes nearest."""
    proposals = [found[2] for sheet in sheets if (found := _likeliest(sheet, kind, layouts, check))]
    proposal = min(proposals, key=lambda one: len(kind.unmet(one.roles)), default=None)
    return proposal and layouts.show(proposal)


def lacks(proposal: Proposal) -> str:
    """Why a layout will not do, and the flags that would get past it."""
    kind, head = proposal.kind, proposal.head
    needs = kind.unmet(proposal.roles)
    lacking = " and no ".join(map(kind.needs.__getitem__, needs))
    taken = _foreign(proposal)
    flags = [proposal.flag(index, IGNORE) for index in taken]
    is_dated = proposal.columns("date", "time") or any(date_in(text) for text, _ in head.surroundings())
    if "date" in kind.constants and "date" not in proposal.given and not is_dated:
        needs = ["date", *needs]
    for need in needs:
        roles = [way for way in need.split("|") if "+" not in way]
        if found := proposal.likeliest(roles, taken):
            taken.append(found[0])
        flags.append(proposal.flag(*found) if found else proposal.mend(need) if need == "date" else "")
        flags[-1] = flags[-1] or column_flag("NAME", roles[0])
    what = f"the header {quoted(', '.join(filter(None, head.header)))}" if any(head.header) else "with no header, it"
    cause = f"names no {lacking}" if lacking else f"does not look like one of {kind.title}"
    return f"{head.place}: {what} {cause}. Say what its columns hold, for example with {' '.join(flags)}."


def _apply(sheet: Sheet, at: int, rows: Ints, proposal: Proposal) -> Table:
    head = proposal.head
    if proposal.doubt:
        raise InputError(f"{sheet.file}: {head.place}: {proposal.doubt}")
    roles = {role: index for index, role in enumerate(proposal.roles) if role != IGNORE}
    names = {role: head.header[index] or head.names[index] for role, index in roles.items()}
    table = Table(sheet, proposal, {}, names, sheet.lines[rows], warnings=list(proposal.notes))
    width, widths = int(sheet.widths[at]), sheet.widths[rows]
    if not sheet.tab and (widths != width).any():
        # Cells that have slipped into other columns would be read as sound prices.
        slipped = widths != width if sheet.spaced else np.zeros(len(rows), bool)
        for column in sheet.columns[width:]:
            slipped |= column.filled()[rows]
        if slipped.any():
            cause = "Part the cells by commas or tabs" if sheet.spaced else "Look for a separator inside a number"
            table.warn(slipped, f"the cells do not match the header's {width}, so the row is left out. {cause}.")
        if sheet.ends_mid_line and rows[-1] == len(sheet) - 1 and widths[-1] < widths[:-1].min(initial=width):
            table.warn(np.array([-1]), "the file ends in the middle of this row, which is left out. Save it again.")
            slipped[-1] = True
        rows = rows[~slipped]
    unread = (index for index in range(len(sheet.columns)) if index not in roles.values())
    ignored = tuple(
        head.names[index] if index < len(head.names) else f"#{index + 1}"
        for index in unread
        if sheet.columns[index].filled()[rows].any()
    )
    columns = {role: sheet.columns[index].take(rows) for role, index in roles.items()}
    return replace(table, columns=columns, lines=sheet.lines[rows], ignored=ignored)
