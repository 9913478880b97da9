"""Files that disagree about one moment."""

import csv
import io
import os
import shutil
import zipfile

import pytest

from core import read_paths
from core.readers.files import read_documents
from tests.readers.chain_samples import chain, changed, document, only, text
from tests.running import run_cli
from tests.support import june_2026, shared

FINAL = chain()
EARLY = changed(FINAL, settle=lambda cell: f"{float(cell) + 1e-4:.4f}")


def saved(path, content, seconds):
    path.write_text(content)
    os.utime(path, (seconds, seconds))
    return path


def preliminary_euro():
    """30 June, with two series a tick higher."""
    rows = list(csv.DictReader((june_2026(30) / "EUU.csv").read_text().splitlines()))
    for row in rows:
        if row["symbol"][:5] in ("EUUU6", "EUUV6") and float(row["settle"] or 0) > 0.001:
            row["settle"] = f"{float(row['settle']) + 1e-4:.9f}"
    return text(rows)


@pytest.mark.parametrize("final_name", ["A.csv", "Z.csv"])
def test_convert_on_a_folder_takes_the_newer_file_and_says_so(tmp_path, final_name):
    shutil.copy(june_2026(30) / "6E.csv", tmp_path)
    saved(tmp_path / "EUU.csv", preliminary_euro(), 1000)
    saved(tmp_path / final_name, (june_2026(30) / "EUU.csv").read_text(), 2000)
    ran = run_cli("convert", tmp_path, "--format", "csv")
    assert ran.out == run_cli("convert", june_2026(30), "--pair", "EURUSD", "--format", "csv").out
    assert f"{final_name} is used, because it is newer." in ran.err


def test_the_other_days_of_a_history_are_untouched(tmp_path):
    days = [june_2026(day) for day in (25, 26, 30)]
    loaded = read_paths([saved(tmp_path / "old.csv", preliminary_euro(), 1000), *days])
    assert [one.id for one in loaded.snapshots] == [one.id for one in read_paths(days).snapshots]
    assert ["differ on" in " ".join(one.notes) for one in loaded.snapshots] == [False, False, True]
    assert (len(loaded.reports), [bool(report.warnings) for report in loaded.reports].count(True)) == (37, 1)


def test_each_contract_has_the_newest_price_given_for_it(tmp_path):
    middle = changed(FINAL[:20], settle=lambda cell: f"{float(cell) + 2e-4:.4f}")
    for seconds, (name, rows) in enumerate({"b": EARLY, "c": middle, "a": FINAL[:10]}.items()):
        saved(tmp_path / name, text(rows), seconds)
    (snapshot,) = read_paths([tmp_path]).usable()
    assert snapshot.chains["EURUSD"].digest == only(FINAL[:10] + middle[10:] + EARLY[20:]).chains["EURUSD"].digest


@pytest.mark.parametrize(
    "early",
    [
        EARLY[:1] + FINAL[1:],
        changed(FINAL, open_interest=lambda _: "9000"),
        changed(FINAL, expiry=lambda cell: cell.replace("07-02", "07-01")),
    ],
    ids=["future", "open interest", "expiry"],
)
def test_any_number_or_date_makes_a_version(tmp_path, early):
    paths = [saved(tmp_path / "a", text(FINAL), 2000), saved(tmp_path / "b", text(early), 1000)]
    assert read_paths(paths).usable()[0].id == only(FINAL).id


def test_in_an_archive_the_members_own_times_decide():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.csv", (2026, 6, 10, 19, 0, 0)), text(FINAL))
        archive.writestr(zipfile.ZipInfo("b.csv", (2026, 6, 10, 15, 0, 0)), text(EARLY))
    assert only(stream.getvalue()).id == only(FINAL).id


@pytest.mark.parametrize(
    ("names", "winner", "reason"),
    [(("final.csv", "x.csv"), FINAL, "the names say"), (("a.csv", "b.csv"), EARLY, "Nothing shows which is newer")],
)
def test_uploads_have_no_times_so_a_name_or_else_the_order_decides(names, winner, reason):
    (snapshot,) = read_documents([document(FINAL, names[0]), document(EARLY, names[1])]).usable()
    assert (snapshot.id, reason in snapshot.notes[-1]) == (only(winner).id, True)


def test_a_conflict_within_one_file_is_no_version():
    loaded = read_documents([document(FINAL[1:] + EARLY[5:6], "options.csv"), document(FINAL[:1], "futures.csv")])
    assert len(loaded.usable()[0].chains["EURUSD"]) == 29


def test_sections_of_a_bulletin_that_need_each_other_stay_together_beside_a_correction(tmp_path):
    folder = shared("data/bulletin-2018-06-27")
    (clean,) = read_paths([folder]).usable()
    correction = saved(tmp_path / "euro.csv", "date,symbol,settle\n2018-06-27,6EU8,1.17\n", 4e9)
    (both,) = read_paths([folder, correction]).usable()
    assert {one.contract.symbol: one.price.settle for one in both.chains["EURUSD"].futures}["6EU8"] == 1.17
    assert all(both.chains[name].digest == clean.chains[name].digest for name in clean.chains if name != "EURUSD")
