"""Paths as people give them: as text or as Path, one or several, with `~` and with patterns."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from core.errors import InputError

PathName: TypeAlias = str | os.PathLike[str]
PathNames: TypeAlias = PathName | Iterable[PathName]


def as_path(name: PathName) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"A path is text or a Path, not {type(name).__name__}. Name a file or a folder.")
    if name == "":  # Path would take it for the working folder
        raise InputError("The path is empty. Name a file or a folder.")
    return Path(name if os.path.lexists(name) else os.path.expanduser(name))  # noqa: PTH111 (Path's raises on ~nobody)


def as_paths(names: PathNames) -> list[Path]:
    """With patterns expanded, since neither Python nor Windows' shells expand `*.csv`."""
    several = names if isinstance(names, Iterable) and not isinstance(names, str | bytes) else [names]
    return [match for name in several for match in _matches(as_path(name))]


def _matches(path: Path) -> list[Path]:
    """Only * and ? are wild. A file of that very name, or a pattern that matches nothing, is left as it is."""
    if not set("*?") & set(str(path)) or os.path.lexists(path):
        return [path]
    pattern = str(path).replace("[", "[[]")
    return sorted(map(Path, glob.glob(pattern))) or [path]  # noqa: PTH207 (Path.glob takes no absolute pattern)
