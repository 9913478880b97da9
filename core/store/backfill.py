"""One small result for each of many snapshots, kept on disk so that no snapshot is converted twice."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import orjson

from core.errors import InputError
from core.store.cache import code_version
from core.store.disk import write_atomically, writing_in

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Keeping(Generic[_Result]):
    """Where and how results outlive the process. They can always be made again, so failing to keep them is no error."""

    folder: Path
    to_record: Callable[[_Result], dict[str, Any]]
    from_record: Callable[[dict[str, Any]], _Result]

    def load(self, name: str) -> dict[str, tuple[str, _Result]]:
        """By key: the version that was made, and its result."""
        try:
            kept = orjson.loads(self._path(name).read_bytes())
            return {key: (version, self.from_record(record)) for key, (version, record) in kept.items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}

    def save(self, name: str, results: Mapping[str, tuple[str, _Result | str]]) -> None:
        """Text is the reason for having no result, and is left out."""
        records = {
            key: (version, self.to_record(result))
            for key, (version, result) in results.items()
            if not isinstance(result, str)
        }
        with suppress(InputError), writing_in(self.folder):
            write_atomically(self._path(name), orjson.dumps(records))
            for path in self.folder.glob("*.json"):
                if not path.name.startswith(f"{code_version()}-"):  # another release's, which this one cannot use
                    path.unlink()

    def _path(self, name: str) -> Path:
        return self.folder / f"{code_version()}-{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"
