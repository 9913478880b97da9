"""A result laid out for reading. Pages, commands and exports all show these, so their numbers cannot differ."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from core.arrays import Floats
from core.result import Result
from core.surface.flags import ARBITRAGE, Flag
from core.words import shortened

SIMULATED = "SIMULATED"
DISCLAIMER = "Vol Converter is not affiliated with, or endorsed by, CME Group. Indicative values, not quotes."
MISSING = "–"
_HEADLINE_LETTERS = 160


@dataclass(frozen=True)
class Figure:
    """A number with its own decimals, for a column of mixed units."""

    value: float
    decimals: int


Cell: TypeAlias = str | int | float | date | Figure | None


@dataclass(frozen=True)
class Column:
    name: str  # in files
    label: str  # for people; empty keeps the column to files
    decimals: int | None = None  # as shown; None for text
    group: str = ""  # a heading over several columns
    signed: bool = False
    bucket: str = ""  # the grid column that a click drills into
    hint: str = ""
    file_decimals: int | None = None  # by default two more than are shown
    added: bool = False  # to a released layout: in CSV it stands last, so that the others keep their places

    @cached_property
    def _format(self) -> str:
        return f"z,.{self.decimals or 0}f"

    @cached_property
    def _filed_decimals(self) -> int:
        return (self.decimals or 0) + 2 if self.file_decimals is None else self.file_decimals

    def text(self, cell: Cell) -> str:
        """As shown: a missing value is a dash, and a rounded zero has no sign."""
        if isinstance(cell, float) and not self.signed:  # most cells of most pages
            return format(cell, self._format) if math.isfinite(cell) else MISSING
        if isinstance(cell, str):
            return cell
        if isinstance(cell, date):
            return f"{cell.day:02d} {cell:%b %y}"
        value, decimals = (cell.value, cell.decimals) if isinstance(cell, Figure) else (cell, self.decimals or 0)
        if value is None or not math.isfinite(value):
            return MISSING
        return f"{value:{'+' if self.signed and round(value, decimals) else ''}z,.{decimals}f}"

    def stored(self, cell: Cell) -> tuple[str | float | date | None, int]:
        """The value for a file, and its decimals there."""
        if type(cell) is float:  # most cells of most files
            return (cell if math.isfinite(cell) else None), self._filed_decimals
        if cell is None or isinstance(cell, str | date):
            return cell, 0
        value, decimals = (cell.value, cell.decimals) if isinstance(cell, Figure) else (cell, self.decimals or 0)
        if isinstance(value, int):
            return value, 0
        decimals = decimals + 2 if self.file_decimals is None else self.file_decimals
        return (float(value) if math.isfinite(value) else None), decimals


BAND = Column(
    "band", "Band ±", 2, hint="Half-width in vol points, from the distance to listed expiries and the tick", added=True
)


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell]
    flags: Sequence[int] = ()  # of each cell, where any has some
    key: str = ""  # the tenor or series that a click drills into
    side: str = ""  # that a click drills into, where rows differ by side
    muted: bool = False  # a listed expiry among tenors, or a quote that was dropped
    note: str = ""  # on a page, marked at its first cell and shown on hover


class LazyRows(Sequence[Row]):
    """Rows that are made when first read, so that naming a report of a million rows does not wait for them."""

    def __init__(self, make: Callable[[], Iterable[Row]]) -> None:
        self._make = make

    @cached_property
    def _rows(self) -> list[Row]:
        return list(self._make())

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, place: Any) -> Any:
        return self._rows[place]


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    unit: str = ""  # stated once, beside the title
    context: Mapping[str, str] = field(default_factory=dict)  # leading columns of a CSV file, the same in each row
    printed: bool = True  # else it is too long to read, and goes only to files of data
    filed: bool = True  # else it is laid out for reading, and stays out of CSV and JSON
    added: bool = False  # to a released report: in CSV it follows the other tables, those of later reports too
    remark: str = ""  # how to read it, in a line under it
    name: str = ""  # by which a page, a command or a program asks its report for it
    index: Sequence[str] = ()  # the columns that name a row, and so index its DataFrame

    def hiding(self, *names: str) -> "Table":
        """The same table, with the named columns kept to files."""
        columns = [replace(column, label="") if column.name in names else column for column in self.columns]
        return replace(self, columns=columns)

    def without(self, *names: str) -> "Table":
        """The same table, with the named columns left out of files too. They may be those of its context."""
        kept = [column.name not in names for column in self.columns]
        rows = [
            replace(row, cells=list(compress(row.cells, kept)), flags=list(compress(row.flags, kept)))
            for row in self.rows
        ]
        context = {name: value for name, value in self.context.items() if name not in names}
        return replace(self, columns=list(compress(self.columns, kept)), rows=rows, context=context)

    @property
    def shown(self) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.label]

    def groups(self) -> list[tuple[str, int]]:
        """Each heading, and how many shown columns it spans."""
        spans: list[tuple[str, int]] = []
        for group in (column.group for column in self.columns if column.label):
            spans.append((group, spans.pop()[1] + 1 if spans and spans[-1][0] == group else 1))
        return spans


@dataclass(frozen=True)
class Mark:
    """The quiet sign beside a flagged number."""

    name: str
    symbol: str
    flags: int
    meaning: str


# Gravest first: a cell shows one. Flags of the whole market are in the notes instead.
MARKS = (
    Mark("arbitrage", "!", ARBITRAGE, "arbitrage"),
    Mark(
        "doubt",
        "?",
        Flag.POOR_FIT
        | Flag.PARITY_MISMATCH
        | Flag.FORWARD_MISMATCH
        | Flag.DOUBTFUL_DATE
        | Flag.OUT_OF_LINE
        | Flag.FAR_OFF_LINE
        | Flag.WIDE_FUTURE
        | Flag.STOOD_STILL,
        "doubtful fit or data",
    ),
    Mark("inside-band", "≈", Flag.INSIDE_BAND, "inside its band"),
    Mark("thin", "†", Flag.THIN | Flag.WINGS_ONLY, "thin"),
    Mark("extrapolated", "*", Flag.EXTRAPOLATED | Flag.OUTSIDE_QUOTES, "extrapolated"),
    Mark("crossed", "=", Flag.CROSSED_MID, "held at Mid"),
)


@lru_cache(maxsize=512)
def mark_of(flags: int) -> Mark | None:
    return next((mark for mark in MARKS if flags & mark.flags), None) if flags else None


def marks_in(tables: Sequence[Table]) -> list[Mark]:
    present = {mark_of(flags) for flags in {flags for table in tables for row in table.rows for flags in row.flags}}
    return [mark for mark in MARKS if mark in present]


Style = Literal["line", "dashed", "marked", "points", "crosses", "bars"]
Tone = Literal["main", "second", "third", "fourth", "muted", "alert"]
Values: TypeAlias = Sequence[float] | Floats


@dataclass(frozen=True)
class Trace:
    name: str  # empty: not in the legend
    x: Values
    y: Values
    style: Style = "line"
    tone: Tone = "main"
    labels: Sequence[str] = ()  # of each point, on hover
    cells: Sequence[str] = ()  # of each point, the cell that a click drills into


@dataclass(frozen=True)
class Band:
    name: str
    x: Values
    low: Values
    high: Values
    tone: Tone = "main"


@dataclass(frozen=True)
class Relief:
    """Heights over a grid, drawn as a map."""

    x: Values
    y: Values
    z: Floats  # y by x

    @property
    def scale(self) -> tuple[float, float]:
        """The heights of the first and last shade. The highest few share the last, or they would wash out the rest."""
        known = self.z[np.isfinite(self.z)]
        low, high = np.percentile(known, [0, 94]).tolist() if len(known) else (0.0, 0.0)
        return low, max(high, low + 0.1)


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str = ""
    traces: Sequence[Trace] = ()
    bands: Sequence[Band] = ()
    relief: Relief | None = None
    x_title: str = ""
    x_ticks: Mapping[float, str] = field(default_factory=dict)
    y_ticks: Mapping[float, str] = field(default_factory=dict)
    verticals: Mapping[float, str] = field(default_factory=dict)
    y_decimals: int = 2
    x_is_time: bool = False  # each x is then a date's ordinal, plus the share of that day in Chicago


@dataclass(frozen=True)
class Report(Result):
    title: str
    tables: Sequence[Table]
    charts: Sequence[Chart] = ()
    notes: Sequence[str] = ()
    status: str = ""
    simulated: bool = False
    stale: bool = False  # from a feed that is no longer being kept up
    file_stem: str = ""  # names an exported file, where its title, the pair and the trade date would mislead
    main: str = ""  # the name of the table that a DataFrame holds; by default it is the first that is filed
    # Where a report's JSON is one nested object and not the rows of its tables, this makes that object. The writer
    # calls it with the finished report, from which it takes `origin`, `notes`, `warnings` and any table.
    record: "Callable[[Report], dict[str, Any]] | None" = field(default=None, compare=False, repr=False)

    def to_report(self) -> Self:  # type: ignore[override]
        return self

    @property
    def headline(self) -> str:
        """What it is, in one short line."""
        words = " ".join(" · ".join(filter(None, (*self.warnings, self.title, self.status))).split())
        return shortened(words, _HEADLINE_LETTERS)

    @property
    def origin(self) -> dict[str, Any]:
        """The keys that lead a record: the first columns of the CSV file and, for dated prices, `simulated`."""
        context = self.tables[0].context
        return {**context, "simulated": self.simulated} if "date" in context else dict(context)

    @property
    def named(self) -> dict[str, Table]:
        """The tables that have a name, by that name."""
        return {table.name: table for table in self.tables if table.name}

    def only(self, name: str, without: Collection[str] = ()) -> Self:
        """One named table alone, less the columns in `without`. Every format writes it as plain rows."""
        table = replace(self.named[name].without(*without), printed=True, filed=True)
        return replace(self, tables=[table], main=name, record=None)

    @property
    def warnings(self) -> list[str]:
        """Words that every format must carry."""
        return [SIMULATED] * self.simulated + ["STALE"] * self.stale
