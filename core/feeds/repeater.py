"""A task that runs in the background at intervals."""

import logging
import threading
from collections.abc import Callable

_log = logging.getLogger(__name__)


class Repeater:
    def __init__(self, name: str, seconds: float, task: Callable[[], None]) -> None:
        self._seconds = seconds
        self._task = task
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(timeout=10.0)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._task()
            except Exception:  # one bad round must not end the rest
                _log.exception("%s failed; it will be tried again.", self._thread.name)
            self._stopping.wait(self._seconds)
