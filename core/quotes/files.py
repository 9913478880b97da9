"""From paths or uploads to snapshots. A file's format is recognised from its content, never from its name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from core.errors import InputError
from core.quotes import chain_file
from core.quotes.reading import Document, FileReport, Reading, ReadOptions
from core.quotes.snapshot import Snapshot

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Loaded:
    snapshots: list[Snapshot]  # oldest first; some may hold futures alone
    reports: list[FileReport]

    def usable(self) -> list[Snapshot]:
        """The snapshots that have options. If there is none, the error says why."""
        if usable := [snapshot for snapshot in self.snapshots if snapshot.pairs]:
            return usable
        raise InputError("No option prices were found. " + " ".join(report.error for report in self.reports))


def read_paths(paths: Sequence[Path], options: ReadOptions | None = None, progress: Progress | None = None) -> Loaded:
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder.")
        files += sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
    return read_documents([Document(str(path), path.read_bytes()) for path in files], options, progress)


def read_documents(
    documents: Iterable[Document], options: ReadOptions | None = None, progress: Progress | None = None
) -> Loaded:
    reading = Reading(options or ReadOptions())
    chain_file.read(list(documents), reading)
    return Loaded(reading.builder.snapshots(), reading.reports)
