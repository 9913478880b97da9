"""Spot histories on disk, one NumPy archive each."""

import io
import json
from pathlib import Path

import numpy as np

from core.errors import InputError, NotFoundError
from core.quotes.spot_history import SpotHistory, SpotSeries
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, check_format


class SpotStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("spot", "[!.]*.npz", _read)

    def histories(self) -> list[SpotHistory]:
        """The one that was added last comes first, so that a correction wins where two suit equally."""
        stored = self._shelf.items()
        return [stored[path] for path in sorted(stored, key=lambda path: (-_written_ns(path), stored[path].name, path))]

    def load(self, history_id: str) -> SpotHistory:
        for history in self.histories():
            if history.id == history_id:
                return history
        raise NotFoundError(f"No spot history has the id {history_id!r}. It may have been deleted.")

    def add(self, history: SpotHistory) -> None:
        """The same prices stored twice are one history. One of the same name and pairs that it covers is replaced."""
        if history.simulated:
            raise InputError("A simulated history is not stored: the store holds real data only.")
        about = {pair: (one.bar_seconds, list(one.implied)) for pair, one in history.series.items()}
        header = {"format": FORMAT, "id": history.id, "name": history.name, "notes": history.notes, "series": about}
        arrays: dict[str, np.ndarray] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
        for pair, one in history.series.items():
            arrays[f"{pair}-times"] = one.times
            arrays[f"{pair}-values"] = np.array([one.closes, one.highs, one.lows, *one.implied.values()])
        content = io.BytesIO()
        np.savez_compressed(content, **arrays)  # type: ignore[arg-type]
        with self._shelf.changing(f"Added the spot history {history.name}") as edit:
            stored = self._shelf.items()
            if not any(
                (one.id, one.name, one.notes) == (history.id, history.name, history.notes) for one in stored.values()
            ):
                edit.write(f"{history.id}.npz", content.getvalue())
            for path, old in stored.items():
                if old.id != history.id and _renews(history, old):
                    edit.remove(path.name)

    def delete(self, history_id: str) -> None:
        history = self.load(history_id)
        self._shelf.delete(lambda stored: stored.id == history.id, f"Deleted the spot history {history.name}")


def _written_ns(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:  # it has been deleted meanwhile
        return 0


def _renews(new: SpotHistory, old: SpotHistory) -> bool:
    """As when the same export is made again, later or with its time zone stated."""
    slack = 86_400
    return new.name == old.name and all(
        (own := new.series.get(pair))
        and own.bar_seconds == one.bar_seconds
        and own.times[0] <= one.times[0] + slack
        and own.times[-1] >= one.times[-1] - slack
        for pair, one in old.series.items()
    )


def _read(path: Path) -> SpotHistory:
    with np.load(io.BytesIO(path.read_bytes())) as stored:
        header = json.loads(stored["header"].tobytes())
        check_format(header)
        series = {}
        for pair, (bar_seconds, tenors) in header["series"].items():
            closes, highs, lows, *vols = stored[f"{pair}-values"]
            implied = dict(zip(tenors, vols, strict=True))
            series[pair] = SpotSeries(stored[f"{pair}-times"], closes, highs, lows, bar_seconds, implied)
    history = SpotHistory(header["name"], series, tuple(header["notes"]))
    if history.id != header["id"]:
        raise ValueError("its prices do not match its id")
    return history
