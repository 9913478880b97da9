"""The arguments that several commands share, in groups. A command takes a group by naming it as a parameter's type."""

import glob
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from datetime import datetime
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from core.readers.tables.proposal import Layouts

Paths = Annotated[list[Path], Argument(metavar="PATH...", help="Files, or folders to search.")]
PathsOrSimulated = Annotated[
    list[Path] | None, Argument(metavar="[PATH]...", help="Files, or folders to search. None: the simulated market.")
]
DataDir = Annotated[
    Path | None, Option("--data-dir", metavar="DIR", help="The store. Default: VOLCONVERTER_DATA_DIR, else your own.")
]
Expiry = Annotated[str, Option("--tenor", "--expiry", metavar="WHEN", help="A tenor, a date or a listed series.")]
Day = Annotated[
    datetime | None, Option("--date", formats=["%Y-%m-%d"], metavar="DATE", help="Of many days. Default: the last.")
]


@dataclass(frozen=True)
class Choice:
    """Which surfaces."""

    pair: Annotated[
        list[str] | None,
        Option("--pair", metavar="PAIR", help="EURUSD, USDJPY, ...; may be repeated. Default: all present."),
    ] = None
    side: Annotated[str | None, Option(metavar="bid|mid|ask|settle", help="Default: mid, else settle.")] = None


@dataclass(frozen=True)
class Reading:
    """How files are read."""

    interval: Annotated[
        float, Option(metavar="MINUTES", min=0.01, max=1440, help="Between snapshots of Databento's quotes.")
    ] = 30.0
    column: Annotated[
        list[str] | None,
        Option(
            metavar="HEADER=ROLE", help="What a column holds, like SettlPx=settle or Notes=ignore; may be repeated."
        ),
    ] = None
    given: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="What a file does not say, like date=2026-07-24; may be repeated."),
    ] = None
    layout: Annotated[
        list[Path] | None, Option(metavar="FILE", help="The same from a file, as the Data page saves it.")
    ] = None

    @cached_property
    def layouts(self) -> "Layouts":
        from core.readers.kinds import stated_layouts

        return stated_layouts(self.layout or (), self.column or (), self.given or ())

    def warn_of_unused(self) -> None:
        if self.column and "layouts" in vars(self) and self.layouts.seen:
            for name in self.layouts.unused():
                print(f"--column has no effect for {name!r}: no table has that column.", file=sys.stderr)


@dataclass(frozen=True)
class Conversion:
    """How they are made."""

    conventions: Annotated[str, Option(metavar="cme|cme-screen|interbank|bloomberg")] = "cme"
    smile: Annotated[str, Option(metavar="sabr|refined", help="SABR is CME's; refined follows each quote.")] = "sabr"
    exercise: Annotated[str | None, Option(metavar="european|american", help="Default: European where both exist.")] = (
        None
    )
    basis: Annotated[str | None, Option(metavar="additive|ratio", help="Default: the conventions' own.")] = None
    forwards: Annotated[Path | None, Option(metavar="FILE", help="date,pair,tenor,mid: SPOT, then pips.")] = None
    rates: Annotated[Path | None, Option(metavar="FILE", help="date,currency,tenor,rate: in percent.")] = None
    reading: Reading = field(default_factory=Reading)  # of those two files


@dataclass(frozen=True)
class Writing:
    """Where results go."""

    file_format: Annotated[
        str | None,
        Option("--format", metavar="table|csv|json|xlsx|pdf", help="Default: by the name of --output, else table."),
    ] = None
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
    ] = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: with each group spread into its options. A group may hold another."""
    spread = {one.name: one.replace(kind=one.KEYWORD_ONLY) for one in _options(command)}

    @wraps(command)
    def run(**given: Any) -> None:
        groups: dict[type, Any] = {}
        try:
            command(**_arguments(command, given, groups))
        finally:
            groups.get(Reading, Reading()).warn_of_unused()

    run.__signature__ = inspect.Signature(list(spread.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: one.annotation for name, one in spread.items()}
    return run


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and is_dataclass(annotation)


def _options(taker: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = inspect.signature(taker).parameters.values()
    return [each for one in parameters for each in (_options(one.annotation) if _is_group(one.annotation) else [one])]


def _arguments(taker: Callable[..., Any], given: dict[str, Any], groups: dict[type, Any]) -> dict[str, Any]:
    arguments = {}
    for name, one in inspect.signature(taker).parameters.items():
        if _is_group(group := one.annotation) and group not in groups:
            groups[group] = group(**_arguments(group, given, groups))
        arguments[name] = groups[group] if _is_group(group) else _expanded(given[name])
    return arguments


def _expanded(argument: Any) -> Any:
    """A list of paths has its patterns expanded, since Windows' shells leave `*.csv` to the program."""
    if not (isinstance(argument, list) and all(isinstance(path, Path) for path in argument)):
        return argument
    return [match for path in argument for match in _matches(path)]


def _matches(path: Path) -> list[Path]:
    """Only * and ? are wild. A file of that very name, or a pattern that matches nothing, is left as it is."""
    if not set("*?") & set(str(path)) or os.path.lexists(path):
        return [path]
    pattern = str(path).replace("[", "[[]")
    return sorted(map(Path, glob.glob(pattern))) or [path]  # noqa: PTH207 (Path.glob takes no absolute pattern)
