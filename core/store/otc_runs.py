"""OTC runs on disk, one JSON file each."""

import json
import math
from datetime import date
from pathlib import Path

from core.errors import InputError, NotFoundError
from core.quotes.otc_run import OtcQuote, OtcRun, StatedExpiry
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, Problem, check_format


class OtcStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("otc", "[!.]*.json", _read)

    def runs(self) -> list[OtcRun]:
        """The one that reaches the latest date first."""
        return sorted(self._shelf.items().values(), key=lambda run: (run.quotes[-1].day, run.name), reverse=True)

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def load(self, run_id: str) -> OtcRun:
        for run in self.runs():
            if run.id == run_id:
                return run
        raise NotFoundError(f"No OTC run has the id {run_id!r}. It may have been deleted.")

    def add(self, run: OtcRun) -> None:
        """The same quotes stored twice are one run."""
        if run.simulated:
            raise InputError("Simulated OTC runs are not stored: the store holds real data only.")
        quotes = [
            (
                q.day.isoformat(),
                q.pair,
                q.tenor,
                q.column,
                *(None if math.isnan(v) else v for v in (q.mid, q.low, q.high)),
            )
            for q in run.quotes
        ]
        facts = {"name": run.name, "conventions": run.conventions, "strangle": run.strangle, "notes": run.notes}
        stated = {"expiries": run.stated_expiries} if run.stated_expiries else {}
        content = json.dumps({"format": FORMAT, "id": run.id, **facts, "quotes": quotes, **stated}, default=str)
        self._shelf.put(f"{run.id}.json", content.encode(), f"Added the OTC run {run.name}")

    def delete(self, run_id: str) -> None:
        run = self.load(run_id)
        self._shelf.delete(lambda stored: stored.id == run.id, f"Deleted the OTC run {run.name}")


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
    run = OtcRun(stored["name"], quotes, *facts, stated_expiries=expiries)
    if run.id != stored["id"]:
        raise ValueError("its quotes do not match its id")
    return run
