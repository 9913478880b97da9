import gzip
import io
import subprocess
import sys
import tarfile
import zipfile

import pytest
import zstandard

from core.errors import InputError
from core.readers import limits
from core.readers.chain import reader as chain_file
from core.readers.files import read_documents, read_paths
from tests.readers.chain_samples import chain, document, grid, load, only, text, workbook
from tests.support import ROOT, shared

CSV = text(chain()).encode()
CLEAN = only(CSV)


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(name, content):
    stream, entry = io.BytesIO(), tarfile.TarInfo(name)
    entry.size = len(content)
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(CSV), "day"),
        (tarred("a.csv", CSV), "day/a.csv"),
        (zipped({"a.xlsx": workbook(Chain=grid(chain()))}), "day/a.xlsx"),
        (zipped({"b.zip": zipped({"a.gz": gzip.compress(CSV)})}), "day/b.zip/a.gz"),
        (zipped({"a.csv": CSV, "__MACOSX/a.csv": b"\0", ".DS_Store": b"\0", "~$a.xlsx": b"\0"}), "day/a.csv"),
        (zstandard.compress(CSV), "day"),
        (zipped({"a.csv.zst": zstandard.compress(CSV)}), "day/a.csv.zst"),
        (zstandard.compress(gzip.decompress(tarred("a.csv", CSV))), "day/a.csv"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "day/a.csv"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_LZMA), "day/a.csv"),
    ],
    ids=["gzip", "tar", "workbook in zip", "nested", "junk", "zstd", "zstd in zip", "tar.zst", "bzip2", "lzma"],
)
def test_archives_are_unpacked(content, name):
    loaded = load(content, name="day")
    assert [snapshot.id for snapshot in loaded.usable()] == [CLEAN.id]
    assert [report.name for report in loaded.reports] == [name]


def test_folders_are_searched_and_one_bad_file_stops_nothing(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / ".git").mkdir()
    (tmp_path / "deep" / "options.pdf").write_text(text(chain()[1:]))
    (tmp_path / "futures").write_text(text(chain()[:1]))
    (tmp_path / "cut.gz").write_bytes(gzip.compress(CSV)[:-30])
    for junk in (".git/config", "~$book.xlsx", "Thumbs.db"):
        (tmp_path / junk).write_text("x")
    steps = []
    loaded = read_paths([tmp_path, tmp_path / "futures"], progress=lambda *step: steps.append(step))
    assert [snapshot.id for snapshot in loaded.usable()] == [CLEAN.id]
    assert [(report.options, report.futures) for report in loaded.reports] == [(0, 0), (0, 1), (28, 0)]
    assert "cut.gz: the file is cut short" in loaded.reports[0].error
    assert steps == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_a_file_that_breaks_its_reader_half_way_adds_nothing(monkeypatch):
    real = chain_file.read

    def read(documents, reading):
        real(documents, reading)
        if any(one.name == "bad.csv" for one in documents):
            raise ZeroDivisionError("by zero")

    monkeypatch.setattr(chain_file, "read", read)
    loaded = read_documents([document(chain("2026-06-09"), "bad.csv"), document(CSV)])
    assert [snapshot.id for snapshot in loaded.snapshots] == [CLEAN.id]
    assert loaded.reports[0].error.startswith("bad.csv: it could not be read (ZeroDivisionError")


def test_futures_alone_are_kept_but_are_not_usable():
    loaded = load(chain()[:1])
    assert loaded.snapshots[0].chains["EURUSD"].futures[0].price.settle == 1.16
    with pytest.raises(InputError, match=r"chain\.csv: it gives futures, but no option prices\. Give the file of"):
        loaded.usable()


def test_a_missing_path_and_an_empty_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: no such file"):
        read_paths([tmp_path / "nowhere"])
    with pytest.raises(InputError, match="the folder holds no files"):
        read_paths([tmp_path]).usable()


@pytest.mark.parametrize(
    ("content", "looks_like"),
    [
        (b"", "it is empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), r"old Excel file \(\.xls\)"),
        (b"<!DOCTYPE html><p>403</p>", "web page"),
        (bytes(range(256)), "neither text"),
        (zipped({"mimetype": "x", "content.xml": "x"}), "office document"),
        (zipped({"[Content_Types].xml": "x", "xl/workbook.xml": "x"}), "workbook is damaged"),
        (zipped({}), "holds no files"),
        ("Tenor,ATM,25D RR\n1M,7,-0.3\n", "OTC vols.*--otc"),
        ("Dates,EURUSD25R1M Curncy\n2026-06-10,-0.3\n", "OTC vols"),
        ("date,pair,tenor,mid\n2026-06-10,EURUSD,SPOT,1.15\n", "--forwards"),
        ("date,currency,tenor,rate\n2026-06-10,USD,3M,4\n", "--rates"),
        ("time,symbol,strike,delta\n2026-06-10,EUUN6,1.1,0.5\n", "names no prices"),
        ("Dear all,\nsee attached\n", "no header of a known layout"),
    ],
    ids=range(13),
)
def test_an_unrecognised_file_is_told_what_it_looks_like(content, looks_like):
    with pytest.raises(InputError, match=f"^odd: .*{looks_like}"):
        load(content, name="odd").usable()


@pytest.mark.parametrize(
    ("limit", "value", "content", "message"),
    [
        ("MAX_FILE_BYTES", 1000, CSV, "larger than"),
        ("MAX_UNPACKED_BYTES", 1000, gzip.compress(CSV), "unpacks to more than"),
        ("MAX_UNPACKED_BYTES", len(CSV) + 100, zipped({"a": CSV, "b": CSV}), "unpacks to more than"),
        ("MAX_UNPACKED_BYTES", 1000, workbook(Chain=grid(chain())), "unpacks to more than"),
        ("MAX_NESTING", 1, gzip.compress(gzip.compress(CSV)), "nested more than 1 deep"),
        ("MAX_FILES", 1, zipped({"a": CSV, "b": CSV}), "more than 1 files"),
        ("MAX_IMPORT_BYTES", 1000, CSV, "Import fewer days"),
        ("MAX_ROWS", 20, CSV, "more than 20 rows"),
        ("MAX_COLUMNS", 5, CSV, "more than 5 cells"),
    ],
    ids=range(9),
)
def test_input_past_a_limit_is_refused(monkeypatch, limit, value, content, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        load(content).usable()


def test_chain_files_load_no_heavy_library():
    script = (
        "import sys, pathlib, core; core.read_paths([pathlib.Path(sys.argv[1])]).usable();"
        "print(sorted({'pandas', 'openpyxl', 'pdfplumber', 'pypdfium2', 'databento', 'numba'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, shared("data/settlements-2026-06")]
    assert subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("content", "panel"),
    [
        ("date,pair,tenor,mid\n2026-06-10,EURUSD,SPOT,1.16\n", '"Spot, forward points and rates" on the Data page'),
        ("date,currency,tenor,rate\n2026-06-10,USD,3M,4\n", '"Spot, forward points and rates" on the Data page'),
        ("Tenor,ATM\n1M,8\n", '"Your OTC runs" on the Compare page'),
    ],
)
def test_a_file_of_another_kind_is_sent_to_its_panel(content, panel):
    assert panel in read_documents([document(content)]).reports[0].error
