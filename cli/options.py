"""The arguments that several commands share, in groups. A command takes a group by naming it as a parameter's type."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from datetime import datetime
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

from typer import Argument, Option

from core.errors import InputError
from core.readers.paths import as_paths

if TYPE_CHECKING:
    from core.readers.tables.proposal import Layouts
    from core.store.store import Store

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
OnlyDay = Annotated[
    datetime | None, Option("--date", formats=["%Y-%m-%d"], metavar="DATE", help="One trade date. Default: all.")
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
    store: "Store | None" = None  # where --stored or --data-dir asks for it in place of files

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


@dataclass(frozen=True)
class Stored:
    """The store in place of PATH. Every command that prints has these flags, without naming them."""

    data_dir: Annotated[
        Path | None, Option("--data-dir", metavar="DIR", help="Read this store, with all it holds, in place of PATH.")
    ] = None
    stored: Annotated[bool, Option("--stored", help="The same, of your usual store.")] = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: with each group spread into its options. A group may hold another."""
    spread = {one.name: one for one in _options(command)}
    prints, has_own_data_dir = "file_format" in spread, "data_dir" in spread
    if prints:
        spread |= {one.name: one for one in _options(Stored) if one.name not in spread}

    @wraps(command)
    def run(**given: Any) -> None:
        groups: dict[type, Any] = {}
        if prints and (given["stored"] or given["data_dir"]):
            given |= _from_store(given, may_have_paths=has_own_data_dir)
        try:
            command(**_arguments(command, given, groups))
        finally:
            groups.get(Reading, Reading()).warn_of_unused()

    parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in spread.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {name: one.annotation for name, one in spread.items()}
    return run


def _from_store(given: dict[str, Any], may_have_paths: bool) -> dict[str, Any]:
    """The store's folder becomes the command's one path, and `Reading` takes the store to the loaders.

    A command with a `--data-dir` of its own may also be given PATH, and then decides what it takes from the store.
    """
    from core.store.store import Store

    if given["stored"] and given["data_dir"]:
        raise InputError("--stored is your usual store, and --data-dir names another. Give one of them.")
    if not given.get("paths"):
        store = Store(given["data_dir"])
        return {"paths": [store.folder], "store": store}
    if not may_have_paths:
        raise InputError("The store is read in place of PATH. Give one of them, or import the files first.")
    return {}


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and is_dataclass(annotation)


def _options(taker: Callable[..., Any]) -> list[inspect.Parameter]:
    """A parameter that is neither a group nor annotated for Typer is no option."""
    found = []
    for parameter in inspect.signature(taker).parameters.values():
        if _is_group(parameter.annotation):
            found += _options(parameter.annotation)
        elif get_origin(parameter.annotation) is Annotated:
            found.append(parameter)
    return found


def _arguments(taker: Callable[..., Any], given: dict[str, Any], groups: dict[type, Any]) -> dict[str, Any]:
    arguments = {}
    for name, one in inspect.signature(taker).parameters.items():
        if _is_group(group := one.annotation) and group not in groups:
            groups[group] = group(**_arguments(group, given, groups))
        arguments[name] = groups[group] if _is_group(group) else _expanded(given.get(name))
    return arguments


def _expanded(argument: Any) -> Any:
    is_paths = isinstance(argument, list) and all(isinstance(path, Path) for path in argument)
    return as_paths(argument) if is_paths else argument
