"""Finds the tables in a sheet by their headers, and clears them of the rows that hold no data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from core.arrays import Bools, Ints
from core.errors import InputError
from core.readers.tables.cells import is_missing, is_total, names_around, quoted
from core.readers.tables.columns import Column
from core.readers.tables.dates import date_in, day_first_in
from core.readers.tables.sheets import HEAD_ROWS, Sheet

# Given a row and the one above it: the column of each role if the row is a header, else nothing.
HeaderReader = Callable[[Sequence[str], Sequence[str]], dict[str, int]]
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#+$)")  # but not a spreadsheet's #REF! or ####
_PROBED_COLUMNS = 3  # a further header or a total shows in one of the first few columns


@dataclass(frozen=True)
class Table:
    """The rows under one header, with columns by role."""

    sheet: Sheet
    columns: dict[str, Column]
    names: dict[str, str]  # each role's column, as the file names it
    lines: Ints
    title: str  # all that stands above the header
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, role: str) -> Column:
        """Empty cells where the table has no such column."""
        return self.columns.get(role) or Column.constant("", len(self))

    def take(self, rows: Ints) -> "Table":
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def place(self, row: int) -> str:
        return self.sheet.place(int(self.lines[row]))

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.sheet.file}: {self.place(row)}: {message}")

    def warn(self, rows: Ints | Bools, message: str) -> None:
        """One warning for all the rows with a fault. `message` describes the first of them."""
        lines = np.unique(self.lines[rows]).tolist()
        more = ", ".join(map(str, lines[1:6])) + (f" and {len(lines) - 6:,} more" if len(lines) > 6 else "")
        also = f" Likewise {'row' if self.sheet.tab else 'line'}{'s' * (len(lines) > 2)} {more}." if more else ""
        self.warnings.append(f"{self.sheet.place(lines[0])}: {message}{also}")

    def surroundings(self) -> list[tuple[str, str]]:
        """Where a fact that has no column may stand, nearest first: each text, and what a message calls it."""
        return [(self.title, "the title"), *names_around(self.sheet.file, self.sheet.tab)]

    def dated(self, role: str) -> "Table":
        """With a date column made from the title or the file's name, where it has none."""
        if role in self.columns and any(self.columns[role].values):
            return self
        for text, source in self.surroundings():
            if day := date_in(text):
                self.warnings.append(f"There is no date column; {day} is taken from {source}.")
                columns = self.columns | {role: Column.constant(day.isoformat(), len(self))}
                return replace(self, columns=columns, names=self.names | {role: role})
        raise self.error(0, f"nothing gives the date. Add a `{role}` column, with dates like 2026-06-10.")

    def day_first(self, roles: Sequence[str]) -> bool:
        """How this table writes 01/02/2024."""
        columns = [self.columns[role] for role in roles if role in self.columns]
        day_first, doubtful = day_first_in(cell for column in columns for cell in column.values)
        if day_first is None:
            row = next(int(one.where(doubtful.__eq__).argmax()) for one in columns if doubtful in one.values)
            raise self.error(row, unclear_date(doubtful))
        return day_first


def unclear_date(cell: str) -> str:
    return f"it is not clear whether the day or the month comes first in {quoted(cell)}. Write dates like 2026-06-10."


def find_tables(sheet: Sheet, read_header: HeaderReader, is_name: Callable[[str], object]) -> list[Table]:
    """Files are often joined end to end, so a further header starts a new table, in its own order of columns."""

    def roles_at(row: int) -> dict[str, int]:
        try:
            return read_header(sheet.row(row), sheet.row(row - 1) if row else [])
        except InputError as error:
            raise InputError(f"{sheet.file}: {sheet.place(int(sheet.lines[row]))}: {error}") from None

    top = next(((row, roles) for row in range(min(len(sheet), HEAD_ROWS)) if (roles := roles_at(row))), None)
    if top is None:
        return []
    headers = dict([top])
    no_data = sum((column.filled() for column in sheet.columns), np.zeros(len(sheet), np.int64)) < 2
    for index in {0, *sorted(top[1].values())[:_PROBED_COLUMNS]}:
        column = sheet.columns[index]
        words = [cell for cell in column.values if not cell[-1:].isdigit() or cell.startswith("#")]
        if junk := {cell for cell in words if is_total(cell) or (not index and _COMMENT.match(cell))}:
            no_data |= column.where(junk.__contains__)
        if any("---" in cell for cell in words):  # a ruler under the header
            no_data |= np.logical_and.reduce([one.where(is_missing) for one in sheet.columns])
        for cell in set(filter(is_name, words)):
            below = [row for row in column.where(cell.__eq__).nonzero()[0].tolist() if row > top[0]]
            # `Call` is a column's name, but may also stand in every other row: the first shows which it is.
            if below and (below[0] in headers or roles_at(below[0])):
                headers |= {row: roles for row in below if row not in headers and (roles := roles_at(row))}
    starts = sorted(headers)
    tables, title = [], ""
    for start, end in zip(starts, [*starts[1:], len(sheet)], strict=True):
        above = start
        while above > max(start - HEAD_ROWS, 0) and (start == top[0] or no_data[above - 1]):
            above -= 1
        title = " ".join(cell for row in range(above, start) for cell in sheet.row(row) if cell) or title
        rows = start + 1 + (~no_data[start + 1 : end]).nonzero()[0]
        tables.append(_table(sheet, start, headers[start], rows, title))
    return tables


def headless_table(sheet: Sheet, roles: Sequence[str]) -> Table:
    """All the rows that hold anything, with the columns taken in this order."""
    table = Table(sheet, dict(zip(roles, sheet.columns, strict=True)), {role: role for role in roles}, sheet.lines, "")
    return table.take(np.logical_or.reduce([column.filled() for column in sheet.columns]).nonzero()[0])


def _table(sheet: Sheet, header: int, roles: dict[str, int], rows: Ints, title: str) -> Table:
    names = {role: sheet.columns[index][header] for role, index in roles.items()}
    table = Table(sheet, {}, names, sheet.lines[rows], title)
    width, widths = int(sheet.widths[header]), sheet.widths[rows]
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
    columns = {role: sheet.columns[index].take(rows) for role, index in roles.items()}
    return replace(table, columns=columns, lines=sheet.lines[rows])
