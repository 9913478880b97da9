"""OTC runs on disk, one JSON file each."""

import json
import math
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from core.errors import InputError
from core.market.clock import utc_now
from core.quotes.otc_history import OtcHistory
from core.quotes.otc_run import OtcQuote, OtcRun, StatedExpiry
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, Problem, check_format

_TICK = timedelta(microseconds=1)


class OtcStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._changes = changes
        self._shelf = changes.shelf("otc", "[!.]*.json", _read)
        self._made: tuple[dict[Path, OtcRun], OtcHistory] = ({}, OtcHistory(()))

    def history(self) -> OtcHistory:
        stored, made = self._shelf.items(), self._made
        if stored != made[0]:
            runs = [run if run.added_at else self._dated(path, run) for path, run in stored.items()]
            # The runs of earlier releases come first, whatever has happened to their files' times since.
            undated = {run.id for run in stored.values() if not run.added_at}
            runs.sort(key=lambda run: (run.id not in undated, run.added_at, run.id))
            self._made = made = (stored, OtcHistory(runs))
        return made[1]

    def runs(self) -> list[OtcRun]:
        """The one that was added last comes first."""
        return list(reversed(self.history().runs))

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def load(self, run_id: str) -> OtcRun:
        return self.history().run(run_id)

    def add(self, run: OtcRun) -> None:
        """The same quotes stored twice are one run. Adding it again brings back those that were replaced since."""
        if run.simulated:
            raise InputError("Simulated OTC runs are not stored: the store holds real data only.")
        with self._shelf.changing(f"Added the OTC run {run.name}") as edit:
            history = self.history()
            if not _is_last_word(history, run):
                # The order of adding decides between quotes, so it must not depend on a clock that can go back.
                added_at = max([utc_now(), *(one.added_at + _TICK for one in history.runs if one.added_at)])
                edit.write(f"{run.id}.json", _encoded(run, added_at))

    def delete(self, run_id: str) -> None:
        run = self.load(run_id)
        self._shelf.delete(lambda stored: stored.id == run.id, f"Deleted the OTC run {run.name}")

    def _dated(self, path: Path, run: OtcRun) -> OtcRun:
        """Earlier releases stored no time. The log may have it; else the file's own must do."""
        for change in self._changes.entries():
            if not change.undoes and any(step.name == path.name and step.digest for step in change.steps):
                return replace(run, added_at=change.time)
        try:
            return replace(run, added_at=datetime.fromtimestamp(path.stat().st_mtime, UTC))
        except OSError:  # it has been deleted meanwhile
            return replace(run, added_at=utc_now())


def _is_last_word(history: OtcHistory, run: OtcRun) -> bool:
    """Whether it is stored as it is, and no later run quotes any of its days."""
    for stored in reversed(history.runs):
        if stored.id == run.id:
            return (stored.name, stored.notes) == (run.name, run.notes)
        if any(run.on(day, pair) for day, pair in stored.days_and_pairs):
            return False
    return False


def _encoded(run: OtcRun, added_at: datetime) -> bytes:
    quotes = [
        (q.day, q.pair, q.tenor, q.column, *(None if math.isnan(vol) else vol for vol in (q.mid, q.low, q.high)))
        for q in run.quotes
    ]
    facts = {"name": run.name, "conventions": run.conventions, "strangle": run.strangle, "notes": run.notes}
    stated = {"expiries": run.stated_expiries} if run.stated_expiries else {}
    stored = {"format": FORMAT, "id": run.id, "added_at": added_at, **facts, "quotes": quotes, **stated}
    return json.dumps(stored, default=str).encode()


def _read(path: Path) -> OtcRun:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    quotes = tuple(
        OtcQuote(date.fromisoformat(day), pair, tenor, column, *(math.nan if vol is None else vol for vol in vols))
        for day, pair, tenor, column, *vols in stored["quotes"]
    )
    expiries = tuple(
        StatedExpiry(date.fromisoformat(day), pair, tenor, date.fromisoformat(expiry))
        for day, pair, tenor, expiry in stored.get("expiries", ())
    )
    facts = (stored["conventions"], stored["strangle"], tuple(stored["notes"]))
    added_at = datetime.fromisoformat(stored["added_at"]).astimezone(UTC) if "added_at" in stored else None
    run = OtcRun(stored["name"], quotes, *facts, stated_expiries=expiries, added_at=added_at)
    if run.id != stored["id"]:
        raise ValueError("its quotes do not match its id")
    return run
