"""What every file reader is given, and what it gives back."""

from dataclasses import dataclass, field
from datetime import timedelta

from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment


@dataclass(frozen=True)
class Document:
    """One file, already unpacked."""

    name: str  # as the user knows it, for messages: "day.zip/EUU.csv"
    content: bytes


@dataclass(frozen=True)
class ReadOptions:
    interval: timedelta = timedelta(minutes=30)  # between the snapshots taken from a file of ticks


@dataclass
class FileReport:
    """What became of one file."""

    name: str
    format: str = ""  # empty where it was not recognised
    options: int = 0
    futures: int = 0
    warnings: list[str] = field(default_factory=list)  # what was left out or assumed, and why
    error: str = ""  # why nothing of it was used


@dataclass
class Reading:
    """A reader's output: prices go to `builder`, and the account of each file to `reports`."""

    options: ReadOptions = field(default_factory=ReadOptions)
    builder: SnapshotBuilder = field(default_factory=SnapshotBuilder)
    reports: list[FileReport] = field(default_factory=list)

    def report(self, document: Document, format_name: str) -> FileReport:
        """Open the account of a recognised file."""
        self.reports.append(FileReport(document.name, format_name))
        return self.reports[-1]

    def warn(self, report: FileReport, moment: Moment, message: str) -> None:
        """Tell the user now, and keep the message with the snapshot for whoever opens it later."""
        report.warnings.append(message)
        self.builder.add_note(moment, message)
