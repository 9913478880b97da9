"""`volconverter events`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cli import options


def events(
    paths: options.PathsOrSimulated = None,
    *,
    calendar: Annotated[
        Path | None, Option(metavar="FILE", help="date,time,name,currency, or an .ics file: added to the Fed's dates.")
    ] = None,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print each coming event, with the first expiry that holds it and its implied move."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, last_of_each_pair, load_events, load_settings, load_snapshots
    from core.analytics.events.moves import event_moves
    from core.reports.events import moves_report

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, calendar)
    settings = load_settings(conversion)
    known = load_events(calendar, reading)
    snapshots = last_of_each_pair(load_snapshots(paths, reading), choice.pair, day)
    surfaces = [surface for _, surface in each_surface(snapshots, paths, None, choice.side, settings)]
    emit([moves_report(event_moves(surface, known)) for surface in surfaces], file_format, writing.output)
