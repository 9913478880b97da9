"""One small result for each of many snapshots, made in the background and kept."""

import hashlib
import threading
from collections.abc import Callable, Mapping, Sequence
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
        # By key: the version that was made, and its result. Text is the reason for having none.
        self.results: dict[str, tuple[str, _Result | str]] = {}
        self._keeping = keeping
        self._file_name = f"{code_version()}-{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._crash: Exception | None = None
        if keeping:
            with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                kept = orjson.loads((keeping.folder / self._file_name).read_bytes())
                self.results = {key: (version, keeping.from_record(record)) for key, (version, record) in kept.items()}

    def found(self, versions: Mapping[str, str]) -> dict[str, _Result | str]:
        made = ((key, self.results.get(key)) for key in versions)
        return {key: result[1] for key, result in made if result and result[0] == versions[key]}

    def work_on(self, versions: Mapping[str, str], compute: Callable[[str], _Result]) -> None:
        with self._lock:
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(
                    target=self._run, args=(versions, compute), name="Backfill", daemon=True
                )
                self._thread.start()
        self._thread.join(_PATIENCE_SECONDS)
        if crash := self._crash:
            self._crash = None
            raise crash

    def _run(self, versions: Mapping[str, str], compute: Callable[[str], _Result]) -> None:
        for key, version in versions.items():
            try:
                self.results[key] = version, compute(key)
            except InputError as error:
                self.results[key] = version, str(error)
            except Exception as error:  # handed to whoever waits, who would otherwise wait for ever
                self._crash = error
                return
        if self._keeping:
            self._keep(self._keeping)

    def _keep(self, keeping: Keeping[_Result]) -> None:
        records = {
            key: (version, keeping.to_record(result))
            for key, (version, result) in self.results.items()
            if not isinstance(result, str)
        }
        with suppress(InputError), writing_in(keeping.folder):
            write_atomically(keeping.folder / self._file_name, orjson.dumps(records))
            for path in keeping.folder.glob("*.json"):
                if not path.name.startswith(f"{code_version()}-"):  # another release's, which this one cannot use
                    path.unlink()


class Backfills:
    def __init__(self) -> None:
        self._jobs = ResultCache(_JOBS_KEPT)

    def collect(
        self,
        name: str,
        keys: Sequence[str] | Mapping[str, str],
        compute: Callable[[str], _Result],
        keeping: Keeping[_Result] | None = None,
    ) -> tuple[list[_Result], list[str]]:
        """The results in order, and the reasons for those missing. Raises UnfinishedError while some are due.

        `name` and a key must together name all that a result depends on. What may change for one key alone goes in
        its version: `keys` then maps each key to it, and the result of a new version takes the old one's place.
        """
        versions = keys if isinstance(keys, Mapping) else dict.fromkeys(keys, "")
        job = self._jobs.get(name, lambda: _Job(name, keeping))
        found = job.found(versions)
        if due := {key: version for key, version in versions.items() if key not in found}:
            job.work_on(due, compute)
            found = job.found(versions)
        if len(found) < len(versions):
            raise UnfinishedError(len(found), len(versions))
        results = list(found.values())
        return [one for one in results if not isinstance(one, str)], [one for one in results if isinstance(one, str)]
