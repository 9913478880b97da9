import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cli.console import write
from core import InputError
from tests.support import ROOT, chain_2020

posix = pytest.mark.skipif(sys.platform == "win32", reason="links, pipes and permissions")


@pytest.mark.parametrize("old", [None, b"yesterday"])
def test_a_full_disk_leaves_no_cut_file_and_keeps_the_old_one(tmp_path, monkeypatch, old):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    if old:
        (tmp_path / "vols.csv").write_bytes(old)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"vols\.csv: cannot write \(No space left"):
        write(b"today", tmp_path / "vols.csv")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [old] * bool(old)


@posix
def test_a_link_is_followed_and_the_files_permissions_stay(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    write(b"today", link)
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"today", 0o600)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(b"today", tmp_path / "pipe")
        assert reader.read() == b"today"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
def test_standard_output_on_a_full_disk_is_one_clear_error():
    command = [sys.executable, "-m", "cli", "convert", chain_2020()]
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(command, cwd=ROOT, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.endswith("cannot write (No space left on device). What was written is incomplete.\n")
