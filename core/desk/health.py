"""Whether a desk is showing what it should. Anyone may ask, so it says nothing of prices or paths."""

from contextlib import suppress
from typing import Any

from core.desk.desk import Desk
from core.errors import InputError

_SOUND_FEEDS = ("live", "closed", "none", "simulated")


def health(desk: Desk) -> dict[str, Any]:
    status, fed = desk.feed_status(), desk.feed and desk.feed.latest()
    # Damage inside a file shows only when it is read in full, as Latest would be.
    with suppress(InputError):
        desk.catalogue.latest(None)
    has_data = desk.entries() or desk.store.snapshots.problems()
    state = status.state if status else "none" if has_data else "simulated"
    unreadable, storing = len(desk.store.problems()), "failing" if desk.store.changes.failure else "ok"
    watching = desk.watcher and ("failing" if desk.watcher.trouble else "ok")
    is_sound = state in _SOUND_FEEDS and not unreadable and "failing" not in (storing, watching)
    return {
        "status": "ok" if is_sound else "degraded",
        "feed": state,
        "snapshot": fed and fed.id,
        "snapshot_time": fed and fed.moment.time,
        "unreadable_files": unreadable,
        "redis": desk.redis and ("up" if desk.redis.up else "down"),
        "storing": storing,
        "watching": watching,
    }
