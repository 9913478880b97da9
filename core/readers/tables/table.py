"""The rows under one header, with columns by role."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from core.arrays import Bools, Ints
from core.errors import InputError
from core.readers.tables.cells import is_missing, name_key
from core.readers.tables.columns import Column
from core.readers.tables.date_order import Evidence, UnclearOrderError, is_day_first
from core.readers.tables.dates import date_in
from core.readers.tables.kind import base_role
from core.readers.tables.proposal import Proposal
from core.readers.tables.sheets import Sheet
from core.words import with_the_rest


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    proposal: Proposal  # the layout by which it was read
    columns: dict[str, Column]
    names: dict[str, str]  # each role's column, as the file names it
    lines: Ints
    ignored: tuple[str, ...] = ()  # the columns that hold something and have no role
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def given(self) -> dict[str, str]:
        return self.proposal.given

    def column(self, role: str) -> Column:
        """Empty cells where the table has no such column."""
        return self.columns.get(role) or Column.constant("", len(self))

    def has(self, role: str) -> bool:
        return role in self.columns and any(self.columns[role].values)

    def take(self, rows: Ints) -> "Table":
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def with_constant(self, role: str, text: str) -> "Table":
        columns = self.columns | {role: Column.constant(text, len(self))}
        return replace(self, columns=columns, names=self.names | {role: role})

    def place(self, row: int) -> str:
        return self.sheet.place(int(self.lines[row]))

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.sheet.file}: {self.place(row)}: {message}")

    def warn(self, rows: Ints | Bools, message: str) -> None:
        """One warning for all the rows with a fault. `message` describes the first of them."""
        lines = np.unique(self.lines[rows]).tolist()
        others = with_the_rest([str(line) for line in lines[1:6]], len(lines) - 1)
        noun = ("row" if self.sheet.tab else "line") + ("s" if len(lines) > 2 else "")
        also = f" Likewise {noun} {others}." if others else ""
        self.warnings.append(f"{self.sheet.place(lines[0])}: {message}{also}")

    def with_fact(self, role: str, find: Callable[[str], object], constant: str = "") -> "Table":
        """Where a role has no column: with the constant given, or else with what `find` sees in a title or a name."""
        if self.has(role):
            return self
        constant = constant or role
        facts = ((str(fact), source) for text, source in self.proposal.head.surroundings() if (fact := find(text)))
        fact, source = next(facts, ("", ""))
        stated = self.given.get(constant, "")
        if fact and not stated:
            self.warnings.append(f"There is no {constant} column; {fact} is taken from {source}.")
        elif fact and not name_key(stated).startswith(name_key(fact)):  # a saved layout may hold an old date
            self.warnings.append(f"The {constant} is {stated}, as you state, although {source} says {fact}.")
        return self.with_constant(role, stated or fact) if stated or fact else self

    def dated(self, role: str = "date", find: Callable[[str], object] = date_in) -> "Table":
        if (table := self.with_fact(role, find, "date")).has(role):
            return table
        raise self.error(0, f"nothing gives the date. State it with {self.proposal.mend('date')}.")

    def day_first(self, role: str, proof: Evidence | None = None, hint: Evidence | None = None) -> bool:
        """How that column writes 01/02/2024."""
        column = self.column(role)
        try:
            return is_day_first(column.values, self.given, proof, hint)
        except UnclearOrderError as error:
            raise self.error(int(column.where(error.cell.__eq__).argmax()), str(error)) from None

    def stacked(self, across: str, values: Collection[str]) -> "Table":
        """Columns like `1M mid` and `3M mid` become rows with a `mid`, and with 1M or 3M under the role `across`.

        `values` are the roles that belong to one such row alone. Any other column serves all the rows of its line.
        """
        prefixes = dict.fromkeys(role.rpartition(" ")[0] for role in self.columns)
        if not any(prefixes):
            return self
        shared = {role: column for role, column in self.columns.items() if " " not in role and role not in values}
        parts = []
        for prefix in prefixes:
            own = {base_role(role): one for role, one in self.columns.items() if role.rpartition(" ")[0] == prefix}
            present = np.zeros(len(self), bool)
            for role in own.keys() & set(values):
                present |= ~own[role].where(is_missing)
            part = replace(self, columns=shared | own)
            parts.append((part.with_constant(across, prefix) if prefix else part).take(present.nonzero()[0]))
        names = {across: across} | {base_role(role): name for role, name in self.names.items()}
        columns = {role: Column.stacked([part.column(role) for part in parts]) for role in names}
        stacked = replace(self, columns=columns, names=names, lines=np.concatenate([part.lines for part in parts]))
        return stacked.take(stacked.lines.argsort(kind="stable"))


# Constants that every kind with dates takes.
DATE_CONSTANTS = {"date": "YYYY-MM-DD", "date_order": "day-first|month-first"}
