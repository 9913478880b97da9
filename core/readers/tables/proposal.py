"""Proposes a table's layout: from what the user has stated or confirmed, then from its header, then from its cells."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np

from core.arrays import Ints
from core.readers.tables.cells import is_missing, name_key, names_around, quoted
from core.readers.tables.dates import is_date, parse_day
from core.readers.tables.kind import Guess, Kind, base_role
from core.readers.tables.layout import IGNORE, Layout, column_flag, column_names, header_key
from core.readers.tables.sheets import Sheet

SHOWN_ROWS = 6
_SAMPLED_ROWS = 60
_STATED, _REMEMBERED = -2, -1  # ranks, ahead of every guess
_ALIKE = 0.6  # of two names, as difflib measures it
_ROLES_OF_CONSTANT = {"date": ("date", "time"), "series": ("symbol",), "expiry": ("expiry",), "pair": ("pair",)}
_ROLES_OF_CONSTANT |= {"tenor": ("tenor",), "currency": ("currency",), "future_price": ("future_price",)}


@dataclass(frozen=True)
class Head:
    """What a layout is proposed from."""

    file: str
    tab: str
    place: str  # of the header
    header: Sequence[str]  # empty cells where there is none
    cells: Sequence[Sequence[str]]  # by column: the first rows, then some from all over the table
    above: Sequence[str] = ()  # the row over the header
    title: str = ""  # all that stands above the header

    @classmethod
    def of(
        cls, sheet: Sheet, at: int, header: Sequence[str], rows: Ints, above: Sequence[str] = (), title: str = ""
    ) -> "Head":
        """`at` is the header's row, and `rows` are those under it. Empty columns at the end are no part of it."""
        rest = rows[SHOWN_ROWS:]
        sample = np.concatenate([rows[:SHOWN_ROWS], rest[:: len(rest) // _SAMPLED_ROWS + 1]])
        width = max((index + 1 for index, name in enumerate(header) if name), default=len(header))
        cells = [column.cells(sample) for column in sheet.columns[: len(header)]]
        while width < len(cells) and any(cells[width]) and (sheet.tab or width < sheet.widths[at]):
            width += 1
        return cls(
            sheet.file, sheet.tab, sheet.place(int(sheet.lines[at])), header[:width], cells[:width], above, title
        )

    @cached_property
    def names(self) -> list[str]:
        return column_names(self.header)

    def filled(self, index: int) -> list[str]:
        return [cell for cell in self.cells[index] if not is_missing(cell)]

    def share(self, index: int, test: Callable[[str], object]) -> float:
        """Of a column's filled cells, those that pass."""
        cells = self.filled(index)
        return sum(map(bool, map(test, cells))) / len(cells) if cells else 0.0

    def surroundings(self) -> list[tuple[str, str]]:
        """Where a fact that has no column may stand, nearest first: each text, and what a message calls it."""
        return [(self.title, "the title"), *names_around(self.file, self.tab)]


@dataclass
class Proposal:
    kind: Kind
    head: Head
    roles: list[str]  # by column
    ranks: list[int]
    given: dict[str, str]
    remembered: bool = False
    notes: list[str] = field(default_factory=list)  # choices that the user should know of
    doubt: str = ""  # a question that only the user can answer, with the flags that answer it

    @property
    def layout(self) -> Layout:
        return Layout(tuple(zip(self.head.names, self.roles, strict=True)), tuple(self.given.items()), self.kind.name)

    def columns(self, *roles: str) -> list[int]:
        """Those with any of these roles, the likeliest first."""
        found = [index for index, role in enumerate(self.roles) if role in roles or base_role(role) in roles]
        return sorted(found, key=self.ranks.__getitem__)

    def is_stated(self, index: int) -> bool:
        return self.ranks[index] < 0

    def unclaimed(self) -> list[int]:
        """The columns that hold something, and of which nobody has said what."""
        return [index for index in self.columns(IGNORE) if not self.is_stated(index) and self.head.filled(index)]

    def ignore(self, columns: Iterable[int]) -> None:
        for index in columns:
            self.roles[index] = IGNORE

    def flag(self, index: int, role: str) -> str:
        return column_flag(self.head.names[index], role)

    def likeliest(self, roles: Sequence[str], taken: Sequence[int] = ()) -> tuple[int, str] | None:
        """The unknown column whose cells fit one of these roles, if its name is like the role's or it has no rival."""
        free = [
            index for index in self.unclaimed() if index not in taken and not self.kind.guess(self.head.header[index])
        ]
        found = []
        for order, role in enumerate(roles):
            test, names = self.kind.looks.get(role), [name_key(role), *self.kind.names[role].split()]
            fitting = [index for index in free if not test or self.head.share(index, test) > 0.5]
            for index in fitting:
                key = name_key(self.head.header[index])
                likeness = max(SequenceMatcher(None, key, name).ratio() for name in names)
                if likeness > _ALIKE or (test and len(fitting) == 1):
                    found.append((-max(likeness, _ALIKE), order, index, role))
        return min(found)[2:] if found else None

    def mend(self, role: str, constant: str = "") -> str:
        """The flag that would give a role which the table lacks."""
        if role in self.kind.names and (found := self.likeliest([role])):
            return self.flag(*found)
        name = constant or role
        return (
            f"--given {name}={self.kind.constants[name]}" if name in self.kind.constants else column_flag("NAME", role)
        )


@dataclass(frozen=True)
class Layouts:
    """All that the user has said about layouts."""

    stated: tuple[Layout, ...] = ()  # for any file that has their columns; the last wins
    remembered: tuple[Layout, ...] = ()  # each for the files with its header
    # If not None, it is given the first proposal for each kind and header, to show to the user.
    seen: dict[tuple[str, ...], Proposal] | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return bool(self.stated or self.remembered)

    def show(self, proposal: Proposal) -> Proposal:
        if self.seen is not None:
            self.seen.setdefault((proposal.kind.name, *proposal.head.header), proposal)
        return proposal

    def unused(self) -> list[str]:
        """The columns of the last stated layout that no table seen has."""
        heads = [proposal.head for proposal in (self.seen or {}).values()]
        names = {name for head in heads for name in (*head.header, *head.names)}
        names |= {f"#{index + 1}" for head in heads for index in range(len(head.header))}
        keys = set(map(header_key, names))
        return [name for layout in self.stated[-1:] for name, _ in layout.columns if header_key(name) not in keys]

    def recall(self, kind: Kind, names: Sequence[str]) -> Layout | None:
        header = tuple(sorted(map(header_key, names))) if self.remembered else ()
        return next((one for one in self.remembered if one.kind == kind.name and one.header == header), None)

    def given(self, kind: Kind) -> dict[str, str]:
        stated = (layout for layout in self.stated if layout.kind in ("", kind.name))
        return {name: value for layout in stated for name, value in layout.given if name in kind.constants}

    def over(self, kind: Kind, header: Sequence[str], guesses: Sequence[Guess | None]) -> list[Guess | None]:
        """The guesses, with the user's word in their place wherever there is one."""
        result, names = list(guesses), column_names(header) if self else []
        layers = [(_REMEMBERED, self.recall(kind, names)), *((_STATED, layout) for layout in self.stated)]
        for rank, layout in layers:
            for index, name in enumerate(names if layout and layout.kind in ("", kind.name) else ()):
                text = layout and layout.role_of(f"#{index + 1}", name, header[index])
                if text and (role := kind.role(text)):
                    result[index] = Guess(role, rank)
        return result


Check = Callable[[Proposal], None]
NO_LAYOUTS = Layouts()


def propose(
    kind: Kind, head: Head, layouts: Layouts, check: Check | None = None, guesses: Sequence[Guess | None] | None = None
) -> Proposal:
    """`check` amends the roles in the light of the cells. `guesses` stand in for those from the columns' names."""
    guesses = layouts.over(kind, head.header, list(map(kind.guess, head.header)) if guesses is None else guesses)
    found = [guess or Guess(IGNORE) for guess in guesses]
    proposal = Proposal(kind, head, [one.role for one in found], [one.rank for one in found], layouts.given(kind))
    if recalled := layouts.recall(kind, head.names):
        proposal.remembered = True
        for name, value in recalled.given:
            if name in kind.constants and name not in proposal.given:
                proposal.given[name] = value
                proposal.notes.append(f"The layout remembered for this header gives {name} as {value}.")
    if check:
        check(proposal)
    if kind.rivals != "all":
        _one_column_a_role(proposal)
    proposal.notes += _overruled(proposal, layouts.given(kind))
    return proposal


def _overruled(proposal: Proposal, stated: dict[str, str]) -> Iterator[str]:
    """A note for each constant that the user states, where a column says otherwise and wins."""
    for name, value in stated.items():
        for index in proposal.columns(*_ROLES_OF_CONSTANT.get(name, ())):
            if cell := next((cell for cell in proposal.head.filled(index) if _differs(cell, value)), None):
                column = quoted(proposal.head.names[index])
                yield (
                    f"The {name} {value} that you give yields to the column {column}, which says {quoted(cell)}. "
                    f"To overrule the column, add {proposal.flag(index, IGNORE)}."
                )


def _differs(cell: str, stated: str) -> bool:
    if day := parse_day(stated, True):
        return is_date(cell) and day not in (parse_day(cell, True), parse_day(cell, False))
    shorter, longer = sorted((name_key(cell), name_key(stated)), key=len)
    return shorter not in longer


def _one_column_a_role(proposal: Proposal) -> None:
    head, kind = proposal.head, proposal.kind
    by_role = defaultdict(list)
    for index in sorted(range(len(proposal.roles)), key=proposal.ranks.__getitem__):
        by_role[proposal.roles[index]].append(index)
    for role, rivals in by_role.items():
        if role == IGNORE or len(rivals) < 2:
            continue
        left, test = rivals, kind.looks.get(base_role(role), bool)
        if not proposal.is_stated(left[0]):
            left = [index for index in left if head.share(index, test) > 0.5] or left
        if kind.rivals == "likeliest" or proposal.is_stated(left[0]):
            left = [index for index in left if proposal.ranks[index] == proposal.ranks[left[0]]]
        if any(head.cells[index] != head.cells[left[0]] for index in left):
            proposal.doubt = proposal.doubt or _question(proposal, role, left)
        else:
            left = left[:1]
        proposal.ignore(set(rivals) - set(left))


def _question(proposal: Proposal, role: str, rivals: list[int]) -> str:
    names = list(dict.fromkeys(quoted(proposal.head.header[index]) for index in rivals))
    cause = (
        f"{' and '.join(names)} may each be the {role}" if names[1:] else f"more than one column is called {names[0]}"
    )
    if proposal.is_stated(rivals[0]):
        return f"{cause}. Keep one, as with {' '.join(proposal.flag(index, IGNORE) for index in rivals[1:])}."
    return f"{cause}. Choose with {' or '.join(proposal.flag(index, role) for index in rivals)}."


def ignored_note(names: Iterable[str]) -> str:
    return f"Columns that are not read: {', '.join(map(quoted, names))}."
