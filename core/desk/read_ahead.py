"""Converts each new tick while someone is looking, so that their next click finds it done."""

import time
from collections.abc import Callable
from contextlib import suppress

from core.errors import InputError
from core.feeds.repeater import Repeater
from core.quotes.snapshot import Snapshot
from core.surface.settings import Settings

_ROUND_SECONDS = 0.05
_INTEREST_SECONDS = 10.0  # an open page asks every three


class ReadAhead:
    def __init__(self, latest: Callable[[str], Snapshot], convert: Callable[[Snapshot, str, Settings], object]) -> None:
        self._latest, self._convert = latest, convert
        self._wanted: dict[tuple[str, str], tuple[Settings, float]] = {}
        self._done: set[tuple[str, str]] = set()
        self._repeater = Repeater("Reading ahead", _ROUND_SECONDS, self._round)

    def start(self) -> None:
        self._repeater.start()

    def stop(self) -> None:
        self._repeater.stop()

    def note(self, key: str, settings: Settings) -> None:
        """Someone has asked for a running source under these settings."""
        now = time.monotonic()
        fresh = {name: entry for name, entry in self._wanted.items() if now - entry[1] < _INTEREST_SECONDS}
        self._wanted = fresh | {(key, settings.key): (settings, now)}

    def _round(self) -> None:
        done = set()
        for (key, _), (settings, asked) in self._wanted.items():
            if time.monotonic() - asked < _INTEREST_SECONDS:
                with suppress(InputError):  # the page will say it
                    snapshot = self._latest(key)
                    done.add((snapshot.id, settings.key))
                    for pair in () if (snapshot.id, settings.key) in self._done else snapshot.pairs:
                        self._convert(snapshot, pair, settings)
                        time.sleep(0.01)  # leaves the interpreter to requests
        self._done = done
