"""One change to the store while it is being made: its record, and what it would take to undo it."""

import hashlib
import json
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from core.store.disk import FORMAT, check_format, write_atomically, writing_in

Groups = dict[str, list[Any]]  # the rows of a JSON file's lists, by their list and first cells


@dataclass
class Step:
    """What became of one file."""

    name: str
    kept: str = ""  # the file in the log's folder that holds what it was; none if it is new
    digest: str = ""  # of what it became; none if it was removed
    # For a file of rows, in place of those two: the groups that changed, as they were and as they became.
    key_cells: int = 0
    before: Groups = field(default_factory=dict)
    after: Groups = field(default_factory=dict)


@dataclass
class Change:
    id: str
    time: datetime
    who: str
    folder: str  # under the store's
    what: str  # for people: "Deleted the OTC run desk"
    undoes: str = ""  # the id of another
    topics: list[str] = field(default_factory=list)  # changes that share one are undone latest first
    steps: list[Step] = field(default_factory=list)


def read_change(path: Path) -> Change:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    steps = [Step(**step) for step in stored["steps"]]
    facts = {name: stored[name] for name in ("who", "folder", "what", "undoes", "topics")}
    change = Change(path.stem, datetime.fromisoformat(stored["time"]), steps=steps, **facts)
    names = [change.folder, *(name for step in steps for name in (step.name, step.kept))]
    if any(Path(name).name != name or name == ".." for name in names):
        raise ValueError("it names a file outside the store")
    return change


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def groups_in(content: bytes, key_cells: int) -> Groups:
    groups = defaultdict(list)
    for name, rows in json.loads(content).items():
        for row in rows if isinstance(rows, list) else ():
            groups[json.dumps([name, row[:key_cells] if isinstance(row, list) else row])].append(row)
    return dict(groups)


def with_groups(content: bytes, key_cells: int, groups: Groups) -> bytes:
    """The same file, with these groups in place of its own."""
    stored = json.loads(content)
    stored |= {name: [] for name, value in stored.items() if isinstance(value, list)}
    for key, rows in (groups_in(content, key_cells) | groups).items():
        stored[json.loads(key)[0]] += rows
    return json.dumps(stored).encode()


class Edit:
    """Writes and removes files of one folder. Nothing is replaced or removed until the log says so."""

    def __init__(self, change: Change, folder: Path, log_folder: Path) -> None:
        self.change = change
        self._folder = folder
        self._log_folder = log_folder

    def write(self, name: str, content: bytes, topic: str = "") -> None:
        path = self._folder / name
        kept = self._next_kept() if path.exists() else ""
        with self._taking(Step(name, kept, digest_of(content)), [topic or name]):
            if kept:
                with writing_in(self._log_folder):
                    write_atomically(self._log_folder / kept, path.read_bytes())
            write_atomically(path, content)

    def write_rows(self, name: str, content: bytes, key_cells: int) -> None:
        """For one JSON file whose lists hold many things, each known by its rows' first cells and undone apart."""
        path = self._folder / name
        old, new = groups_in(path.read_bytes() if path.exists() else b"{}", key_cells), groups_in(content, key_cells)
        if keys := sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key)):
            before, after = ({key: groups.get(key, []) for key in keys} for groups in (old, new))
            with self._taking(Step(name, key_cells=key_cells, before=before, after=after), keys):
                write_atomically(path, content)

    def remove(self, name: str, topic: str = "") -> None:
        kept = self._next_kept()
        with self._taking(Step(name, kept), [topic or name]):
            shutil.move(self._folder / name, self._log_folder / kept)

    def record(self) -> None:
        """Bring the log up to date with the steps taken."""
        path = self._log_folder / f"{self.change.id}.json"
        if self.change.steps:
            with writing_in(self._log_folder):
                write_atomically(path, json.dumps({"format": FORMAT, **asdict(self.change)}, default=str).encode())
        else:
            path.unlink(missing_ok=True)

    def _next_kept(self) -> str:
        return f"{self.change.id}.{len(self.change.steps)}.kept"

    @contextmanager
    def _taking(self, step: Step, topics: Iterable[str]) -> Iterator[None]:
        self.change.steps.append(step)
        self.change.topics = sorted({*self.change.topics, *topics})
        try:
            if step.kept or any(step.before.values()):
                self.record()
            yield
        except Exception:
            self.change.steps.pop()
            raise
