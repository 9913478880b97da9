"""The arguments that several commands share, in groups. A command takes a group by naming it as a parameter's type."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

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
class Conversion:
    """How they are made."""

    conventions: Annotated[str, Option(metavar="cme|interbank|bloomberg")] = "cme"
    smile: Annotated[str, Option(metavar="sabr|refined", help="SABR is CME's; refined follows each quote.")] = "sabr"
    exercise: Annotated[str | None, Option(metavar="european|american", help="Default: European where both exist.")] = (
        None
    )
    basis: Annotated[str | None, Option(metavar="additive|ratio", help="Default: the conventions' own.")] = None
    forwards: Annotated[Path | None, Option(metavar="FILE", help="date,pair,tenor,mid: SPOT, then pips.")] = None
    rates: Annotated[Path | None, Option(metavar="FILE", help="date,currency,tenor,rate: in percent.")] = None


@dataclass(frozen=True)
class Reading:
    """How files are read."""

    interval: Annotated[
        float, Option(metavar="MINUTES", min=0.01, max=1440, help="Between snapshots of a DBN file.")
    ] = 30.0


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
    """The command as Typer needs it: with each group spread into its options."""
    parameters = inspect.signature(command).parameters.values()
    groups = {
        one.name: one.annotation
        for one in parameters
        if isinstance(one.annotation, type) and is_dataclass(one.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    spread = [each for one in parameters for each in (members[one.name].values() if one.name in groups else [one])]

    @wraps(command)
    def run(**given: Any) -> None:
        filled = {name: group(**{key: given.pop(key) for key in members[name]}) for name, group in groups.items()}
        command(**given, **filled)

    run.__signature__ = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in spread])  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in spread}
    return run
