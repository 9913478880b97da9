"""`volconverter density`."""

from typing import Annotated

from typer import Option

from cli import options


def density(
    paths: options.PathsOrSimulated = None,
    *,
    tenor: options.Expiry = "3M",
    method: Annotated[str, Option(metavar="sabr|spline|malz|shimko|generalised", help="The smile behind it.")] = "sabr",
    g: Annotated[
        float | None, Option("--g", metavar="G", help="For generalised. Default: fitted to the wings.")
    ] = None,
    level: Annotated[float | None, Option(metavar="RATE", help="Also give the chance of ending beyond it.")] = None,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print the implied distribution. As a table, its statistics; as csv or json, its density."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, last_of_each_pair, load_settings, load_snapshots
    from core.analytics.densities.distribution import distribution
    from core.reports.distribution import distribution_report

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    settings = load_settings(conversion)
    snapshots = last_of_each_pair(load_snapshots(paths, reading), choice.pair, day)
    surfaces = [surface for _, surface in each_surface(snapshots, paths, None, choice.side, settings)]
    reports = [distribution_report(distribution(surface, tenor, method, g), level) for surface in surfaces]
    if file_format in ("csv", "json"):  # the rows are bare, unless those of several pairs must be told apart
        shared = ["date", "time", "side", "conventions", "flags", *([] if len(reports) > 1 else ["pair"])]
        reports = [report.only("density", without=shared) for report in reports]
    emit(reports, file_format, writing.output)
