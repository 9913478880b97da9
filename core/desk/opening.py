"""The library's ways in: files, the store, and the simulated market."""

import logging
import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from pathlib import Path

from core.desk.desk import Desk, simulated_key
from core.desk.market_data import Beside, Day, MarketData, parse_day
from core.errors import InputError, NotFoundError
from core.market.clock import last_settlement_date, utc_now
from core.quotes.otc_run import MissingFactError, OtcFacts, OtcRun
from core.quotes.snapshot import Snapshot
from core.readers.beside import read_inputs, read_run
from core.readers.events.reader import read_events
from core.readers.files import read_paths
from core.readers.paths import PathName, PathNames, as_path, as_paths
from core.readers.reading import ReadOptions
from core.readers.spot.reader import read_spot
from core.reports.snapshots import reading_remarks
from core.store.store import Store
from core.surface.settings import Basis, Exercise, Settings, SmileModel
from core.words import with_the_rest

_log = logging.getLogger("volconverter")
_WARNINGS_SHOWN = 10  # as files are loaded; a year of them could otherwise fill a notebook


def load(
    *paths: PathNames,
    data_dir: PathName | None = None,
    forwards: PathName | None = None,
    rates: PathName | None = None,
    calendar: PathName | None = None,
    otc: PathName | OtcRun | None = None,
    spot: PathNames = (),
    conventions: str = "cme",
    smile: SmileModel = "sabr",
    exercise: Exercise | None = None,
    basis: Basis | None = None,
    options: ReadOptions | None = None,
) -> MarketData:
    """The prices in these files and folders. With none, the store: your usual one, or the one in `data_dir`.

    The store comes with its forwards, rates, events, spot history and OTC quotes; files come alone. The other
    arguments are the commands' flags of the same names. Nothing is added to the store.
    """
    if paths and data_dir is not None:
        raise InputError("Give either paths or data_dir: the store is read in place of files.")
    options, remarks = options or ReadOptions(), list[str]()
    inputs = read_inputs(forwards, rates, options.layouts, remarks.append)
    settings = Settings(conventions, basis, exercise, inputs, smile)
    if paths:
        files = [path for names in paths for path in as_paths(names)]
        loaded = read_paths(files, options)
        desk = _desk_apart(loaded.usable(), settings)
        market = MarketData(desk, with_the_rest([str(path) for path in files[:1]], len(files)), _log.warning)
        market.warn(*desk.select().warnings)
        remarks += reading_remarks(loaded.reports)
    else:
        market = open_store(Store(None if data_dir is None else as_path(data_dir)), settings, _log.warning)
    if otc is not None and not isinstance(otc, OtcRun):
        try:
            otc = read_run(otc, OtcFacts(), market.dates, market.pairs, options.layouts, remarks.append)
        except MissingFactError as error:
            raise InputError(f"{error} Or give the file to `compare`, with its pair and date.") from None
    events = () if calendar is None else read_events(calendar, options.layouts, remarks.append)
    histories = [read_spot(path, options.layouts) for path in as_paths(spot)]
    market.beside = Beside(events, otc, histories)
    _warn_briefly(market, [*remarks, *(f"{one.name}: {note}" for one in histories for note in one.notes)])
    return market


def load_simulated(date: Day = None, seed: int = 1) -> MarketData:
    """The SIMULATED market, for the half year up to `date`: by default, the last settlement. It needs no files."""
    desk, last = _desk_apart((), Settings(), seed), last_settlement_date(utc_now()) if date is None else parse_day(date)
    desk.snapshot(simulated_key(last))  # it refuses a day on which nothing was settled
    return MarketData(desk, "the SIMULATED market", _log.warning, simulated_until=last)


def open_store(store: Store, settings: Settings, tell: Callable[[str], object]) -> MarketData:
    """Where a page would show the simulated market for want of prices, this is an error."""
    desk = Desk(store, defaults=settings)
    market = MarketData(desk, f"the store {store.folder}", tell)
    if (newest := desk.catalogue.latest(None)) is None:
        state = "holds no option prices" if store.folder.is_dir() else "does not exist"
        raise NotFoundError(f"The store {store.folder} {state}. Add prices with `volconverter import`, or name files.")
    market.warn(*newest.warnings, *(f"Left out: {problem}" for problem in store.problems()))
    return market


def _desk_apart(snapshots: Sequence[Snapshot], settings: Settings, seed: int = 1) -> Desk:
    """A desk with an empty store of its own, so that nothing of the user's store is read or written."""
    folder = Path(tempfile.mkdtemp(prefix="volconverter-"))
    desk = Desk(Store(folder), given=snapshots, defaults=settings, seed=seed)
    weakref.finalize(desk, shutil.rmtree, folder, ignore_errors=True)
    return desk


def _warn_briefly(market: MarketData, remarks: Sequence[str]) -> None:
    """The files that were left out come first, so that they are the last to go unseen."""
    ordered = sorted(dict.fromkeys(remarks), key=lambda remark: not remark.startswith("Left out"))
    market.warn(*ordered[:_WARNINGS_SHOWN])
    if rest := ordered[_WARNINGS_SHOWN:]:
        market.warnings += rest
        _log.warning("The market's .warnings has %d more.", len(rest))
