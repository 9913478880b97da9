"""The arguments that several commands share."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Paths = Annotated[list[Path], Argument(metavar="PATH...", help="Files, or folders to search.")]
PathsOrSimulated = Annotated[
    list[Path] | None, Argument(metavar="[PATH]...", help="Files, or folders to search. None: the simulated market.")
]
PairName = Annotated[
    list[str] | None,
    Option("--pair", metavar="PAIR", help="EURUSD, USDJPY, ...; may be repeated. Default: all present."),
]
SideName = Annotated[str | None, Option("--side", metavar="bid|mid|ask|settle", help="Default: mid, else settle.")]
Conventions = Annotated[str, Option("--conventions", metavar="cme|interbank|bloomberg")]
Smile = Annotated[str, Option("--smile", metavar="sabr|refined", help="SABR is CME's; refined follows each quote.")]
Exercise = Annotated[
    str | None, Option("--exercise", metavar="european|american", help="Default: European where both exist.")
]
Basis = Annotated[str | None, Option("--basis", metavar="additive|ratio", help="Default: the conventions' own.")]
Forwards = Annotated[Path | None, Option("--forwards", metavar="FILE", help="date,pair,tenor,mid: SPOT, then pips.")]
Rates = Annotated[Path | None, Option("--rates", metavar="FILE", help="date,currency,tenor,rate: in percent.")]
Format = Annotated[
    str | None,
    Option("--format", metavar="table|csv|json|xlsx|pdf", help="Default: by the name of --output, else table."),
]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")]
Interval = Annotated[
    float, Option("--interval", metavar="MINUTES", min=0.01, max=1440, help="Between snapshots of a DBN file.")
]
DataDir = Annotated[
    Path | None, Option("--data-dir", metavar="DIR", help="The store. Default: VOLCONVERTER_DATA_DIR, else your own.")
]
Expiry = Annotated[str, Option("--tenor", "--expiry", metavar="WHEN", help="A tenor, a date or a listed series.")]
Day = Annotated[
    datetime | None, Option("--date", formats=["%Y-%m-%d"], metavar="DATE", help="Of many days. Default: the last.")
]
INTERVAL_MINUTES = 30.0
