"""`volconverter forecast` and `volconverter spot`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cli import options

if TYPE_CHECKING:
    from core.analytics.forecast.model import Model
    from core.market.inputs import MarketInputs
    from core.quotes.spot_history import SpotHistory
    from core.readers.tables.proposal import Layouts
    from core.surface.grid.surface import Surface
    from core.surface.settings import Settings

SpotFiles = Annotated[
    list[Path] | None, Option("--spot", metavar="FILE", help="Daily closes or intraday bars; may be repeated.")
]
_MODELS = "hn|arv|astsv|mfj|mfj-f|asv-c|astsv-c|mfj-c|peg"
# With no files, these pairs have always meant the simulated market. Any other means the store, if that has its history.
_ALWAYS_SIMULATED = ("", "EURUSD", "USDJPY", "GBPUSD", "AUDUSD", "USDCAD", "USDCHF")
_TABLES = "tenors|scorecard|parameters|track|breaks"


def forecast(
    paths: Annotated[list[Path] | None, Argument(metavar="[PATH]...", help="Listed prices to stand beside.")] = None,
    *,
    spot: SpotFiles = None,
    pair: Annotated[str | None, Option(metavar="PAIR", help="Any that the history gives. Default: its first.")] = None,
    model: Annotated[str, Option(metavar=_MODELS)] = "hn",
    since: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], metavar="DATE", help="The first close.")] = None,
    until: Annotated[
        datetime | None, Option("--until", "--date", formats=["%Y-%m-%d"], metavar="DATE", help="The last close.")
    ] = None,
    tenor: Annotated[str | None, Option(metavar="TENOR", help="Of the scorecard. Default: 1M.")] = None,
    break_size: Annotated[float, Option("--break", metavar="PERCENT", help="For peg: the rate's move.")] = 20.0,
    show: Annotated[str | None, Option(metavar=_TABLES, help="One table alone. CSV's default: tenors.")] = None,
    side: Annotated[str | None, Option(metavar="bid|mid|ask|settle", help="Default: mid, else settle.")] = None,
    data_dir: options.DataDir = None,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Print a model's vols from spot history, with its record. With no files, of the simulated market."""
    from cli.console import announce_compiling, emit, output_format, progress_bar, say
    from cli.loading import load_settings
    from core.analytics.forecast.forecast import Forecaster
    from core.analytics.forecast.models import find_model
    from core.analytics.forecast.sources import best_for
    from core.analytics.history.points import summarise
    from core.errors import NotFoundError
    from core.quotes.spot_history import spot_pair
    from core.readers.beside import read_inputs
    from core.reports.forecast import TABLES, forecast_report
    from core.surface.settings import choose

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, *(spot or ()))
    chosen, name, last = find_model(model), spot_pair(pair) if pair else "", until.date() if until else None
    announce_compiling()
    given = read_inputs(conversion.forwards, conversion.rates, conversion.reading.layouts, say, others=True)
    settings = load_settings(replace(conversion, forwards=None, rates=None))
    settings = replace(settings, inputs=settings.inputs.merged(given))
    is_bare = not (paths or data_dir or given.forwards or given.rates)
    histories = read_spot_files(spot or (), reading.layouts, name)
    histories = histories or _other_histories(chosen, name, data_dir, given, settings.inputs, is_bare)
    name = name or histories[0].pairs[0]
    surfaces = _surfaces(paths, histories[0].simulated, name, last, side, settings, reading)
    last = surfaces[-1].trade_date if surfaces else last
    history = best_for(chosen, name, histories, last) or histories[0]
    first, points = since.date() if since else None, map(summarise, surfaces)
    making = Forecaster(history, name, model, since=first, until=last, points=points, settings=settings, tenor=tenor)
    with progress_bar("Fitting", always=chosen.uses_quotes) as advance:
        for done, step in enumerate(making.steps, 1):
            making.run(step)
            advance(done, len(making.steps))
    found = making.result(break_size / 100.0)
    report = forecast_report(found, surfaces[-1] if surfaces else None)
    if show or file_format == "csv":
        if (only := choose("table", show or TABLES[0], TABLES)) not in report.named:
            raise NotFoundError(f"This forecast has no {only}. {' '.join(found.scorecard.notes)}".strip())
        report = report.only(only)
    emit([report], file_format, writing.output)


def spot(
    files: Annotated[list[Path] | None, Argument(metavar="[FILE]...", help="Daily closes or intraday bars.")] = None,
    *,
    data_dir: options.DataDir = None,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Add spot history to the store, and list what it holds."""
    from cli.console import emit, output_format, say
    from core.reports.model import Report
    from core.reports.spot import spot_remarks, spot_table
    from core.store.store import Store

    file_format, store = output_format(writing, files), Store(data_dir)
    for history in read_spot_files(files or (), store.layouts.under(reading.layouts)):
        store.spot.add(history)
        for remark in spot_remarks(history):
            say(f"{history.name}: {remark}")
    emit([Report(f"The store is {store.folder}", [spot_table(store.spot.histories())])], file_format, writing.output)


def read_spot_files(files: Sequence[Path], layouts: "Layouts", pair: str = "") -> "list[SpotHistory]":
    from core.readers.spot.reader import read_spot

    return [read_spot(path, layouts, pair) for path in files]


def _other_histories(
    model: "Model", pair: str, data_dir: Path | None, given: "MarketInputs", inputs: "MarketInputs", is_bare: bool
) -> "list[SpotHistory]":
    """With no --spot: the simulated market's if nothing else is asked for, and else the page's and --forwards' own."""
    from core.analytics.forecast.sources import histories_for, spot_of_forwards
    from core.errors import NotFoundError
    from core.feeds.simulated.spot import simulated_history
    from core.market.clock import trade_date_at, utc_now
    from core.market.pairs import PAIRS
    from core.store.store import Store

    if not (is_bare and pair in _ALWAYS_SIMULATED):
        held = [*Store(data_dir).spot.histories(), spot_of_forwards(given)]
        if found := histories_for(model, pair, held, inputs):
            return found
    if is_bare and pair in ("", *PAIRS):
        return [simulated_history(1, pair or next(iter(PAIRS)), trade_date_at(utc_now()))]
    wanted = f"{pair} spot history" if pair else "spot history"
    raise NotFoundError(f"The store has no {wanted}. Give one with --spot FILE.")


def _surfaces(
    paths: Sequence[Path] | None,
    simulated: bool,
    pair: str,
    until: date | None,
    side: str | None,
    settings: "Settings",
    reading: options.Reading,
) -> "list[Surface]":
    """Each day's last, oldest first."""
    from cli.console import say
    from cli.loading import each_surface, load_snapshots
    from core.market.pairs import PAIRS

    has_spot_alone = reading.store and not any(entry.pairs for entry in reading.store.snapshots.entries())
    if has_spot_alone or not (paths or simulated):
        return []
    snapshots = [
        snapshot for snapshot in load_snapshots(paths, reading) if snapshot.moment.trade_date <= (until or date.max)
    ]
    by_day = {snapshot.moment.trade_date: snapshot for snapshot in snapshots if pair in snapshot.pairs}
    if not by_day:
        when = f" up to {until}" if until and pair in PAIRS else ""
        say(f"There are no listed {pair} prices{when}, so the model stands alone.")
        return []
    found = each_surface(list(by_day.values()), paths, [pair], side, settings)
    return [surface.by_true_delta for _, surface in found]
