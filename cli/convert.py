"""`volconverter convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cli import options


def convert(
    paths: Annotated[list[Path] | None, Argument(metavar="[PATH]...", help="Files, or folders to search.")] = None,
    *,
    view: Annotated[
        str, Option(metavar="summary|full", help="The ten tenors, or the listed expiries too.")
    ] = "summary",
    show: Annotated[str, Option(metavar="vols|strikes|bands", help="What each cell holds.")] = "vols",
    day: options.OnlyDay = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print OTC-equivalent surfaces. Stores nothing."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, load_settings, load_snapshots, on_day
    from core.errors import InputError
    from core.reports.grids import SHOWS, VIEWS, surface_report
    from core.surface.settings import choose

    if not paths:
        raise InputError("Give a PATH to convert, or read the store with --stored or --data-dir DIR.")
    view, show = choose("view", view, VIEWS), choose("show", show, SHOWS)
    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    settings = load_settings(conversion)
    surfaces = each_surface(on_day(load_snapshots(paths, reading), day), paths, choice.pair, choice.side, settings)
    emit(
        [surface_report(surface, view, file_format == "pdf", show) for _, surface in surfaces],
        file_format,
        writing.output,
    )
