"""What every file reader is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment
from core.readers.document import Document
from core.readers.tables.proposal import NO_LAYOUTS, Layouts, ignored_note
from core.words import with_the_rest


@dataclass(frozen=True)
class ReadOptions:
    interval: timedelta = timedelta(minutes=30)  # between the snapshots taken from a file of ticks
    layouts: Layouts = NO_LAYOUTS


@dataclass
class FileReport:
    """What became of one file."""

    name: str
    format: str = ""  # empty where it was not recognised
    options: int = 0
    futures: int = 0
    warnings: list[str] = field(default_factory=list)  # what was left out or assumed, and why
    error: str = ""  # why nothing of it was used
    ignored: tuple[str, ...] = ()  # the columns that were not read


def ignored_remarks(reports: Sequence[FileReport]) -> list[str]:
    """The columns that were not read, in one line for all the files that share them."""
    files: dict[tuple[str, ...], list[str]] = {}
    for report in reports:
        if report.ignored and not report.error:
            files.setdefault(report.ignored, []).append(report.name)
    return [f"{with_the_rest(names[:1], len(names))}: {ignored_note(columns)}" for columns, names in files.items()]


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
