"""The user's data folder."""

import os
from pathlib import Path

import platformdirs

from core.errors import NotFoundError
from core.store.changes import ChangeLog
from core.store.disk import Problem
from core.store.events import EventStore
from core.store.inputs import InputsStore
from core.store.layouts import LayoutStore
from core.store.otc_runs import OtcStore
from core.store.snapshots import SnapshotStore
from core.store.spot import SpotStore


class Store:
    """Nothing is created until something is stored."""

    def __init__(self, folder: Path | None = None) -> None:
        chosen = folder or os.environ.get("VOLCONVERTER_DATA_DIR")
        self.folder = Path(chosen or platformdirs.user_data_dir("volconverter", appauthor=False)).expanduser()
        self.changes = ChangeLog(self.folder)
        self.snapshots = SnapshotStore(self.changes)
        self.otc_runs = OtcStore(self.changes)
        self.inputs = InputsStore(self.changes)
        self.spot = SpotStore(self.changes)
        self.events = EventStore(self.changes)
        self.layouts = LayoutStore(self.changes)
        self.changes.recover()

    def problems(self) -> list[Problem]:
        """The files and folders that cannot be read, of every kind."""
        return [problem for shelf in self.changes.shelves() for problem in shelf.problems()]

    def revision(self) -> str:
        """Changes whenever anything stored does."""
        return ":".join(str(shelf.version()) for shelf in self.changes.shelves())

    def discard(self, name: str) -> None:
        """Delete a damaged file, named by its folder and its own name: `snapshots/TIME-ID.snapshot`."""
        for shelf in self.changes.shelves():
            for path in (one.path for one in shelf.problems() if one.damaged and one.name == name):
                with shelf.changing(f"Deleted the damaged file {name}") as edit:
                    return edit.remove(path.name)
        raise NotFoundError(f"{name} is not a damaged file of the store. It may have been mended or deleted.")
