"""Work on one surface that is too slow for a request: done in the background, and shown as far as it has got."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Generic, TypeVar

from core.desk.context import Context
from core.desk.jobs import Job
from core.errors import UnfinishedError
from core.surface.grid.surface import Surface

_Result = TypeVar("_Result")
# On a running feed, a result stands for the first of these, and is then shown while the next is made.
# Nothing is shown of work that nobody has looked at for the second.
_FRESH, _FORGOTTEN = timedelta(seconds=10), timedelta(seconds=60)


@dataclass(frozen=True)
class Steps(Generic[_Result]):
    surface: Surface  # on a running feed, it may be some seconds behind
    results: dict[str, _Result | str]  # of the steps done; text is the reason for having none


class _Follower(Job[_Result]):
    """Works on one tick at a time, however fast the feed ticks."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.whole: Steps[_Result] | None = None  # the last that was finished
        self._context, self._seen_at, self._lock = context, context.snapshot.moment.time, threading.Lock()

    def follow(self, newest: Context) -> Context:
        """The tick to work on."""
        now = newest.snapshot.moment.time
        with self._lock:
            is_finished = self.whole is not None and self.whole.surface is self._context.surface
            if abs(now - self._seen_at) >= _FORGOTTEN:
                self._context, self.whole = newest, None
            elif is_finished and abs(now - self._context.snapshot.moment.time) >= _FRESH:
                self._context = newest
            self._seen_at = now
            return self._context


def in_steps(
    context: Context, name: str, steps: Sequence[str], compute: Callable[[Context, str], _Result]
) -> Steps[_Result]:
    """Raises UnfinishedError with the `Steps` to show meanwhile. `name` holds all else that the results depend on."""
    surface, live = context.surface, context.selection.feed is not None and not context.selection.stale
    followed = f"{surface.origin.source}:{surface.pair.name}:{surface.side}:{context.settings.key}"
    jobs = context.desk.jobs
    job: _Follower[_Result] = jobs.job(f"steps:{name}:{followed if live else context.key}", lambda: _Follower(context))
    shown = job.follow(context)
    try:
        results = jobs.results(job, dict.fromkeys(steps, shown.key), partial(compute, shown))
    except UnfinishedError as unfinished:
        raise unfinished.showing(job.whole or Steps(shown.surface, unfinished.so_far)) from None
    job.whole = whole = Steps(shown.surface, results)
    return whole
