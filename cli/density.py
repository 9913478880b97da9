"""`volconverter density`."""

from dataclasses import replace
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
    from core.reports.distribution import (
        density_chart,
        density_table,
        distribution_notes,
        smile_chart,
        statistics_table,
    )
    from core.reports.grids import report_on

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    settings = load_settings(conversion)
    snapshots = last_of_each_pair(load_snapshots(paths, reading), choice.pair, day)
    surfaces = [surface for _, surface in each_surface(snapshots, paths, None, choice.side, settings)]
    reports = []
    for surface in surfaces:
        found = distribution(surface, tenor, method, g)
        tables = [statistics_table(found, level), density_table(found)]
        report = report_on(surface, f"{found.smile.name} Distribution", tables)
        if file_format in ("csv", "json"):  # bare, unless rows of several pairs must be told apart
            context = {"pair": surface.pair.name} if len(surfaces) > 1 else {}
            report = replace(report, tables=[replace(tables[1], context=context)])
        charts = (density_chart(found, level), smile_chart(found))
        reports.append(replace(report, charts=charts, notes=[*report.notes, *distribution_notes(found)]))
    emit(reports, file_format, writing.output)
