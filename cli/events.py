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
    from cli.console import emit, output_format, say
    from cli.loading import each_surface, last_of_each_pair, load_document, load_settings, load_snapshots
    from core.analytics.events.moves import event_moves
    from core.market.events import FED_DECISIONS
    from core.readers.events.reader import read_events
    from core.reports.events import moves_table
    from core.reports.grids import report_on

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, calendar)
    settings = load_settings(conversion)
    given = read_events(load_document(calendar), reading.layouts, say) if calendar else []
    known = {event.id: event for event in (*FED_DECISIONS, *given)}.values()
    snapshots = last_of_each_pair(load_snapshots(paths, reading), choice.pair, day)
    surfaces = [surface for _, surface in each_surface(snapshots, paths, None, choice.side, settings)]
    reports = [report_on(surface, "Events", [moves_table(event_moves(surface, known))]) for surface in surfaces]
    emit(reports, file_format, writing.output)
