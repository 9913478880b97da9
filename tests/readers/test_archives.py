"""Archives that are damaged, or far larger inside than out."""

import gzip
import io
import os
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
import zlib

import pytest
import zstandard

from core.errors import InputError
from core.readers import archives, limits
from tests.readers.chain_samples import load
from tests.readers.test_files import CLEAN, CSV, tarred, zipped
from tests.support import ROOT

MB = limits.MEGABYTE
ROWS = b"2026-06-30,6E,FUT,6EU6,1.1456\n  " * (MB // 32)


def gzipped(megabytes):
    """Members of a gzip file simply follow each other, so a huge one costs nothing to make."""
    return gzip.compress(ROWS) * megabytes


def tar_of(files, megabytes, compress=gzip.compress):
    entry = tarfile.TarInfo("a.csv")
    entry.size = megabytes * MB
    return (compress(entry.tobuf()) + compress(ROWS) * megabytes) * files + compress(bytes(1024))


def zip_of(names, megabytes, stated_bytes=None):
    deflater = zlib.compressobj(wbits=-15)
    packed = (deflater.compress(ROWS) + deflater.flush(zlib.Z_FULL_FLUSH)) * megabytes + deflater.flush()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in names:
            archive.writestr(name, packed)
            entry = archive.getinfo(name)
            entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, stated_bytes or megabytes * MB
    return stream.getvalue()


def padded(name, content):
    """In a zip so large that it may expand to over a gigabyte."""
    return zipped({name: content, ".padding": os.urandom(11 * MB)}, zipfile.ZIP_STORED)


HUGE = {
    "gzip": lambda: gzipped(1500),
    "zstd": lambda: zstandard.compress(ROWS) * 1500,
    "zip": lambda: zip_of(["a.csv"], 1500),
    "zip of many": lambda: zip_of([f"{n}.csv" for n in range(15)], 100),
    "workbook": lambda: zip_of(["[Content_Types].xml", "xl/workbook.xml"], 750),
    "workbook that understates": lambda: zip_of(["[Content_Types].xml", "xl/workbook.xml"], 1500, 1000),
    "tar.gz": lambda: tar_of(1, 1500),
    "gzip in a large zip": lambda: padded("a.gz", gzipped(1500)),
    "tar of many in a large zip": lambda: padded("a.tar.zst", tar_of(12, 100, zstandard.compress)),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
@pytest.mark.parametrize("kind", HUGE)
def test_a_huge_archive_is_refused_within_a_gigabyte(tmp_path, kind):
    (tmp_path / "huge").write_bytes(HUGE[kind]())
    script = (
        "import sys, pathlib, core; (report,) = core.read_paths([pathlib.Path(sys.argv[1])]).reports\n"
        "print(pathlib.Path('/proc/self/status').read_text().split('VmHWM:')[1].split()[0], report.error)"
    )
    ran = subprocess.run([sys.executable, "-c", script, tmp_path / "huge"], cwd=ROOT, capture_output=True, text=True)
    peak_kilobytes, _, error = ran.stdout.partition(" ")
    assert ("damaged" if "understates" in kind else "unpacks to more than") in error, ran.stderr
    assert int(peak_kilobytes) < 900_000


def test_bzip2_that_understates_its_size_is_read_no_further():
    content = bytearray(zipped({"a.csv": bytes(100 * MB)}, zipfile.ZIP_BZIP2))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 1000)
    tracemalloc.start()
    (report,) = load(bytes(content)).reports
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ("damaged" in report.error, peak < 150 * MB) == (True, True)


def test_an_archive_that_is_measured_first_is_then_read_whole(monkeypatch):
    monkeypatch.setattr(archives, "_UNMEASURED_BYTES", len(CSV) + 1)
    loaded = load(zipped({"a.csv": CSV, "b.tgz": tarred("c.csv", CSV), "d.csv": CSV}), name="day")
    assert [report.name for report in loaded.reports] == ["day/a.csv", "day/b.tgz/c.csv", "day/d.csv"]
    assert [snapshot.id for snapshot in loaded.usable()] == [CLEAN.id]


@pytest.mark.parametrize(
    "content",
    [zstandard.compress(CSV)[:-9], tarred("a.csv", CSV)[:-9], tarred("a.csv", CSV)[:-8] + bytes(8)],
    ids=["zstd cut", "tar.gz cut", "tar.gz checksum"],
)
def test_nothing_is_taken_from_a_compression_that_fails_its_check(content):
    with pytest.raises(InputError, match="cut short or damaged"):
        load(content).usable()
