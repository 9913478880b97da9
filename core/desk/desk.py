"""Which snapshot a request means, and its surfaces."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from core.analytics.history.series import is_just_before
from core.desk.catalogue import Catalogue, replaced_warning
from core.desk.crowd import Crowd
from core.desk.jobs import Jobs
from core.desk.keys import surfaces_key
from core.desk.read_ahead import ReadAhead
from core.desk.warm_up import WarmUp
from core.errors import InputError, NotFoundError
from core.feeds.feed import Feed, FeedStatus
from core.feeds.simulated import SimulatedMarket
from core.feeds.simulated.feed import SimulatedFeed
from core.feeds.watch import Watcher
from core.market.calendars import CME, is_business_day, previous_business_day
from core.market.clock import SETTLEMENT, chicago_time, in_live_hours, last_settlement_date, utc_now
from core.market.conventions import Basis
from core.market.inputs import MarketInputs
from core.market.pairs import PAIRS
from core.quotes.snapshot import Snapshot
from core.store.cache import ResultCache
from core.store.codec import Entry
from core.store.edit import Change
from core.store.redis_link import RedisLink
from core.store.store import Store
from core.surface.build import Surfaces, build_surfaces
from core.surface.grid.surface import Surface
from core.surface.settings import Exercise, Settings, Side, SmileModel

LATEST, SIMULATION = "latest", "simulated"  # keys beside snapshot ids; `simulated-2026-12-18` is a past day
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_SILENT_FEED = timedelta(seconds=60)
_SNAPSHOTS_KEPT = 24
_SURFACES_KEPT = 48
_DERIVED_KEPT = 12


@dataclass(frozen=True)
class Selection:
    snapshot: Snapshot
    pairs: tuple[str, ...]  # that the same key can show
    feed: FeedStatus | None = None  # where it follows a running source
    warnings: tuple[str, ...] = ()  # why this may not be the newest that there is
    successor: str = ""  # the id of the current version, where this one has been replaced

    @property
    def stale(self) -> bool:
        return self.feed is not None and self.feed.state not in ("live", "closed")


class Desk:
    """Safe to use from many threads."""

    def __init__(
        self,
        store: Store,
        *,
        given: Sequence[Snapshot] = (),
        defaults: Settings | None = None,
        feed: Feed | None = None,
        watcher: Watcher | None = None,
        redis: RedisLink | None = None,
        clock: Callable[[], datetime] = utc_now,
        seed: int = 1,
    ) -> None:
        self.store = store
        self.defaults = defaults or Settings()
        self.feed = feed
        self.watcher = watcher
        self.redis = redis
        self.clock = clock
        self.simulation = SimulatedMarket(seed)
        self.jobs = Jobs()
        self.crowd = Crowd()
        self.surface_cache = ResultCache(_SURFACES_KEPT, redis)
        self.derived = ResultCache(_DERIVED_KEPT)  # what is slow to work out from many snapshots
        self.warm_up = WarmUp(self._convert_first_page)
        self.read_ahead = ReadAhead(lambda key: self.select(key).snapshot, self.surfaces)
        parts: list[Feed | Watcher | WarmUp | ReadAhead | None] = [feed, watcher, self.warm_up, self.read_ahead]
        self._running = [part for part in parts if part]
        self.catalogue = Catalogue(store.snapshots, given, self.snapshot)
        self._simulated_feed = SimulatedFeed(self.simulation, clock)
        self._snapshots = ResultCache(_SNAPSHOTS_KEPT)
        self._inputs = (MarketInputs(), self.defaults.inputs)

    def start(self) -> None:
        for part in self._running:
            part.start()

    def stop(self) -> None:
        for part in self._running:
            part.stop()
        self.jobs.stop()

    def entries(self) -> list[Entry]:
        """The real snapshots that have options, stored or given, newest first."""
        return self.catalogue.entries()

    def revision(self) -> str:
        """Changes whenever anything stored does, or the troubles."""
        return f"{self.store.revision()}:{self.watcher.imports if self.watcher else 0}:{self.troubles()}"

    def troubles(self) -> list[str]:
        """Why new prices may not be reaching the store."""
        watching, failure = self.watcher.trouble if self.watcher else "", self.store.changes.failure
        storing = f"The last change was not stored. {failure}" if failure and failure not in watching else ""
        return [trouble for trouble in (watching, storing) if trouble]

    def feed_status(self) -> FeedStatus | None:
        """Of the live feed, if there is one."""
        if self.feed is None:
            return None
        status, snapshot, now = self.feed.status(), self.feed.latest(), self.clock()
        if status.state == "live" and snapshot and in_live_hours(now) and now - snapshot.moment.time > _SILENT_FEED:
            return FeedStatus("stale", "The feed is connected but has sent no prices for over a minute.")
        return status

    def select(self, key: str = LATEST, pair: str | None = None) -> Selection:
        """The latest is the feed's; else the newest that has the pair; with no data of the user's, the simulation.

        A date means the last real snapshot of that trade date.
        """
        if _DAY.fullmatch(key):
            of_the_day = [entry for entry in self.entries() if f"{entry.moment.trade_date}" == key]
            if (last := self.catalogue.newest(of_the_day, pair)) is None:
                raise NotFoundError(f"There is no snapshot of {key}. The Data page lists the days that there are.")
            return Selection(last.snapshot, last.pairs, None, tuple(one for one in last.warnings if key in one))
        if key not in (LATEST, SIMULATION):
            snapshot = self.snapshot(key)
            if current := self.catalogue.successor(key):
                return Selection(snapshot, snapshot.pairs, None, (replaced_warning(current),), current.id)
            return Selection(snapshot, snapshot.pairs)
        if key == LATEST and self.feed and (settled := self._while_closed(self.feed, pair)):
            return settled
        if key == LATEST and self.feed and (live := self.feed.latest()):
            live = self.crowd.paced(live)
            return Selection(self._hold(live), live.pairs, self.feed_status(), tuple(self.troubles()))
        if key == LATEST and (newest := self.catalogue.latest(pair)):
            waiting = FeedStatus("stale", self.feed.status().detail) if self.feed else None
            return Selection(newest.snapshot, newest.pairs, waiting, (*newest.warnings, *self.troubles()))
        if key == LATEST and self.feed:
            status = self.feed.status()
            start = "The live feed has failed." if status.state == "failed" else "The live feed has sent no prices yet."
            raise NotFoundError(f"{start} {status.detail}")
        simulated, troubles = self._simulated_feed, tuple(self.troubles() if key == LATEST else ())
        return Selection(self._hold(self.crowd.paced(simulated.latest())), tuple(PAIRS), simulated.status(), troubles)

    def snapshot(self, key: str) -> Snapshot:
        """By id, or a simulated day. A feed's snapshot is found for a minute or so after it was last shown."""
        current = entry.id if (entry := self.catalogue.resolve(key)) else key
        return self.catalogue.given.get(key) or self._snapshots.get(current, lambda: self.fetch(current))

    def fetch(self, key: str, pair: str | None = None) -> Snapshot:
        """As `snapshot`, past the cache, for a walk through many. A simulated day then holds only `pair`."""
        if not key.startswith(f"{SIMULATION}-"):
            return self.catalogue.given.get(key) or self.store.snapshots.load(key)
        try:
            day = date.fromisoformat(key.removeprefix(f"{SIMULATION}-"))
        except ValueError:
            raise InputError(f"{key!r} is not a snapshot. Write a simulated day as {SIMULATION}-YYYY-MM-DD.") from None
        if not (date(2017, 1, 1) < day <= last_settlement_date(self.clock()) and is_business_day(day, CME)):
            raise NotFoundError(f"The simulated market has no settlement on {day}. Choose a past trading day.")
        return self.simulation.snapshot(chicago_time(day, SETTLEMENT), pair)

    def forget(self, snapshot_id: str) -> None:
        """Delete a stored snapshot."""
        self.store.snapshots.delete(snapshot_id)
        self._snapshots = ResultCache(_SNAPSHOTS_KEPT)

    def undo(self, change_id: str) -> Change:
        undone = self.store.changes.undo(change_id)
        self._snapshots = ResultCache(_SNAPSHOTS_KEPT)
        return undone

    def inputs(self) -> MarketInputs:
        """The user's forwards and rates, whichever market is shown."""
        stored = self.store.inputs.load()
        if stored is not self._inputs[0]:
            self._inputs = (stored, stored.merged(self.defaults.inputs))
        return self._inputs[1]

    def settings(
        self,
        snapshot: Snapshot,
        conventions: str,
        basis: Basis | None = None,
        exercise: Exercise | None = None,
        smile: SmileModel | None = None,
    ) -> Settings:
        """With the user's market inputs, which a simulated snapshot never takes."""
        inputs = MarketInputs() if snapshot.simulated else self.inputs()
        return Settings(
            conventions,
            basis or self.defaults.basis,
            exercise or self.defaults.exercise,
            inputs,
            smile or self.defaults.smile,
        )

    def surfaces(self, snapshot: Snapshot, pair: str, settings: Settings) -> Surfaces:
        def convert() -> Surfaces:
            surfaces = build_surfaces(snapshot, pair, settings)
            for surface in surfaces:
                _ = surface.summary  # made once, here, and not by each reader
            return surfaces

        key = f"{snapshot.id}:{snapshot.source}:{pair}:{surfaces_key(settings, snapshot.moment, pair)}"
        return self.surface_cache.get(key, convert)

    def opening_side(self, selection: Selection, surfaces: Surfaces) -> Side:
        closed = selection.feed is not None and not in_live_hours(self.clock())
        return surfaces.pick("settle" if closed and "settle" in surfaces else None).side

    def last_settlement(self, surfaces: Surfaces, surface: Surface, settings: Settings) -> Surface:
        """What a change is counted from: for a live side the latest settlement, for Settle the one before."""
        settle = surfaces.by_side.get("settle")
        if surface.side != "settle" and settle:
            return settle
        name, day = surface.pair.name, surface.trade_date
        recent = (e for e in self.catalogue.credible() if is_just_before(e.moment.settle_date, day))
        earlier = (e.id for e in recent if e.has_settlements and name in e.pairs)
        key = simulated_key(previous_business_day(day, CME)) if surface.origin.simulated else next(earlier, None)
        if key is None:
            raise NotFoundError(f"No {name} settlement in the month before {day} is at hand. Add one on the Data page.")
        return self.surfaces(self.snapshot(key), name, settings)["settle"]

    def _convert_first_page(self) -> None:
        snapshot = self.select().snapshot
        self.surfaces(snapshot, snapshot.pairs[0], self.settings(snapshot, self.defaults.conventions))

    def _while_closed(self, feed: Feed, pair: str | None) -> Selection | None:
        """The newest settlements. By Saturday evening, Friday's are beyond the feed's replay, but may be stored."""
        status, fed = feed.status(), feed.latest()
        if status.state != "closed":
            return None
        after = fed.moment.settle_date if fed else date.min
        later = [one for one in self.catalogue.credible() if one.has_settlements and one.moment.settle_date > after]
        if stored := self.catalogue.newest(sorted(later, key=lambda one: one.moment.settle_date, reverse=True), pair):
            status = FeedStatus("closed", "The market is closed. These are the newest stored settlements.")
            shown = Selection(stored.snapshot, stored.pairs, status, (*stored.warnings, *self.troubles()))
        elif fed:
            shown = Selection(self._hold(fed), fed.pairs, status, tuple(self.troubles()))
        else:
            return None
        if shown.snapshot.moment.settle_date < (due := last_settlement_date(self.clock())):
            late = FeedStatus("stale", f"The market is closed, and the settlements of {due} are not at hand.")
            return replace(shown, feed=late)
        return shown

    def _hold(self, snapshot: Snapshot) -> Snapshot:
        return self._snapshots.get(snapshot.id, lambda: snapshot)


def simulated_key(day: date) -> str:
    return f"{SIMULATION}-{day}"


def simulated_days(until: date, count: int) -> list[date]:
    """The trading days before a date, latest first."""
    days = [until]
    for _ in range(count):
        days.append(previous_business_day(days[-1], CME))
    return days[1:]
