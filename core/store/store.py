"""The user's data folder."""

import os
from pathlib import Path

import platformdirs

from core.store.disk import Problem
from core.store.inputs import InputsStore
from core.store.otc_runs import OtcStore
from core.store.snapshots import SnapshotStore


class Store:
    """Nothing is created until something is stored."""

    def __init__(self, folder: Path | None = None) -> None:
        chosen = folder or os.environ.get("VOLCONVERTER_DATA_DIR")
        self.folder = Path(chosen or platformdirs.user_data_dir("volconverter", appauthor=False)).expanduser()
        self.snapshots = SnapshotStore(self.folder / "snapshots")
        self.otc_runs = OtcStore(self.folder / "otc")
        self.inputs = InputsStore(self.folder / "inputs")

    def problems(self) -> list[Problem]:
        return self.snapshots.problems() + self.otc_runs.problems() + self.inputs.problems()
