"""The versions of each moment, as one change to the store adds to them or takes an import back."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from io import BytesIO
from itertools import islice, takewhile
from pathlib import Path
from typing import Literal, NamedTuple

from core.errors import InputError
from core.quotes.deliveries import Deliveries, Delivery, Replacement, assemble, deliver, deliveries_of
from core.quotes.overlay import overlay
from core.quotes.snapshot import Snapshot
from core.store.changes import CHANGED_SINCE, ChangeLog
from core.store.codec import Entry, decode_deliveries, encode, read_entry, visible
from core.store.disk import DamagedError, UnreadableError, decoding
from core.store.edit import Change, Edit, Step, digest_of
from core.store.moves import large_moves

# `joined`: with what was stored for the same moment. `revised`: likewise, but prices differed, so the old one stays.
Outcome = Literal["added", "already stored", "joined", "revised"]
NAME_TIME = "%Y-%m-%dT%H%M%SZ"
_TICK = timedelta(microseconds=1)


@dataclass(frozen=True)
class Added:
    entry: Entry
    outcome: Outcome
    replacements: tuple[Replacement, ...] = ()  # the earlier files of which nothing is left in this version
    moves: tuple[str, ...] = ()  # those that are too large for a correction


class _Version(NamedTuple):
    name: str
    entry: Entry
    snapshot: Snapshot
    deliveries: Deliveries


def time_name(entry: Entry) -> str:
    """How the names of its files and its topics in the log begin."""
    return f"{entry.moment.time.astimezone(UTC):{NAME_TIME}}"


def _line_of(entry: Entry) -> str:
    """Names all the versions of one moment. What came too early is of another day, so it has a line of its own."""
    return f"{time_name(entry)}/{entry.moment.trade_date}/{entry.moment.settle_date}/{entry.is_postdated:d}"


class Versions:
    """Opens only the files of the times that it touches. Call `finish` before the edit ends."""

    def __init__(self, edit: Edit, folder: Path, read: Callable[[Path], tuple[Snapshot, Deliveries]]) -> None:
        self._edit = edit
        self._folder = folder
        self._read = read
        self._names: dict[str, set[str]] = defaultdict(set)  # by time
        for path in folder.iterdir():
            if path.suffix == ".snapshot":
                self._names[path.name.rpartition("-")[0]].add(path.name)
        self._lines: set[str] = set()  # those that have been changed
        self._digests: dict[str, dict[str, str]] = {}  # by file, then pair

    def add(self, snapshot: Snapshot, now: datetime, origin: str, is_one_file: bool, *, judged: bool) -> Added:
        """Only if it is `judged` are its large moves found, which takes a conversion."""
        fresh = Entry.of(snapshot, (), now)
        line, new = _line_of(fresh), deliveries_of(snapshot, origin, is_one_file)
        versions = self._versions(line)
        if (latest := next(versions, None)) is None:
            return Added(self._write(snapshot, new, replace(fresh, origin=origin)), "added")
        deliveries, replacements = deliver(latest.deliveries, new)
        if left := {one.pair for one in replacements if one.leaves_futures}:
            # These options may be the ones that stood before the file that they replace. Then so do their futures.
            restored = _returned_to(next(versions, None), new, left)
            deliveries |= restored
            replacements = [replace(one, leaves_futures=False) if one.pair in restored else one for one in replacements]
        whole = assemble(snapshot.moment, deliveries)
        if whole.id == latest.entry.id:
            return Added(latest.entry, "already stored")
        moves = large_moves(latest.snapshot, whole) if judged else []
        if moves and whole.id in {entry.id for entry in self._line(line).values()}:
            moves[-1] += " That is a return to an earlier version."
        entry, outcome = self._succeed(latest, whole, deliveries, replace(fresh, parts=(snapshot.id,), origin=origin))
        return Added(entry, outcome, tuple(replacements), tuple(moves))

    def undo(self, change: Change, log: ChangeLog) -> None:
        """File by file where a time is as the change left it. Where other pairs have come since, pair by pair."""
        moved_on = {one.name for one in change.parts if "/" not in one.name and one.digest != self._state(one.name)}
        steps = [step for step in change.steps if step.name.rpartition("-")[0] not in moved_on]
        log.restore_files(replace(change, steps=list(map(self._by_name_alone, steps))), self._edit)
        for step in steps:
            self._names[step.name.rpartition("-")[0]].add(step.name)
        by_line: dict[str, dict[str, Step]] = defaultdict(dict)
        for part in change.parts:
            line, _, pair = part.name.rpartition("/")
            if line:
                by_line[line][pair] = part
        self._lines.update(by_line)
        for line, parts in by_line.items():
            if line.partition("/")[0] in moved_on:
                self._restore_pairs(line, parts, log, is_redo=change.is_undo)

    def finish(self) -> None:
        """Record each pair as it was, so that it can be put back whatever becomes of the others."""
        change = self._edit.change
        for line in sorted(self._lines):
            old = next(self._versions(line, is_edited=False), None)
            before, after = self._digests[old.name] if old else {}, self._latest_digests(line)
            for pair in sorted(name for name in {*before, *after} if before.get(name) != after.get(name)):
                kept = self._edit.keep(_encode_pair(old, pair)) if old and pair in before else ""
                change.parts.append(Step(f"{line}/{pair}", kept, after.get(pair, "")))
        change.topics = change.topics or [part.name for part in change.parts]
        times = sorted({line.partition("/")[0] for line in self._lines})
        change.parts += [Step(time, digest=self._state(time)) for time in times]

    def _succeed(
        self, latest: _Version, whole: Snapshot, deliveries: Deliveries, facts: Entry
    ) -> tuple[Entry, Outcome]:
        """Make `whole` the latest version. The one before stays, unless all of it is in `whole`."""
        merged, contradicted = overlay(latest.snapshot, whole)
        is_join = merged.id == whole.id and not contradicted
        same = [entry for entry in self._entries(time_name(facts)).values() if entry.id == whole.id]
        parts = {*facts.parts, *(part for entry in same for part in entry.parts)}
        if is_join:
            parts |= {latest.entry.id, *latest.entry.parts}
            self._edit.remove(latest.name)
        after_latest = (latest.entry.stored_at or latest.entry.moment.time) + _TICK  # hosts' clocks differ
        facts = replace(facts, parts=tuple(parts), stored_at=max(facts.stored_at or after_latest, after_latest))
        return self._write(whole, deliveries, facts), "joined" if is_join else "revised"

    def _restore_pairs(self, line: str, parts: Mapping[str, Step], log: ChangeLog, is_redo: bool) -> None:
        def is_as_left(version: _Version) -> bool:
            return all(self._digests[version.name].get(pair, "") == part.digest for pair, part in parts.items())

        latest = self._latest_digests(line)
        if any(latest.get(pair, "") != part.digest for pair, part in parts.items()):
            raise InputError(CHANGED_SINCE)
        kept = {pair: decode_deliveries(log.kept(part)) for pair, part in parts.items() if part.kept}
        restored = {pair: kept[pair][1][pair] if pair in kept else [] for pair in parts}
        versions = list(takewhile(is_as_left, self._versions(line)))
        if is_redo and kept:
            facts = read_entry(BytesIO(log.kept(next(part for part in parts.values() if part.kept))))
            deliveries = {**(versions[0].deliveries if versions else {}), **restored}
            whole = assemble(facts.moment, deliveries)
            if versions:
                self._succeed(versions[0], whole, deliveries, facts)
            else:
                self._write(whole, deliveries, facts)
            return
        # Every version that has the mistake is made again without it. A pair that was not there goes from all.
        mends = [(version, restored) for version in versions]
        if absent := {pair: none for pair, none in restored.items() if not none}:
            older = islice(self._versions(line), len(versions), None)
            mends += [(version, absent) for version in older if absent.keys() & version.deliveries.keys()]
        for version, _ in mends:
            self._edit.remove(version.name)
        for version, mend in reversed(mends):
            deliveries = {**version.deliveries, **mend}
            whole = assemble(version.entry.moment, deliveries)
            if whole.chains and whole.id not in [entry.id for entry in self._line(line).values()][:1]:
                self._write(whole, deliveries, replace(version.entry, parts=()))

    def _write(self, snapshot: Snapshot, deliveries: Deliveries, facts: Entry) -> Entry:
        """`facts` gives the parts, the time of storing and the origin."""
        time = time_name(facts)
        listed = {entry.id for entry in self._entries(time).values()}  # an earlier version stays in the list
        parts = tuple(sorted(set(facts.parts) - listed - {snapshot.id}))
        entry = replace(Entry.of(snapshot, parts, facts.stored_at), origin=facts.origin)
        name = f"{time}-{snapshot.id}.snapshot"
        self._edit.write(name, encode(snapshot, entry, deliveries))
        self._names[time].add(name)
        self._lines.add(_line_of(entry))
        self._digests[name] = _digests_of(snapshot)
        return entry

    def _path(self, name: str, is_edited: bool) -> Path:
        return self._edit.path_of(name) if is_edited else self._folder / name

    def _entries(self, time: str, is_edited: bool = True) -> dict[str, Entry]:
        """By file, with what the edit has done so far, or as the edit found them."""
        entries = {}
        for name in self._names[time]:
            with suppress(FileNotFoundError, UnreadableError), decoding():
                entries[name] = read_entry(self._path(name, is_edited))
        return visible(entries)

    def _line(self, line: str, is_edited: bool = True) -> dict[str, Entry]:
        """The last import first."""
        entries = self._entries(line.partition("/")[0], is_edited)
        names = sorted(entries, key=lambda name: entries[name].stored_at or entries[name].moment.time, reverse=True)
        return {name: entries[name] for name in names if _line_of(entries[name]) == line}

    def _versions(self, line: str, is_edited: bool = True) -> Iterator[_Version]:
        """Those that are not damaged, the last import first."""
        for name, entry in self._line(line, is_edited).items():
            try:
                snapshot, deliveries = self._read(self._path(name, is_edited))
            except DamagedError:
                continue
            self._digests[name] = _digests_of(snapshot)
            yield _Version(name, entry, snapshot, deliveries)

    def _latest_digests(self, line: str) -> dict[str, str]:
        name = next(iter(self._line(line)), None)
        if name not in self._digests:
            name = next((version.name for version in self._versions(line)), None)
        return self._digests[name] if name else {}

    def _state(self, time: str) -> str:
        """A hash of which versions a time has, and in what order."""
        return digest_of(repr(sorted((one.id, str(one.stored_at)) for one in self._entries(time).values())).encode())

    def _by_name_alone(self, step: Step) -> Step:
        """A file's name is a hash of its prices, so one that an undo has made again is as good as the first."""
        path = self._folder / step.name
        return replace(step, digest=digest_of(path.read_bytes())) if step.digest and path.exists() else step


def _digests_of(snapshot: Snapshot) -> dict[str, str]:
    return {pair: chain.digest.hex()[:16] for pair, chain in snapshot.chains.items()}


def _encode_pair(version: _Version, pair: str) -> bytes:
    snapshot = replace(version.snapshot, chains={pair: version.snapshot.chains[pair]})
    entry = replace(Entry.of(snapshot, (), version.entry.stored_at), origin=version.entry.origin)
    return encode(snapshot, entry, {pair: version.deliveries[pair]})


def _returned_to(earlier: _Version | None, new: Deliveries, pairs: set[str]) -> dict[str, list[Delivery]]:
    """The deliveries of an earlier version, for those pairs to which `new` would have added nothing."""
    if earlier is None:
        return {}
    again = assemble(earlier.entry.moment, deliver(earlier.deliveries, new)[0])
    same = _digests_of(again).items() & _digests_of(earlier.snapshot).items()
    return {pair: list(earlier.deliveries[pair]) for pair, _ in same if pair in pairs}
