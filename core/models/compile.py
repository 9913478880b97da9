"""How kernels are compiled and where the machine code is kept."""

import hashlib
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., Any])


def source_hash(folder: Path, without: Collection[str] = ()) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        if path.relative_to(folder).parts[0] not in without:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_CACHE_ROOT = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("volconverter", appauthor=False))
_FAMILIES = ("vanilla", "smile", "transform", "exotic", "forecast")  # each may call those before it, and no other


@cache
def _cache_dir(family: str) -> Path:
    """numba notices a change to a kernel's own file but not to those it calls, so the folder is named for all."""
    later = _FAMILIES[_FAMILIES.index(family) + 1 :] if family in _FAMILIES else ()
    return _CACHE_ROOT / f"kernels-{source_hash(Path(__file__).parent, later)}"


class _Forgiving:
    """Round any cache of numba's. It only saves time, so a damaged file or a full disk costs a compilation, no more."""

    def __init__(self, cache: Any, name: str) -> None:
        self._cache = cache
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self._cache, attribute)

    def load_overload(self, *arguments: Any) -> Any:
        return self._attempt(self._cache.load_overload, arguments)

    def save_overload(self, *arguments: Any) -> None:
        self._attempt(self._cache.save_overload, arguments)

    def _attempt(self, action: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            return action(*arguments)
        except Exception:  # a damaged pickle raises anything
            # All of the kernel's files go, since its index could otherwise lead to the code of other argument types.
            with suppress(OSError):
                for path in Path(self._cache.cache_path).glob(f"*.{self._name}-*.nb?"):
                    path.unlink()
            return None


def kernel(function: _Function) -> _Function:
    """Compile on first use: serial, without the GIL, with IEEE arithmetic (NaN and infinity, never an exception)."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    folder = Path(function.__code__.co_filename).parent.name
    family = _FAMILIES[0] if folder == "models" else folder
    default_dir, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_dir(family))
    with suppress(RuntimeError):  # no folder is writable: compile in every process instead
        compiled.enable_caching()
        if hasattr(compiled, "_cache"):  # a numba that keeps it elsewhere loses only the recovery from damage
            compiled._cache = _Forgiving(compiled._cache, function.__name__)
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
