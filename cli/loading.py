"""From a command's arguments to snapshots and surfaces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cli.console import announce_compiling, progress_bar, say
from cli.options import Conversion, Reading
from core.errors import InputError, NotFoundError
from core.legible import legible
from core.market.clock import utc_now
from core.market.conventions import BASES
from core.market.inputs import MarketInputs
from core.market.pairs import PAIRS, find_pair
from core.quotes.otc_run import MissingFactError, OtcFacts, OtcRun
from core.quotes.snapshot import Snapshot
from core.readers import unpack
from core.readers.files import Loaded, read_paths
from core.readers.reading import Document, FileReport, ReadOptions, ignored_remarks
from core.reports.snapshots import file_remarks
from core.surface.build import Surfaces, build_surfaces
from core.surface.grid.surface import Surface
from core.surface.settings import EXERCISES, SIDES, SMILES, Settings, Side, choose

if TYPE_CHECKING:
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
    for report in loaded.reports:
        for remark in file_remarks(report):
            say(f"Left out: {remark}" if report.error else remark)
    for remark in ignored_remarks(loaded.reports):
        say(remark)


def load_snapshots(paths: Sequence[Path] | None, reading: Reading, store: "Store | None" = None) -> list[Snapshot]:
    """Oldest first. With no paths, the simulated market now."""
    if not paths:
        from core.feeds.simulated import SimulatedMarket

        announce_compiling()
        say("No PATH was given, so this is the SIMULATED market.")
        return [SimulatedMarket().snapshot(utc_now())]
    loaded = read_files(paths, reading, store=store)
    snapshots = loaded.usable()
    warn_of_files(loaded)
    return snapshots


def load_document(path: Path) -> Document:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one file in it.")
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    document = unpack.load(path)
    if isinstance(document, FileReport):
        raise InputError(document.error)
    return replace(document, name=legible(document.name))


def load_settings(asked: Conversion) -> Settings:
    inputs = MarketInputs()
    files: dict[Literal["forwards", "rates"], Path | None] = {"forwards": asked.forwards, "rates": asked.rates}
    for kind, path in files.items():
        if path:
            from core.readers.market_inputs import read_market_inputs

            inputs = inputs.merged(read_market_inputs(load_document(path), kind, asked.reading.layouts, say))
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
    from core.readers.otc.reader import read_otc

    if path is None:
        return otc_run(SimulatedMarket(), snapshots[0].moment)
    document = load_document(path)
    days, names = {one.moment.trade_date for one in snapshots}, {*(pairs or (p for s in snapshots for p in s.pairs))}
    while True:
        try:
            return read_otc(document, facts, reading.layouts)
        except MissingFactError as error:
            if len(days if error.fact == "day" else names) > 1 or getattr(facts, error.fact):
                raise InputError(
                    f"{error} {'--otc-date' if error.fact == 'day' else '--pair'} does the same."
                ) from None
            facts = replace(facts, day=min(days)) if error.fact == "day" else replace(facts, pair=min(names))
            say(f"{path} gives no {error.fact}; {getattr(facts, error.fact)} is assumed, as in the listed prices.")


def pair_names(asked: Sequence[str] | None) -> list[str]:
    return [find_pair(name).name for words in asked or () for name in words.split(",")]


def last_of_each_pair(
    snapshots: Sequence[Snapshot], pairs: Sequence[str] | None, day: datetime | None
) -> list[Snapshot]:
    """For each pair, the latest snapshot that has it, on that day if one is given, cut down to that pair."""
    on_day = [one for one in snapshots if day is None or one.moment.trade_date == day.date()]
    if not on_day:
        span = f"{snapshots[0].moment.trade_date} to {snapshots[-1].moment.trade_date}"
        raise NotFoundError(f"The files hold nothing on {day:%Y-%m-%d}. Give a --date from {span}.")
    latest = {name: one for one in on_day for name in one.pairs}
    if absent := [name for name in pair_names(pairs) if name not in latest]:
        raise NotFoundError(f"The files have no {absent[0]} options. They have {', '.join(latest)}.")
    if len({one.moment.trade_date for one in on_day}) > 1:
        say(f"Of several days, each pair's last is used, up to {on_day[-1].moment.trade_date}. --date chooses another.")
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
