"""What a running source of snapshots offers."""

from dataclasses import dataclass
from typing import Literal, Protocol

from core.quotes.snapshot import Snapshot

# `closed`: the feed is sound and the market is not trading. `stale`: the latest snapshot is no longer being kept up.
# `failed`: retrying cannot help (a bad key).
FeedState = Literal["connecting", "live", "closed", "stale", "failed"]


@dataclass(frozen=True)
class FeedStatus:
    state: FeedState
    detail: str = ""  # for the page: what happened and what to do. Never holds a secret.


class Feed(Protocol):
    """All four methods are safe to call from any thread. `start` returns at once."""

    def start(self) -> None: ...

    def stop(self) -> None: ...

    def latest(self) -> Snapshot | None: ...

    def status(self) -> FeedStatus: ...
