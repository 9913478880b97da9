"""`volconverter board` and `volconverter chain`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from cli import options
from cli.forecast import SpotFiles, read_spot_files

if TYPE_CHECKING:
    from core.quotes.snapshot import Snapshot

_SIMULATED_DAYS = 25  # enough for a percentile and a month's realised vol


def board(
    paths: options.PathsOrSimulated = None,
    *,
    otc: Annotated[Path | None, Option(metavar="FILE", help="OTC vols, for CME less OTC.")] = None,
    spot: SpotFiles = None,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print every pair's ATM, RR and BF on the last day, against the days before."""
    from cli.console import emit, output_format
    from cli.loading import load_run, load_settings, load_store, on_day, pair_names
    from core.analytics.board.board import board as scan
    from core.analytics.forecast.board import measures_with_spot
    from core.desk.market_data import Beside
    from core.quotes.otc_run import OtcFacts
    from core.reports.board import board_report

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, otc, *(spot or ()))
    settings, pairs = load_settings(conversion), pair_names(choice.pair)
    histories = read_spot_files(spot or (), reading.layouts)
    if reading.store:
        market = load_store(reading.store, settings)
        run = load_run(otc, OtcFacts(), on_day(market.snapshots, day)[-1:], pairs, reading) if otc else None
        market.beside = Beside(otc=run, spot=histories)
        found = market.board(pairs, day, side=choice.side)
    else:
        snapshots = _days(paths, reading, day, _SIMULATED_DAYS)
        run = load_run(otc, OtcFacts(), snapshots[-1:], pairs, reading) if otc or not paths else None
        found = scan(snapshots, settings, choice.side, pairs, run, measures_with_spot(histories, settings.inputs))
    emit([board_report(found)], file_format, writing.output)


def chain(
    paths: options.PathsOrSimulated = None,
    *,
    series: Annotated[
        str, Option("--series", "--expiry", metavar="JPUU6", help="Or a tenor or date near it. Default: every expiry.")
    ] = "",
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print calls and puts by strike on the last day, with open interest against the day before."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, last_of_each_pair, load_settings, pair_names
    from core.analytics.chain.ladder import day_before, ladder, pair_of_series
    from core.reports.chain import chain_report

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    settings, snapshots = load_settings(conversion), _days(paths, reading, day, 2)
    named = pair_of_series(series)
    pairs = pair_names([named.name] if named and not choice.pair else choice.pair)
    with_pairs = [snapshot for snapshot in snapshots if day is None and set(pairs) & set(snapshot.pairs)]
    today = (with_pairs or snapshots)[-1].moment.trade_date  # a pair that is named may have ended earlier
    last_day = [snapshot for snapshot in snapshots if snapshot.moment.trade_date == today]
    reports = []
    for latest in last_of_each_pair(last_day, pairs, None):
        for _, surface in each_surface([latest], paths, None, choice.side, settings):
            before = day_before(snapshots, latest, surface.pair.name)
            names = [series] if series else [fit.series.name for fit in surface.fits]
            reports += [chain_report(ladder(surface, name, before)) for name in names]
    emit(reports, file_format, writing.output)


def _days(paths: list[Path] | None, reading: options.Reading, day: datetime | None, simulated: int) -> "list[Snapshot]":
    """Oldest first, up to `day`. With no paths, the simulated market now, after that many of its settlements."""
    from cli.loading import load_snapshots
    from core.desk.desk import simulated_days
    from core.errors import NotFoundError
    from core.feeds.simulated import SimulatedMarket

    snapshots = load_snapshots(paths, reading)
    dates = [snapshot.moment.trade_date for snapshot in snapshots]
    last = day.date() if day else dates[-1]
    if last not in dates:
        raise NotFoundError(f"There are no prices on {last}. Give a --date from {dates[0]} to {dates[-1]}.")
    if not paths:
        return [*map(SimulatedMarket().settlement, simulated_days(last, simulated)[::-1]), *snapshots]
    return [snapshot for snapshot in snapshots if snapshot.moment.trade_date <= last]
