"""Files that give different numbers for one contract at one moment are versions, and the newer wins.

Readers take many files as one and do not say which gave what. So where the whole holds a dispute, which is rare, the
files of that day are read again: alone, to find which disagree, and then a generation at a time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import combinations

from core.quotes.deliveries import Deliveries, assemble, deliver, deliveries_of
from core.quotes.overlay import contradicts
from core.quotes.snapshot import Moment, Snapshot
from core.readers.archives import saved_at
from core.readers.reading import Document, FileReport
from core.words import counted

_FILES_AT_A_TIME = 24  # in the search for a day's files: many are read faster together


@dataclass(frozen=True)
class Read:
    snapshots: list[Snapshot]  # oldest first
    reports: list[FileReport]
    disputes: Counter[Moment]


Reader = Callable[[Sequence[Document]], Read]


@dataclass(eq=False)
class _Source:
    """A file, or those that give nothing without each other."""

    documents: list[Document]
    alone: Read
    generation: int = 0  # 0: nothing newer disputes it
    notes: dict[str, list[Moment]] = field(default_factory=dict)


def newest_versions(documents: Sequence[Document], whole: Read, read: Reader) -> Read:
    days = {moment.trade_date for moment in +whole.disputes}
    if not days or len(documents) < 2:
        return whole
    places = {id(document): place for place, document in enumerate(documents)}
    sources = _sources(documents, whole, days, read)
    sources.sort(key=lambda one: max((_age(document), places[id(document)]) for document in one.documents))
    _find_generations(sources, days, read)
    if not any(source.generation for source in sources):
        return whole  # the disputes are within files

    times = Counter(snapshot.moment.time for snapshot in whole.snapshots)

    def slot(moment: Moment) -> datetime | Moment:
        """Prices tell a reader which day the settlements are of, so two versions of one capture may differ in that."""
        return moment.time if times[moment.time] == 1 else moment

    found: dict[datetime | Moment, Snapshot] = {}
    given: dict[datetime | Moment, Deliveries] = {}
    reports: list[FileReport] = []
    for generation in sorted({source.generation for source in sources}, reverse=True):
        members = [source for source in sources if source.generation == generation]
        own = read(sorted((one for source in members for one in source.documents), key=lambda one: places[id(one)]))
        for new in (snapshot for snapshot in own.snapshots if snapshot.moment.trade_date in days):
            key = slot(new.moment)
            # Without the others, an old file may get a time of its own.
            if key in found or times[new.moment.time] or not generation:
                own_deliveries = deliveries_of(new, is_one_file=len(own.reports) == 1)
                given[key], _ = deliver(given.get(key, {}), own_deliveries)
                found[key] = assemble(new.moment, given[key])
        for source in members:
            report = next(one for one in own.reports if one.name == source.documents[0].name)
            report.warnings += source.notes
        reports += own.reports
    for note, moments in (item for source in sources for item in source.notes.items()):
        for key in found.keys() & map(slot, moments):
            found[key] = replace(found[key], notes=(*found[key].notes, note))
    names = {report.name for report in reports}
    snapshots = [*found.values(), *(one for one in whole.snapshots if one.moment.trade_date not in days)]
    reports += [report for report in whole.reports if report.name not in names]
    return Read(sorted(snapshots, key=lambda snapshot: snapshot.moment), reports, Counter())


def _age(document: Document) -> tuple[tuple[float, ...], int]:
    """Newer is greater. Between files of one time, and uploads, a name may tell."""
    name = document.name.lower()
    return saved_at(document), name.count("final") - name.count("prelim")


def _sources(documents: Sequence[Document], whole: Read, days: set[date], read: Reader) -> list[_Source]:
    """Those that have something of these days."""
    sound = {report.name for report in whole.reports if not report.error}

    def is_of_the_days(own: Read) -> bool:
        return any(snapshot.moment.trade_date in days for snapshot in own.snapshots)

    def needs_others(own: Read) -> bool:
        return any(report.error and report.name in sound for report in own.reports)

    sources, dependent = [], []
    for start in range(0, len(documents), _FILES_AT_A_TIME):
        some = documents[start : start + _FILES_AT_A_TIME]
        if len(some) == len(documents) or is_of_the_days(together := read(some)) or needs_others(together):
            for document in some:
                if needs_others(alone := read([document])):
                    dependent.append(document)
                elif is_of_the_days(alone):
                    sources.append(_Source([document], alone))
    return sources + ([_Source(dependent, read(dependent))] if dependent else [])


def _find_generations(oldest_first: list[_Source], days: set[date], read: Reader) -> None:
    """A source goes one generation behind the newer ones that dispute it."""
    by_time: dict[datetime, list[tuple[int, Snapshot]]] = defaultdict(list)
    for place, source in enumerate(oldest_first):
        for snapshot in (one for one in source.alone.snapshots if one.moment.trade_date in days):
            by_time[snapshot.moment.time].append((place, snapshot))
    suspects = {
        (first, second)
        for found in by_time.values()
        for (first, old), (second, new) in combinations(found, 2)
        if contradicts(old, new)
    }
    for first, second in sorted(suspects, reverse=True):
        older, newer = oldest_first[first], oldest_first[second]
        # Their reader has the last word: the bulletin's sections round one price in two ways.
        if disputes := read(older.documents + newer.documents).disputes - older.alone.disputes - newer.alone.disputes:
            older.generation = max(older.generation, newer.generation + 1)
            older.notes[_note(older.documents[0], newer.documents[0], disputes)] = list(disputes)


def _note(older: Document, newer: Document, disputes: Counter[Moment]) -> str:
    count, dates = disputes.total(), sorted({moment.trade_date for moment in disputes})
    when = f"{dates[0]}" if len(dates) == 1 else f"{len(dates)} days"
    if saved_at(newer) > saved_at(older):
        reason = "it is newer"
    elif _age(newer) > _age(older):
        reason = "the names say that it is the later"
    else:
        reason = "it comes last. Nothing shows which is newer: if it is the other, import that one again alone"
    return (
        f"{older.name} and {newer.name} differ on {counted(count, 'contract')} of {when}. "
        f"{newer.name} is used, because {reason}."
    )
