"""`volconverter compare`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from cli import options

_UNSAID = "Where the file does not say."


def compare(
    paths: options.PathsOrSimulated = None,
    *,
    otc: Annotated[Path | None, Option(metavar="FILE", help="OTC vols: one day or a history.")] = None,
    otc_date: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], metavar="DATE", help=_UNSAID)] = None,
    otc_conventions: Annotated[
        str | None,
        Option(
            metavar="cme|cme-screen|interbank|bloomberg",
            help="Default: interbank; bloomberg for its tickers; cme-screen for a copy of CME's page.",
        ),
    ] = None,
    otc_strangle: Annotated[
        str | None, Option(metavar="smile|broker", help="What BF means. Default: broker; smile under bloomberg.")
    ] = None,
    bands: Annotated[bool, Option("--bands", help="In csv and json too, add band and inside_band.")] = False,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Set the surfaces against OTC quotes."""
    from cli.console import emit, output_format, say
    from cli.loading import each_surface, load_run, load_settings, load_snapshots, pair_names
    from core.analytics.comparison.compare import Comparison
    from core.analytics.comparison.compare import compare as compare_day
    from core.errors import InputError, NotFoundError
    from core.quotes.otc_run import STRANGLES, OtcFacts
    from core.reports.comparison import comparison_report
    from core.surface.settings import choose

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, otc)
    settings = load_settings(conversion)
    if paths and otc is None:
        raise InputError("Give the OTC vols to compare with: --otc FILE.")
    snapshots, wanted = load_snapshots(paths, reading), pair_names(choice.pair)
    strangle = choose("strangle", otc_strangle, STRANGLES) if otc_strangle else None
    run = load_run(
        otc, OtcFacts(otc_date and otc_date.date(), None, otc_conventions, strangle), snapshots, wanted, reading
    )

    by_pair: dict[str, dict[object, Comparison]] = {}
    failure = "It has none of their pairs."
    shared = wanted or [name for name in run.pairs if any(name in snapshot.pairs for snapshot in snapshots)]
    for surfaces, _ in each_surface(snapshots, paths, shared, choice.side, settings, two_way=True) if shared else ():
        try:
            found = compare_day(surfaces, run, choice.side).rows_alone
            by_pair.setdefault(found.pair, {})[found.day] = found  # of several snapshots of a day, the last
        except NotFoundError as error:
            failure = str(error)
    if not by_pair:
        raise NotFoundError(f"{otc}: nothing matches the listed prices. {failure} --otc-date sets a file's date.")
    for note in run.notes:
        say(note)
    statistics = file_format not in ("csv", "json")
    emit(
        [comparison_report(list(days.values()), statistics, bands or statistics) for days in by_pair.values()],
        file_format,
        writing.output,
    )
