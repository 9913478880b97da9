"""From a server's settings to its desk."""

from collections.abc import Sequence

from core.desk import Desk
from core.feeds.feed import Feed
from core.feeds.recording import RecordingFeed
from core.feeds.shared_feed import SharedFeed
from core.feeds.watch import Watcher
from core.quotes.snapshot import Snapshot
from core.readers.reading import ReadOptions
from core.store.redis_link import RedisLink
from core.store.store import Store
from server.config import Config


def open_desk(config: Config, given: Sequence[Snapshot] = (), reading: ReadOptions | None = None) -> Desk:
    """Not yet started."""
    store = Store(config.data_dir)
    redis = RedisLink(config.redis_url) if config.redis_url else None

    def make_feed() -> Feed:
        from core.feeds.live.feed import feed_from_environment

        feed = feed_from_environment()
        return RecordingFeed(feed, store.snapshots, config.store_every) if config.store_every else feed

    feed = make_feed() if config.live else None  # also with Redis, so that a missing key is reported now
    if feed and redis:
        feed = SharedFeed(make_feed, redis)
    watcher = Watcher(config.watch, store, reading) if config.watch else None
    return Desk(store, given=given, defaults=config.defaults, feed=feed, watcher=watcher, redis=redis, seed=config.seed)
