"""`volconverter convert`."""

from typing import Annotated

from typer import Option

from cli import options


def convert(
    paths: options.Paths,
    view: Annotated[
        str, Option(metavar="summary|full", help="The ten tenors, or the listed expiries too.")
    ] = "summary",
    show: Annotated[str, Option(metavar="vols|strikes|bands", help="What each cell holds.")] = "vols",
    pair: options.PairName = None,
    side: options.SideName = None,
    conventions: options.Conventions = "cme",
    smile: options.Smile = "sabr",
    exercise: options.Exercise = None,
    basis: options.Basis = None,
    forwards: options.Forwards = None,
    rates: options.Rates = None,
    interval: options.Interval = options.INTERVAL_MINUTES,
    file_format: options.Format = None,
    output: options.Output = None,
) -> None:
    """Print OTC-equivalent surfaces. Stores nothing."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, load_settings, load_snapshots
    from core.reports.grids import SHOWS, VIEWS, surface_report
    from core.surface.settings import choose

    view, show = choose("view", view, VIEWS), choose("show", show, SHOWS)
    file_format = output_format(file_format, output, paths, forwards, rates)
    settings = load_settings(conventions, exercise, basis, forwards, rates, smile)
    surfaces = each_surface(load_snapshots(paths, interval), paths, pair, side, settings)
    emit([surface_report(surface, view, file_format == "pdf", show) for _, surface in surfaces], file_format, output)
