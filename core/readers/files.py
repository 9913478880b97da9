"""From paths or uploads to snapshots. A file's format is recognised from its content, never from its name."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from pathlib import Path
from types import ModuleType

from core.errors import InputError
from core.quotes.snapshot import Snapshot
from core.readers import limits, unpack
from core.readers.paths import PathNames, as_paths
from core.readers.reading import Document, FileReport, Reading, ReadOptions
from core.readers.versions import Read, newest_versions

Progress = Callable[[int, int], None]  # files done, and files in all

# Each has FORMAT, recognises(document) and read(documents, reading), and is imported when its turn first comes.
# CME's own layouts stand before the chain file, whose loose header they might also fit.
_READERS = ("cme.settle_csv", "cme.stlcur", "cme.website", "chain.reader", "cme.bulletin", "databento.dbn")
_WITHOUT_LAYOUTS = ("cme.stlcur", "cme.bulletin", "databento.dbn")
_ERRORS_SHOWN = 3


@dataclass(frozen=True)
class Loaded:
    snapshots: list[Snapshot]  # oldest first; some may hold futures alone
    reports: list[FileReport]  # in the order of the files

    def usable(self) -> list[Snapshot]:
        """The snapshots that have options. If there is none, the error says why."""
        if usable := [snapshot for snapshot in self.snapshots if snapshot.pairs]:
            return usable
        if errors := [report.error for report in self.reports if report.error]:
            more = len(errors) - _ERRORS_SHOWN
            raise InputError("\n".join(errors[:_ERRORS_SHOWN]) + (f"\n{more:,} more failed." if more > 0 else ""))
        if not self.reports:
            raise InputError("No files were given. Give a chain file, or CME's or Databento's files.")
        report = max(self.reports, key=lambda report: bool(report.warnings))
        cause = " ".join(report.warnings[:_ERRORS_SHOWN]) or "Give the file of options together with it."
        found = "futures, but no option prices" if report.futures else "no option prices"
        raise InputError(f"{report.name}: it gives {found}. {cause}")


def read_paths(paths: PathNames, options: ReadOptions | None = None, progress: Progress | None = None) -> Loaded:
    """Files, and folders with all that is under them."""
    found: dict[object, Path | FileReport] = {}
    for path in as_paths(paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Check the path.")
        files = list(islice(_files_under(path), limits.MAX_FILES + 1))
        empty = FileReport(str(path), error=f"{path}: the folder holds no files. Check the path.")
        found |= {file if isinstance(file, Path) else file.name: file for file in files or [empty]}
    _check_import(len(found), 0)
    return _read((unpack.load(one) if isinstance(one, Path) else one for one in found.values()), options, progress)


def _files_under(path: Path) -> Iterator[Path | FileReport]:
    """A folder that is a store gets one report, in place of one for each of the store's own files."""
    own = []
    if any(path.glob("snapshots/*.snapshot")):
        own = [path / name for name in ("snapshots", "changes", "cache")]
        mend = "Read that with --data-dir, or with data_dir= in Python."
        yield FileReport(str(path), error=f"{path} holds a store. {mend}")
    for file in unpack.find_files(path):
        if isinstance(file, FileReport) or not any(map(file.is_relative_to, own)):
            yield file


def read_documents(
    documents: Iterable[Document], options: ReadOptions | None = None, progress: Progress | None = None
) -> Loaded:
    return _read(documents, options, progress)


def _read(files: Iterable[Document | FileReport], options: ReadOptions | None, progress: Progress | None) -> Loaded:
    entries = list(_unpacked(files))
    documents = [entry for entry in entries if isinstance(entry, Document)]
    unopened = [entry for entry in entries if isinstance(entry, FileReport)]
    counter, asked = _Counter(len(entries), progress), options or ReadOptions()
    counter.reach(len(unopened))
    whole = _read_together(documents, asked, counter)
    whole = newest_versions(documents, whole, lambda some: _read_together(some, asked, _Counter(len(some), None)))
    order = {entry.name: place for place, entry in enumerate(entries)}
    return Loaded(whole.snapshots, sorted(unopened + whole.reports, key=lambda report: order.get(report.name, 0)))


