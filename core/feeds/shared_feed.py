"""One feed for many processes: whichever holds a lease in Redis runs it, and the others read what it publishes."""

import json
import uuid
from collections.abc import Callable

from core.feeds.feed import Feed, FeedStatus
from core.feeds.repeater import Repeater
from core.quotes.snapshot import Snapshot
from core.store.codec import Entry, decode, encode
from core.store.redis_link import RedisLink

_LEASE_MILLISECONDS = 8000
_ROUND_SECONDS = 0.25
_TAKE_OR_RENEW = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1
"""


class SharedFeed:
    """While Redis is away, each process runs a feed of its own."""

    def __init__(self, make_feed: Callable[[], Feed], redis: RedisLink) -> None:
        self._make_feed = make_feed
        self._redis = redis
        self._lease, self._news, self._prices = (f"{redis.prefix}feed:{key}" for key in ("lease", "news", "prices"))
        self._me = uuid.uuid4().hex
        self._own: Feed | None = None
        self._latest: Snapshot | None = None
        self._status = FeedStatus("connecting", "Waiting for the process that runs the feed.")
        self._repeater = Repeater("Sharing the feed", _ROUND_SECONDS, self._round)

    def start(self) -> None:
        self._repeater.start()

    def stop(self) -> None:
        self._repeater.stop()
        if self._own:
            self._own.stop()
            self._redis.attempt(lambda: self._hold_lease(1))

    def latest(self) -> Snapshot | None:
        return self._latest

    def status(self) -> FeedStatus:
        return self._status

    def _hold_lease(self, milliseconds: int) -> bool:
        return bool(self._redis.client.eval(_TAKE_OR_RENEW, 1, self._lease, self._me, milliseconds))

    def _round(self) -> None:
        if self._redis.attempt(lambda: self._hold_lease(_LEASE_MILLISECONDS)) is False:
            if self._own:
                self._own.stop()
                self._own = None
            self._redis.attempt(self._follow)
            return
        if self._own is None:
            self._own = self._make_feed()
            self._own.start()
        snapshot, status = self._own.latest() or self._latest, self._own.status()
        if snapshot and status.state == "connecting":  # taking over: the last holder's prices are all there is
            status = FeedStatus("stale", status.detail)
        self._redis.attempt(lambda: self._publish(snapshot, status))
        self._latest, self._status = snapshot, status

    def _publish(self, snapshot: Snapshot | None, status: FeedStatus) -> None:
        client = self._redis.client
        if snapshot and (snapshot is not self._latest or not client.pexpire(self._prices, _LEASE_MILLISECONDS)):
            client.set(self._prices, encode(snapshot, Entry.of(snapshot)), px=_LEASE_MILLISECONDS)
        client.set(self._news, json.dumps([snapshot and snapshot.id, status.state, status.detail]), px=2000)

    def _follow(self) -> None:
        news = self._redis.client.get(self._news)
        if news is None:
            self._status = FeedStatus("stale" if self._latest else "connecting", "The process with the feed is silent.")
            return
        snapshot_id, state, detail = json.loads(news)
        is_new = snapshot_id and not (self._latest and self._latest.id == snapshot_id)
        if is_new and (content := self._redis.client.get(self._prices)):
            self._latest = decode(content)
        self._status = FeedStatus(state, detail)
