"""A feed that also stores a snapshot at a set interval."""

import logging
import time
from datetime import timedelta

from core.errors import InputError
from core.feeds.feed import Feed, FeedStatus
from core.feeds.repeater import Repeater
from core.quotes.snapshot import Snapshot
from core.store.snapshots import SnapshotStore

_RETRY_SECONDS = 30.0
_log = logging.getLogger(__name__)


class RecordingFeed:
    def __init__(self, feed: Feed, store: SnapshotStore, every: timedelta) -> None:
        self._feed = feed
        self._store = store
        self._every_seconds = every.total_seconds()
        self._due = 0.0
        self._repeater = Repeater("Storing the feed", min(1.0, self._every_seconds), self._record)

    def start(self) -> None:
        self._feed.start()
        self._repeater.start()

    def stop(self) -> None:
        self._repeater.stop()
        self._feed.stop()

    def latest(self) -> Snapshot | None:
        return self._feed.latest()

    def status(self) -> FeedStatus:
        return self._feed.status()

    def _record(self) -> None:
        snapshot = self.latest()
        if snapshot and self.status().state in ("live", "closed") and time.monotonic() >= self._due:
            self._due = time.monotonic() + self._every_seconds
            try:
                self._store.record(snapshot)
            except InputError as error:
                self._due = time.monotonic() + min(self._every_seconds, _RETRY_SECONDS)
                _log.warning("The live snapshot was not stored. %s", error)
