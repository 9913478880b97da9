"""From a command's arguments to snapshots and surfaces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from cli.console import announce_compiling, progress_bar, say
from cli.options import Conversion, Reading
from core.errors import InputError, NotFoundError
from core.market.clock import utc_now
from core.market.conventions import BASES
from core.market.events import FED_DECISIONS, Event
from core.market.pairs import PAIRS, find_pair
from core.quotes.otc_run import MissingFactError, OtcFacts, OtcRun
from core.quotes.snapshot import Snapshot
from core.readers.beside import joined_events, read_inputs, read_run
from core.readers.files import Loaded, read_paths
from core.readers.reading import ReadOptions
from core.reports.snapshots import reading_remarks
from core.surface.build import Surfaces, build_surfaces
from core.surface.grid.surface import Surface
from core.surface.settings import EXERCISES, SIDES, SMILES, Settings, Side, choose

if TYPE_CHECKING:
    from core.desk.market_data import MarketData
    from core.store.store import Store


def read_options(reading: Reading) -> ReadOptions:
    return ReadOptions(timedelta(minutes=reading.interval), reading.layouts)


def read_files(
    paths: Sequence[Path], reading: Reading, show_progress: bool = False, store: "Store | None" = None
) -> Loaded:
    """With the layouts that `store` remembers, if one is given."""
    options = store.layouts.apply(read_options(reading)) if store else read_options(reading)
    announce_compiling()
    with progress_bar("Reading", show_progress) as advance:
        return read_paths(paths, options, advance)


def warn_of_files(loaded: Loaded) -> None:
    for remark in reading_remarks(loaded.reports):
        say(remark)


def load_snapshots(paths: Sequence[Path] | None, reading: Reading, store: "Store | None" = None) -> list[Snapshot]:
    """Oldest first: those of the files or of the store. With neither, the simulated market now."""
    if reading.store:
        return load_store(reading.store, Settings()).snapshots
    if not paths:
        from core.feeds.simulated import SimulatedMarket

        announce_compiling()
        say("No PATH was given, so this is the SIMULATED market.")
        return [SimulatedMarket().snapshot(utc_now())]
    loaded = read_files(paths, reading, store=store)
    snapshots = loaded.usable()
    warn_of_files(loaded)
    return snapshots


def load_store(store: "Store", settings: Settings) -> "MarketData":
    """Opened as the library opens it."""
    from core.desk.opening import open_store

    announce_compiling()
    return open_store(store, settings, say)


def load_events(calendar: Path | None, reading: Reading) -> list[Event]:
    """The store's calendar, or else the Fed's dates; with the events of a file."""
    from core.readers.events.reader import read_events

    given = read_events(calendar, reading.layouts, say) if calendar else []
    return joined_events(reading.store.events.load() if reading.store else FED_DECISIONS, given)


def load_settings(asked: Conversion) -> Settings:
    """A quote of --forwards or --rates comes before the store's."""
    inputs = read_inputs(asked.forwards, asked.rates, asked.reading.layouts, say)
    if store := asked.reading.store:
        inputs = store.inputs.load().merged(inputs)
    return Settings(
        asked.conventions,
        choose("basis", asked.basis, BASES) if asked.basis else None,
        choose("exercise", asked.exercise, EXERCISES) if asked.exercise else None,
        inputs,
        choose("smile", asked.smile, SMILES),
    )


def load_run(
    path: Path | None,
    facts: OtcFacts,
    snapshots: Sequence[Snapshot],
    pairs: list[str],
    reading: Reading,
) -> OtcRun:
    """A date or a pair that the file lacks is taken from the listed prices, if they leave no choice."""
    from core.feeds.simulated import SimulatedMarket
    from core.feeds.simulated.dealer import otc_run

    if path is None:
        return otc_run(SimulatedMarket(), snapshots[0].moment)
    days, names = {one.moment.trade_date for one in snapshots}, {*(pairs or (p for s in snapshots for p in s.pairs))}
    try:
        return read_run(path, facts, days, names, reading.layouts, say)
    except MissingFactError as error:
        raise InputError(f"{error} {'--otc-date' if error.fact == 'day' else '--pair'} does the same.") from None


def pair_names(asked: Sequence[str] | None) -> list[str]:
    return [find_pair(name).name for words in asked or () for name in words.split(",")]


def on_day(snapshots: Sequence[Snapshot], day: datetime | None) -> list[Snapshot]:
    """Those of that trade date; all, where none is given."""
    if found := [one for one in snapshots if day is None or one.moment.trade_date == day.date()]:
        return found
    span = f"{snapshots[0].moment.trade_date} to {snapshots[-1].moment.trade_date}"
    raise NotFoundError(f"The listed prices hold nothing on {day:%Y-%m-%d}. Give a --date from {span}.")


def last_of_each_pair(
    snapshots: Sequence[Snapshot], pairs: Sequence[str] | None, day: datetime | None
) -> list[Snapshot]:
    """For each pair, the latest snapshot that has it, on that day if one is given, cut down to that pair."""
    chosen = on_day(snapshots, day)
    latest = {name: one for one in chosen for name in one.pairs}
    if absent := [name for name in pair_names(pairs) if name not in latest]:
        raise NotFoundError(f"There are no {absent[0]} options. The pairs at hand are {', '.join(latest)}.")
    if len({one.moment.trade_date for one in chosen}) > 1:
        say(f"Of several days, each pair's last is used, up to {chosen[-1].moment.trade_date}. --date chooses another.")
    names = pair_names(pairs) or [name for name in PAIRS if name in latest]
    return [replace(latest[name], chains={name: latest[name].chains[name]}) for name in names]


def each_surface(
    snapshots: Sequence[Snapshot],
    source: Sequence[Path] | None,
    pairs: Sequence[str] | None,
    side: str | None,
    settings: Settings,
    two_way: bool = False,
) -> Iterator[tuple[Surfaces, Surface]]:
    """For each snapshot and pair, its sides and the chosen one. A failure is reported, and an error if all fail."""
    wanted, chosen = pair_names(pairs), choose("side", side, SIDES) if side else None
    failures, found = [], False
    for snapshot in snapshots:
        for pair in wanted or snapshot.pairs:
            try:
                surfaces = _build(snapshot, pair, settings, chosen, two_way)
                surface = surfaces.pick(chosen)
            except NotFoundError as error:
                failures.append(f"{snapshot.moment.trade_date}: {error}")
                continue
            found = True
            yield surfaces, surface
    if not found:
        where = ", ".join(map(str, source or ())) or "The simulated market"
        raise NotFoundError(f"{where}, {failures[-1]}")
    for failure in failures:
        say(f"Left out: {failure}")


def _build(snapshot: Snapshot, pair: str, settings: Settings, side: Side | None, two_way: bool) -> Surfaces:
    """Only the sides that will be read."""
    if two_way:
        return build_surfaces(snapshot, pair, settings)
    surfaces = build_surfaces(snapshot, pair, settings, [side or "mid"])
    return surfaces if side or "mid" in surfaces else build_surfaces(snapshot, pair, settings, ["mid", "settle"])
