"""One small result for each of many snapshots, made in the background and kept."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import orjson

from core.errors import InputError
from core.store.cache import ResultCache, code_version
from core.store.disk import write_atomically, writing_in

_Result = TypeVar("_Result")
_JOBS_KEPT = 24
_PATIENCE_SECONDS = 0.1  # a few snapshots are done before a progress bar would be worth showing


class UnfinishedError(Exception):
    """The work goes on; ask again."""

    def __init__(self, done: int, total: int) -> None:
        super().__init__(f"{done} of {total} snapshots are converted so far. Try again in a moment.")
        self.done = done
        self.total = total


@dataclass(frozen=True)
class Keeping(Generic[_Result]):
    """Where and how results outlive the process. They can always be made again, so failing to keep them is no error."""

    folder: Path
    to_record: Callable[[_Result], dict[str, Any]]
    from_record: Callable[[dict[str, Any]], _Result]


class _Job(Generic[_Result]):
    def __init__(self, name: str, keeping: Keeping[_Result] | None) -> None:
        self.results: dict[str, _Result | str] = {}  # text is the reason for having none
        self._keeping = keeping
        self._file_name = hashlib.sha256(name.encode()).hexdigest()[:16] + ".json"
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._crash: Exception | None = None
        if keeping:
            with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                kept = orjson.loads((keeping.folder / self._file_name).read_bytes())
                if kept["code"] == code_version():
                    self.results = {key: keeping.from_record(record) for key, record in kept["results"].items()}

    def work_on(self, keys: Sequence[str], compute: Callable[[str], _Result]) -> None:
        with self._lock:
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, args=(keys, compute), name="Backfill", daemon=True)
                self._thread.start()
        self._thread.join(_PATIENCE_SECONDS)
        if crash := self._crash:
            self._crash = None
            raise crash

    def _run(self, keys: Sequence[str], compute: Callable[[str], _Result]) -> None:
        for key in keys:
            try:
                self.results[key] = compute(key)
            except InputError as error:
                self.results[key] = str(error)
            except Exception as error:  # handed to whoever waits, who would otherwise wait for ever
                self._crash = error
                return
        if keeping := self._keeping:
            records = {key: keeping.to_record(one) for key, one in self.results.items() if not isinstance(one, str)}
            with suppress(InputError), writing_in(keeping.folder):
                content = orjson.dumps({"code": code_version(), "results": records})
                write_atomically(keeping.folder / self._file_name, content)


class Backfills:
    def __init__(self) -> None:
        self._jobs = ResultCache(_JOBS_KEPT)

    def collect(
        self, name: str, keys: Sequence[str], compute: Callable[[str], _Result], keeping: Keeping[_Result] | None = None
    ) -> tuple[list[_Result], list[str]]:
        """The results in order, and the reasons for those missing. Raises UnfinishedError while some are due.

        `name` and a key must together name all that a result depends on.
        """
        job = self._jobs.get(name, lambda: _Job(name, keeping))
        if due := [key for key in keys if key not in job.results]:
            job.work_on(due, compute)
        found = [job.results[key] for key in keys if key in job.results]
        if len(found) < len(keys):
            raise UnfinishedError(len(found), len(keys))
        return [one for one in found if not isinstance(one, str)], [one for one in found if isinstance(one, str)]
