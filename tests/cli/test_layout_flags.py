"""--column, --given and --layout."""

import shlex

import pytest
from typer.main import get_command

from cli import commands
from core import Store
from core.readers.tables.layout import Layout
from tests.constructed import constructed_june
from tests.running import run_cli
from tests.support import shared

FLAGS = ("--column", "TradeDt=date", "--column", "SettlPx=settle")


def own_names():
    return shared("cases/ordinary-files/22-own-column-names.csv")


def atm(*flags):
    rows = run_cli("convert", own_names(), "--view", "full", "--format", "csv", *flags).rows
    return next(float(row["ATM"]) for row in rows if row["name"] == "EUUU6")


def test_every_command_that_reads_files_takes_them():
    for name, command in get_command(commands).commands.items():
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert "paths" not in flags or flags >= {"--column", "--given", "--layout"}, name


def test_the_flags_that_a_refusal_prints_give_the_surface():
    ran = run_cli("convert", own_names())
    assert ran.code == 2
    assert atm(*shlex.split(ran.err[ran.err.index("--column") :].strip().removesuffix("."))) == pytest.approx(
        7, abs=0.06
    )


def test_a_layout_file_does_what_the_flags_do_and_gives_way_to_them(tmp_path):
    (path := tmp_path / "layout.json").write_text(Layout((("TradeDt", "date"), ("SettlPx", "volume"))).to_json())
    assert atm("--layout", path, *FLAGS[2:]) == atm(*FLAGS)
    assert "cannot be opened" in run_cli("convert", own_names(), "--layout", tmp_path / "none.json").err


def test_a_column_that_no_file_has_and_those_not_read_are_named_once():
    lines = run_cli("convert", constructed_june(10), "--pair", "EURUSD", "--column", "Setle=ignore").err.splitlines()
    assert sum("and 11 more: Columns that are not read: 'settle_flag'." in line for line in lines) == 1
    assert lines[-1] == "--column has no effect for 'Setle': no table has that column."


def test_they_reach_the_files_of_otc_vols_and_forwards(tmp_path):
    (otc := tmp_path / "otc.csv").write_text("Laufzeit,Geld\n1M,5.9\n")
    (forwards := tmp_path / "forwards.csv").write_text("Laufzeit,Kurs\nSPOT,1.155\n1M,14.2\n")
    flags = shlex.split("--column Geld=ATM --column Kurs=mid --given pair=EURUSD --given date=2026-06-10 --format csv")
    ran = run_cli("compare", constructed_june(10), "--otc", otc, "--forwards", forwards, *flags)
    assert [(row["pair"], row["tenor"], row["otc_mid"]) for row in ran.rows] == [("EURUSD", "1M", "5.9000")]
    assert "no effect" not in ran.err


def test_import_uses_a_remembered_layout_and_convert_does_not(tmp_path, monkeypatch):
    monkeypatch.setenv("VOLCONVERTER_DATA_DIR", str(tmp_path))
    roles = {"TradeDt": "date", "Contract": "symbol", "CallPut": "right", "StrikePx": "strike", "SettlPx": "settle"}
    Store().layouts.add(Layout(tuple(roles.items()), kind="chain"), "own.csv")
    assert "1 snapshot added" in run_cli("import", own_names()).out
    assert run_cli("convert", own_names()).code == 2
