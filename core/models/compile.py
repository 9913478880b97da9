"""How kernels are compiled and where the machine code is kept."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., Any])


def source_hash(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


# numba notices a change to a kernel's own file but not to those it calls, so the folder is named for all of them.
_CACHE_ROOT = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("volconverter", appauthor=False))
_CACHE_DIR = _CACHE_ROOT / f"kernels-{source_hash(Path(__file__).parent)}"


def kernel(function: _Function) -> _Function:
    """Compile on first use: serial, without the GIL, with IEEE arithmetic (NaN and infinity, never an exception)."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    default_dir, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE_DIR)
    with suppress(RuntimeError):  # no folder is writable: compile in every process instead
        compiled.enable_caching()
    numba.config.CACHE_DIR = default_dir
    return cast(_Function, compiled)


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once if this process has to compile a kernel, which takes long enough to need explaining."""
    from numba.core import event

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: Any) -> None:
            """Only the start is news."""

    event.register("numba:compile", Listener())
