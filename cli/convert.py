"""`volconverter convert`."""

from typing import Annotated

from typer import Option

from cli import options


def convert(
    paths: options.Paths,
    *,
    view: Annotated[
        str, Option(metavar="summary|full", help="The ten tenors, or the listed expiries too.")
    ] = "summary",
    show: Annotated[str, Option(metavar="vols|strikes|bands", help="What each cell holds.")] = "vols",
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print OTC-equivalent surfaces. Stores nothing."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, load_settings, load_snapshots
    from core.reports.grids import SHOWS, VIEWS, surface_report
    from core.surface.settings import choose

    view, show = choose("view", view, VIEWS), choose("show", show, SHOWS)
    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    settings = load_settings(conversion)
    surfaces = each_surface(load_snapshots(paths, reading), paths, choice.pair, choice.side, settings)
    emit(
        [surface_report(surface, view, file_format == "pdf", show) for _, surface in surfaces],
        file_format,
        writing.output,
    )
