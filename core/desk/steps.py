"""Work on one surface that is too slow for a request: done in the background, and shown as far as it has got."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Generic, TypeVar

from core.desk.context import Context
from core.store.backfill import Backfills, UnfinishedError
from core.surface.grid.surface import Surface

_Result = TypeVar("_Result")
# On a running feed, a result stands for the first of these. Up to the second, it is shown while the next is made.
_FRESH, _SHOWN = timedelta(seconds=10), timedelta(seconds=60)


@dataclass(frozen=True)
class Progress(Generic[_Result]):
    surface: Surface  # on a running feed, it may be some seconds behind
    results: dict[str, _Result | str]  # of the steps done; text is the reason for having none
    busy: bool


class _Run(Generic[_Result]):
    def __init__(self, context: Context) -> None:
        self.context, self.time, self.finished = context, context.snapshot.moment.time, False
        self._backfills = Backfills()

    def advance(self, steps: Sequence[str], compute: Callable[[Context, str], _Result]) -> Progress[_Result]:
        def one(step: str) -> tuple[str, _Result]:
            return step, compute(self.context, step)

        try:
            self._backfills.collect("", steps, one)
            done, self.finished = steps, True
        except UnfinishedError as unfinished:
            done = steps[: unfinished.done]
        found, failures = self._backfills.collect("", done, one)
        results, reasons = dict(found), iter(failures)
        in_order = {step: results[step] if step in results else next(reasons) for step in done}
        return Progress(self.context.surface, in_order, len(done) < len(steps))


class _Follower(Generic[_Result]):
    """One run at a time, however fast the feed ticks."""

    def __init__(self, context: Context) -> None:
        self._lock = threading.Lock()
        self._run: _Run[_Result] = _Run(context)
        self._before = self._run

    def advance(
        self, context: Context, steps: Sequence[str], compute: Callable[[Context, str], _Result]
    ) -> Progress[_Result]:
        now = context.snapshot.moment.time
        with self._lock:
            if abs(now - self._run.time) >= (_FRESH if self._run.finished else _SHOWN):
                self._before, self._run = self._run, _Run(context)
            run, before = self._run, self._before
        progress = run.advance(steps, compute)
        if progress.busy and before.finished and abs(now - before.time) < _SHOWN:
            return replace(before.advance(steps, compute), busy=True)
        return progress


def in_steps(
    context: Context, name: str, steps: Sequence[str], compute: Callable[[Context, str], _Result]
) -> Progress[_Result]:
    """`name` must hold all but the surface that the results depend on."""
    surface, live = context.surface, context.selection.feed is not None and not context.selection.stale
    followed = f"{surface.origin.source}:{surface.pair.name}:{surface.side}:{context.settings.key}"
    key = f"steps:{name}:{followed if live else context.key}"
    follower: _Follower[_Result] = context.desk.derived.get(key, lambda: _Follower(context))
    return follower.advance(context, steps, compute)
