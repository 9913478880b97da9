"""Changes several files of one folder, all or none, whatever interrupts it.

New content waits under hidden names. A journal then lists what is about to be swapped, and what is displaced is kept.
The change counts once its record is in the log. Whoever finds a journal without that record puts everything back.
"""

import glob
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from core.store.disk import FORMAT, check_format, decoding, move, remove, sync_folder, write_atomically

_HIDDEN = ".staged"
_JOURNAL = f"{_HIDDEN}.journal"


class Journal:
    """Only the holder of the folder's lock may use it."""

    def __init__(self, folder: Path, log_folder: Path) -> None:
        self._folder = folder
        self._log_folder = log_folder
        self._path = folder / _JOURNAL

    def is_open(self) -> bool:
        """Whether a change is being swapped in, or was when its process died. This alone needs no lock."""
        return os.path.exists(self._path)  # noqa: PTH110  (`Path.exists` raises in a folder that may not be read)

    def staged(self, name: str) -> Path:
        """Where the new content of a file waits."""
        return self._folder / f"{_HIDDEN}-new-{name}"

    def swap(
        self, kept_by_name: Mapping[str, str], change_id: str, record: bytes | None, extras: Sequence[str] = ()
    ) -> None:
        """Of these files, those with staged content get it and the others go.

        Each name maps to the name under which the log keeps the file that is displaced, or to "" if it keeps none.
        `extras` are staged files that go to the log. With no `record`, the log gets nothing.
        """
        written = [name for name in kept_by_name if self.staged(name).exists()]
        fresh = [name for name in written if not (self._folder / name).exists()]
        for name in set(written) - set(fresh):  # a copy, since readers must never find the file missing
            write_atomically(self._displaced(name), (self._folder / name).read_bytes())
        plan = {"format": FORMAT, "id": change_id, "kept": kept_by_name, "fresh": fresh}
        write_atomically(self._path, json.dumps(plan).encode())
        for name in written:
            move(self.staged(name), self._folder / name)
        for name in sorted(kept_by_name.keys() - set(written)):
            move(self._folder / name, self._displaced(name))
        for name, kept in kept_by_name.items():
            if kept and record:
                move(self._displaced(name), self._log_folder / kept)
        for extra in extras:
            move(self.staged(extra), self._log_folder / extra)
        sync_folder(self._folder)
        if record:
            write_atomically(self._log_folder / f"{change_id}.json", record)
        else:
            remove(self._path)

    def close(self) -> None:
        """Take back a change that did not reach the log, and clear away what was staged. It is safe to repeat."""
        if self.is_open():
            with decoding():
                plan = json.loads(self._path.read_bytes())
                check_format(plan)
                names = [plan["id"], *plan["kept"], *plan["kept"].values()]
                if any(Path(name).name != name or name == ".." for name in names):
                    raise ValueError("it names a file outside the store")
            if not (self._log_folder / f"{plan['id']}.json").exists():
                self._take_back(plan["kept"], set(plan["fresh"]))
                for needless in self._log_folder.glob(f"{glob.escape(plan['id'])}.*.kept"):
                    remove(needless)
            remove(self._path)
            sync_folder(self._folder)
        for leftover in self._folder.glob(f"{_HIDDEN}-*"):
            remove(leftover)

    def _take_back(self, kept_by_name: Mapping[str, str], fresh: set[str]) -> None:
        for name, kept in kept_by_name.items():
            if name not in fresh and not self.staged(name).exists():
                for source in (self._displaced(name), *([self._log_folder / kept] if kept else [])):
                    if source.exists():
                        move(source, self._folder / name)
        for name in fresh:
            remove(self._folder / name)
        sync_folder(self._folder)

    def _displaced(self, name: str) -> Path:
        return self._folder / f"{_HIDDEN}-old-{name}"
