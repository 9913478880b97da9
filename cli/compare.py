"""`volconverter compare`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from cli import options
from core.errors import InputError, NotFoundError

if TYPE_CHECKING:
    from core.quotes.otc_run import OtcRun
    from core.quotes.snapshot import Snapshot
    from core.store.store import Store

_UNSAID = "Where the file does not say."


def compare(
    paths: options.PathsOrSimulated = None,
    *,
    otc: Annotated[
        Path | None, Option(metavar="FILE", help="OTC vols: one day or a history. With the store, by default its own.")
    ] = None,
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
    day: options.OnlyDay = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Set the surfaces against OTC quotes."""
    from cli.console import emit, output_format, say
    from cli.loading import each_surface, load_run, load_settings, load_snapshots, on_day, pair_names
    from core.analytics.comparison.compare import Comparison
    from core.analytics.comparison.compare import compare as compare_day
    from core.quotes.otc_run import STRANGLES, OtcFacts
    from core.reports.comparison import comparison_report
    from core.surface.settings import choose

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, otc)
    settings = load_settings(conversion)
    strangle = choose("strangle", otc_strangle, STRANGLES) if otc_strangle else None
    facts = OtcFacts(otc_date and otc_date.date(), None, otc_conventions, strangle)
    if paths and otc is None and (not reading.store or facts != OtcFacts()):
        raise InputError("Give the OTC vols to compare with: --otc FILE.")
    snapshots, wanted = on_day(load_snapshots(paths, reading), day), pair_names(choice.pair)
    if reading.store and otc is None:
        runs = _stored_runs(reading.store, snapshots, wanted)
    else:
        run = load_run(otc, facts, snapshots, wanted, reading)
        runs = dict.fromkeys(wanted or run.pairs, run)

    by_pair: dict[str, dict[object, Comparison]] = {}
    failure = "It has none of their pairs."
    shared = wanted or [name for name in runs if any(name in snapshot.pairs for snapshot in snapshots)]
    # A long store is mostly days without quotes. Where no day has any, the last is compared, which says so.
    quoted = {one for name, run in runs.items() for one in run.days(name)}
    snapshots = [one for one in snapshots if quoted & {one.moment.trade_date, one.moment.settle_date}] or snapshots[-1:]
    for surfaces, _ in each_surface(snapshots, paths, shared, choice.side, settings, two_way=True) if shared else ():
        try:
            found = compare_day(surfaces, runs[surfaces.pair.name], choice.side).rows_alone
            by_pair.setdefault(found.pair, {})[found.day] = found  # of several snapshots of a day, the last
        except NotFoundError as error:
            failure = str(error)
    if not by_pair:
        source, mend = (otc, " --otc-date sets a file's date.") if otc else ("The stored OTC quotes", "")
        raise NotFoundError(f"{source}: nothing matches the listed prices. {failure}{mend}")
    for note in dict.fromkeys(note for run in runs.values() for note in run.notes):
        say(note)
    statistics = file_format not in ("csv", "json")
    emit(
        [comparison_report(list(days.values()), statistics, bands or statistics) for days in by_pair.values()],
        file_format,
        writing.output,
    )


def _stored_runs(store: "Store", snapshots: "list[Snapshot]", wanted: list[str]) -> "dict[str, OtcRun]":
    """For each pair, the quotes of every day, in the terms in which the Compare page shows the last day."""
    history, last = store.otc_runs.history(), snapshots[-1].moment.trade_date
    pairs = wanted or dict.fromkeys(pair for snapshot in snapshots for pair in snapshot.pairs)
    runs = {pair: run for pair in pairs if (run := history.over_time(last, pair)) and (wanted or pair in run.pairs)}
    if not runs:
        raise NotFoundError(f"The store {store.folder} has no OTC quotes for its pairs. Give some with --otc FILE.")
    return runs
