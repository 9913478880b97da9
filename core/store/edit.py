"""One change to the store while it is being made: its record, and what it would take to undo it."""

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from core.legible import legible
from core.store.disk import FORMAT, check_format, remove, write_atomically, writing_in
from core.store.journal import Journal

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
    # Changes that share a topic are undone latest first. The topic `a` takes in `a/b` and `a/c`, which are apart.
    topics: list[str] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    parts: list[Step] = field(default_factory=list)  # what became of things within files, for a shelf's own undo
    errand: str = ""  # as its `Actor` named it

    @property
    def is_undo(self) -> bool:
        """Whether it took something back. A redo, which undoes an undo, did not."""
        return bool(self.undoes) and self.what.startswith("Undid: ")

    def overlaps(self, other: "Change") -> bool:
        def reaches(one: Change, another: Change) -> bool:
            return not set(one.topics).isdisjoint([*another.topics, *(t.partition("/")[0] for t in another.topics)])

        return self.folder == other.folder and (reaches(self, other) or reaches(other, self))


def read_change(path: Path) -> Change:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    steps, parts = ([Step(**step) for step in listed] for listed in (stored["steps"], stored.get("parts", ())))
    facts = {name: stored[name] for name in ("who", "folder", "undoes", "topics")}
    facts |= {"what": legible(stored["what"]), "errand": stored.get("errand", "")}
    change = Change(path.stem, datetime.fromisoformat(stored["time"]), steps=steps, parts=parts, **facts)
    names = [change.folder, *(step.name for step in steps), *(step.kept for step in (*steps, *parts))]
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
    """Writes and removes files of one folder. Nobody sees any of it until `commit`, and then all of it."""

    def __init__(self, change: Change, folder: Path, log_folder: Path) -> None:
        self.change = change
        self.is_logged = True
        self._folder = folder
        self._log_folder = log_folder
        self._journal = Journal(folder, log_folder)
        self._steps: dict[str, Step] = {}
        self._topics: set[str] = set()
        self._kept_count = 0

    def path_of(self, name: str) -> Path:
        """Where a file's content is, with what this edit has written so far."""
        return self._journal.staged(name) if name in self._steps else self._folder / name

    def write(self, name: str, content: bytes, topic: str = "") -> None:
        write_atomically(self._journal.staged(name), content)
        self._steps[name] = Step(name, self._kept_name(name), digest_of(content))
        self._topics.add(topic or name)

    def write_rows(self, name: str, content: bytes, key_cells: int) -> None:
        """For one JSON file whose lists hold many things, each known by its rows' first cells and undone apart."""
        path = self._folder / name
        old, new = groups_in(path.read_bytes() if path.exists() else b"{}", key_cells), groups_in(content, key_cells)
        if keys := sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key)):
            before, after = ({key: groups.get(key, []) for key in keys} for groups in (old, new))
            write_atomically(self._journal.staged(name), content)
            self._steps[name] = Step(name, key_cells=key_cells, before=before, after=after)
            self._topics.update(keys)

    def remove(self, name: str, topic: str = "") -> None:
        remove(self._journal.staged(name))
        if kept := self._kept_name(name):
            self._steps[name] = Step(name, kept)
            self._topics.add(topic or name)
        else:
            self._steps.pop(name, None)

    def keep(self, content: bytes) -> str:
        """Put something that an undo will need beside the change's record. Returns its name there."""
        kept = self._next_kept()
        write_atomically(self._journal.staged(kept), content)
        return kept

    def commit(self) -> None:
        change = self.change
        if not self._steps:
            return
        change.what, change.steps = legible(change.what), list(self._steps.values())
        change.topics = change.topics or sorted(self._topics)
        kept_by_name = {step.name: step.kept for step in change.steps}
        if not self.is_logged:
            self._journal.swap(kept_by_name, change.id, None)
            return
        record = json.dumps({"format": FORMAT, **asdict(change)}, default=str).encode()
        with writing_in(self._log_folder):
            self._journal.swap(kept_by_name, change.id, record, [part.kept for part in change.parts if part.kept])

    def _kept_name(self, name: str) -> str:
        if name in self._steps:
            return self._steps[name].kept
        return self._next_kept() if (self._folder / name).exists() else ""

    def _next_kept(self) -> str:
        self._kept_count += 1
        return f"{self.change.id}.{self._kept_count - 1}.kept"