def _read_together(documents: Sequence[Document], options: ReadOptions, counter: "_Counter") -> Read:
    result = Reading(options)
    batches: dict[ModuleType, list[Document]] = defaultdict(list)
    for document in documents:
        if isinstance(reader := _reader_of(document, options), FileReport):
            result.reports.append(reader)
            counter.reach(counter.done + 1)
        else:
            batches[reader].append(document)
    for reader, batch in batches.items():
        end = counter.done + len(batch)
        for reading in _readings(reader, batch, options, counter):
            result.builder.absorb(reading.builder)
            result.reports += reading.reports
            if reader.__name__.endswith(_WITHOUT_LAYOUTS):
                _warn_of_a_given_date(reading.reports, options)
        counter.reach(end)
    return Read(result.builder.snapshots(), result.reports, result.builder.disputes)


def _warn_of_a_given_date(reports: list[FileReport], options: ReadOptions) -> None:
    if day := dict(given for layout in options.layouts.stated for given in layout.given).get("date"):
        for report in reports:
            report.warnings.append(f"The date {day} that you give is not used: a {report.format} states its own.")


def _unpacked(files: Iterable[Document | FileReport]) -> Iterator[Document | FileReport]:
    count = size_bytes = 0
    for file in files:
        for entry in unpack.unpack(file) if isinstance(file, Document) else [file]:
            count += 1
            size_bytes += len(entry.content) if isinstance(entry, Document) else 0
            _check_import(count, size_bytes)
            yield entry


def _check_import(count: int, size_bytes: int) -> None:
    if count > limits.MAX_FILES or size_bytes > limits.MAX_IMPORT_BYTES:
        limit = f"{limits.MAX_FILES:,} files and {limits.megabytes(limits.MAX_IMPORT_BYTES)}"
        raise InputError(f"At most {limit} can be read at once. Import fewer days at a time.")


def _reader_of(document: Document, options: ReadOptions) -> ModuleType | FileReport:
    try:
        for name in _READERS:
            if (reader := import_module(f"core.readers.{name}")).recognises(document):
                return reader
        from core.readers.chain import reader as chain
        from core.readers.strangers import describe

        if chain.fits(document, options.layouts):
            return chain
        return FileReport(document.name, error=describe(document, options.layouts))
    except Exception as error:
        return _failure(document, "", error)


class _Counter:
    def __init__(self, total: int, progress: Progress | None) -> None:
        self.done, self.total, self.progress = 0, total, progress
        if progress:
            progress(0, total)

    def reach(self, done: int) -> None:
        if done > self.done:
            self.done = done
            if self.progress:
                self.progress(done, self.total)


class _CountedReading(Reading):
    """A reader opens each file's account as it comes to the file, which shows how far it is."""

    def __init__(self, options: ReadOptions, counter: _Counter) -> None:
        super().__init__(options)
        self._counter, self._start = counter, counter.done

    def report(self, document: Document, format_name: str) -> FileReport:
        self._counter.reach(self._start + len(self.reports))
        return super().report(document, format_name)


def _readings(reader: ModuleType, documents: list[Document], options: ReadOptions, counter: _Counter) -> list[Reading]:
    """Files of one format may need each other, so they are read together, less any that breaks the reader."""

    def attempt(some: list[Document], reading: Reading) -> tuple[Reading, bool]:
        try:
            reader.read(some, reading)
        except Exception as error:  # libraries raise what they like on a damaged file
            return Reading(reports=[_failure(document, reader.FORMAT, error) for document in some]), False
        return reading, True

    reading, succeeded = attempt(documents, _CountedReading(options, counter))
    if succeeded or len(documents) == 1:
        return [reading]
    alone = [attempt([document], Reading(options)) for document in documents]
    sound = [document for document, (_, succeeded) in zip(documents, alone, strict=True) if succeeded]
    failed = [reading for reading, succeeded in alone if not succeeded]
    return [*failed, attempt(sound, Reading(options))[0]] if sound else failed


def _failure(document: Document, format_name: str, error: Exception) -> FileReport:
    message = str(error)
    if not isinstance(error, InputError):
        message = f"it could not be read ({type(error).__name__}: {error}). Export or download it again."
    named = message if message.startswith(document.name) else f"{document.name}: {message}"
    return FileReport(document.name, format_name, error=named)
