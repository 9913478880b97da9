import os
import subprocess
import sys

import pytest

from core.models.compile import source_hash
from tests.support import ROOT


def test_kernels_run_where_the_cache_folder_cannot_be_made(tmp_path):
    blocked = tmp_path / "a-file"
    blocked.touch()
    # The locator is pinned so that numba cannot fall back on the source folder, as on a read-only install.
    settings = {"NUMBA_CACHE_DIR": str(blocked / "cache"), "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    script = "from core.models.numerics import cdf; print(cdf(0.0), type(cdf._cache).__name__)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=os.environ | settings, capture_output=True)
    assert run.stdout.split() == [b"0.5", b"NullCache"], run.stderr


def test_a_later_process_loads_kernels_from_the_cache_and_can_compile_others_on_top_of_them(tmp_path):
    def run(script):
        command = [sys.executable, "-c", f"from core.models.numerics import *; {script}"]
        done = subprocess.run(
            command, cwd=ROOT, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    assert run("print(cdf(0.0), len(cdf.stats.cache_hits))") == [b"0.5", b"0"]
    later = run("print(cdf(0.0), len(cdf.stats.cache_hits), round(inverse_cdf(0.975), 2))")
    assert later == [b"0.5", b"1", b"1.96"]


def test_a_change_to_any_kernel_file_changes_the_cache_folder(tmp_path):
    (tmp_path / "caller.py").write_text("a")
    (tmp_path / "callee.py").write_text("b")
    before = source_hash(tmp_path)
    (tmp_path / "callee.py").write_text("c")
    assert source_hash(tmp_path) != before


def cdf_and_hits(cache_folder, before=""):
    script = f"{before}\nfrom core.models.numerics import cdf; print(cdf(0.0), len(cdf.stats.cache_hits))"
    settings = os.environ | {"NUMBA_CACHE_DIR": str(cache_folder)}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=settings, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.split()


@pytest.mark.parametrize("pattern", ["*.nb?", "*.nbc"])
def test_an_emptied_cache_is_compiled_again_and_mended(tmp_path, pattern):
    cdf_and_hits(tmp_path)
    for path in tmp_path.rglob(pattern):
        path.write_bytes(b"")
    assert [cdf_and_hits(tmp_path) for _ in range(2)] == [["0.5", "0"], ["0.5", "1"]]


@pytest.mark.skipif(sys.platform == "win32", reason="the disk is filled by a limit on the size of files")
def test_a_full_disk_costs_only_the_cache(tmp_path):
    """There is room for the index, but not for the code."""
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
    assert cdf_and_hits(tmp_path, full) == ["0.5", "0"]
    assert list(tmp_path.rglob("*.nb?")) == []
