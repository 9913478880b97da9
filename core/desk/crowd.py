"""More screens than the server can draw: they take turns, and move on less often, so that clicks are still answered."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from core.quotes.snapshot import Snapshot

CROWDED_TICK_SECONDS = 6.0
_TURN_SECONDS = 0.05  # a slower screen goes on beside the next, so that it holds nobody up
_QUEUE = 4  # waiting at once make a crowd
_LASTS_SECONDS = 10.0


class Crowd:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._turn_ended = clock, threading.Condition()
        self._waiting, self._taken_until, self._present_until = 0, -math.inf, -math.inf
        self._held: dict[bool, tuple[Snapshot, float]] = {}  # the simulation's and the feed's, and since when

    @property
    def present(self) -> bool:
        return self._clock() < self._present_until

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Threads that draw at once lose time in handing the interpreter over."""
        with self._turn_ended:
            self._waiting += 1
            if self._waiting >= _QUEUE:
                self._present_until = self._clock() + _LASTS_SECONDS
            while (left := self._taken_until - self._clock()) > 0.0:
                self._turn_ended.wait(left)
            self._waiting -= 1
            self._taken_until = until = self._clock() + _TURN_SECONDS
        try:
            yield
        finally:
            with self._turn_ended:
                if self._taken_until == until:
                    self._taken_until = -math.inf
                    self._turn_ended.notify()

    def paced(self, newest: Snapshot) -> Snapshot:
        """Each tick has every view drawn again, so a crowd stays on one for longer."""
        held, since = self._held.get(newest.simulated, (None, -math.inf))
        if held is newest or (held and self.present and self._clock() - since < CROWDED_TICK_SECONDS):
            return held
        self._held[newest.simulated] = newest, self._clock()
        return newest
