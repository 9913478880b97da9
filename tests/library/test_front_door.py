import ast
import gc
import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

import core
import volconverter as vc
from tests.running import run_cli
from tests.support import ROOT, june_2026, shared, wait_until


@pytest.fixture(scope="module")
def market(files):
    return vc.load(str(files))


@pytest.fixture(scope="module")
def stored(store):
    return vc.load(data_dir=str(store))


def column(ran, name, /, **where):
    return [float(row[name]) for row in ran.rows if where.items() <= row.items()]


def test_it_offers_every_name_of_core_and_imports_none_until_asked():
    assert all(getattr(vc, name) is getattr(core, name) for name in core.__all__)
    assert set(core.__all__) <= set(dir(vc)) and not hasattr(vc, "no_such_name")
    code = "import sys, volconverter; print([m for m in sys.modules if m.startswith(('core.', 'numpy', 'cli'))])"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"


def test_the_front_door_is_in_the_wheel_and_imports_only_core():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]
    assert "volconverter.py" in settings["hatch"]["build"]["targets"]["wheel"]["only-include"]
    imported = re.findall(r"^\s*(?:from|import) (\w+)", (ROOT / "volconverter.py").read_text("utf-8"), re.MULTILINE)
    assert set(imported) - sys.stdlib_module_names == {"core", "volconverter"}  # the second is in its example


def test_the_first_example_on_real_settlements():
    days = [june_2026(day) for day in (9, 10)]
    market, converted = vc.load(*map(str, days)), run_cli("convert", *days, "--format", "csv")
    atm = market.surface("USDJPY", date="2026-06-10").to_frame().loc["1M", "ATM"]
    assert [atm] == column(converted, "ATM", pair="USDJPY", name="1M", date="2026-06-10")
    euro, pound = (np.array(column(converted, "ATM", pair=pair, name="3M")) for pair in ("EURUSD", "GBPUSD"))
    spread = market.history("EURUSD 3M ATM - GBPUSD 3M ATM")
    assert list(spread.index) == [pd.Timestamp("2026-06-09"), pd.Timestamp("2026-06-10")]
    assert spread.to_numpy() == pytest.approx(euro - pound, abs=1.5e-4)  # three roundings to four decimals
    quotes = shared("data/otc/risk-reversals-2026.csv")
    compared = run_cli("compare", days[1], "--otc", quotes, "--pair", "USDJPY", "--format", "csv")
    assert market.compare("USDJPY", str(quotes)).to_frame()["difference"].tolist() == column(compared, "difference")


def test_paths_may_be_text_paths_lists_and_patterns(files, monkeypatch):
    monkeypatch.setenv("HOME", str(files))
    monkeypatch.setenv("USERPROFILE", str(files))
    two = sorted(files.glob("*-10-*"))
    spellings = [two, list(map(str, two)), files.glob("*-10-*"), f"{files}/*-10-*.csv", "~/*-10-??????.csv"]
    ids = [vc.load(paths).snapshots[0].id for paths in spellings] + [vc.load(*two).snapshots[0].id]
    assert set(ids) == {vc.read_paths([str(files)]).usable()[-1].id} == {vc.read_paths(str(files)).usable()[-1].id}


def test_the_other_readers_take_text_paths(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    closes = "".join(f"2026-06-{day:02d},{1.16 + day / 1000}\n" for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12))
    assert vc.read_spot(saved("EURUSD.csv", f"date,close\n{closes}")).pairs == ("EURUSD",)
    assert vc.read_otc(saved("run.csv", "date,pair,tenor,ATM\n2026-06-10,USDJPY,1M,7.5\n")).quotes[0].mid == 0.075
    assert vc.read_events(saved("events.csv", "date,name\n2026-07-14,CPI\n"))[0].day == date(2026, 7, 14)
    rates = saved("rates.csv", "date,currency,tenor,rate\n2026-06-10,USD,3M,4.1\n")
    assert vc.read_market_inputs(rates).rates[0].percent == 4.1
    with pytest.raises(vc.InputError, match="is a folder"):
        vc.read_otc(str(tmp_path))


def test_a_market_says_what_it_holds_in_one_line(market, files):
    assert (market.pairs, [day.day for day in market.dates]) == (["EURUSD", "USDJPY"], [5, 8, 9, 10])
    assert repr(market).startswith(f"<MarketData of {files}: 4 days, 2026-06-05 to 2026-06-10; EURUSD, USDJPY")


def test_a_date_may_be_written_in_any_usual_way(market):
    spellings = ["2026-06-09", "9 Jun 2026", date(2026, 6, 9), datetime(2026, 6, 9, 23), np.datetime64("2026-06-09")]
    spellings.append(market.history("EURUSD 1M ATM").index[-2])
    assert {market.surface("usd/jpy", day).trade_date for day in spellings} == {date(2026, 6, 9)}


def test_choices_of_load_are_defaults_that_a_call_may_change(files):
    market = vc.load(files / "2026-06-10-USDJPY.csv", conventions="interbank", smile="refined")
    usual, other = market.surface("USDJPY"), market.surface("USDJPY", conventions="cme", side="bid")
    assert (usual.conventions.name, usual.smile_model, usual.side) == ("interbank", "refined", "mid")
    assert (other.conventions.name, other.smile_model, other.side) == ("cme", "refined", "bid")


def test_the_store_comes_with_all_it_holds_and_files_come_alone(store, files, monkeypatch):
    monkeypatch.setenv("VOLCONVERTER_DATA_DIR", str(store))
    stored, alone = vc.load(), vc.load(files)
    for market, source in ((stored, "--stored"), (alone, files)):
        converted = run_cli("convert", source, "--pair", "USDJPY", "--date", "2026-06-10", "--format", "csv")
        assert market.surface("USDJPY").to_frame()["25P"].tolist() == column(converted, "25P")
    assert stored.surface("USDJPY").smile("1Y").forward != alone.surface("USDJPY").smile("1Y").forward
    assert {event.name for event in stored.events} - {event.name for event in alone.events} == {"Stored meeting"}
    assert stored.compare("USDJPY").day == date(2026, 6, 10)
    with pytest.raises(vc.NotFoundError, match="no OTC quotes"):
        alone.compare("USDJPY")


def test_price_chain_and_board_are_those_of_the_commands(stored, store):
    def run(command, file_format="csv"):
        return run_cli(*command.split(), "--data-dir", store, "--format", file_format)

    record = json.loads(run("price --pair USDJPY --tenor 3M --delta 25P --notional 100m --sell", "json").out)
    assert stored.price("USDJPY", "3M", -0.25, notional=100e6, sell=True).premium_usd == record["premium_usd"] < 0.0
    struck = stored.price("USDJPY", date(2026, 9, 15), strike=160.5, structure="call", vol=7.1)
    assert (struck.expiry, struck.strikes, struck.vol) == (date(2026, 9, 15), (160.5,), pytest.approx(0.071))
    assert stored.price(legs="buy 10 JPUU6 C0640").pair.name == "USDJPY"
    assert stored.chain("JPUU6").since == date(2026, 6, 8)
    assert stored.chain("USDJPY", "JPUU6").to_frame()["strike"].tolist() == column(
        run("chain --series JPUU6"), "strike"
    )
    assert stored.board("EURUSD").to_frame()["value"].tolist() == column(run("board --pair EURUSD"), "value")


def test_files_beside_the_prices_are_used(files, tmp_path):
    (tmp_path / "run.csv").write_text("tenor,ATM\n1M,5.0\n")
    (tmp_path / "events.csv").write_text("date,name\n2026-06-17,Given meeting\n")
    (tmp_path / "rates.csv").write_text("date,currency,tenor,rate\n2026-06-10,USD,3M,9.0\n")
    day, beside = files / "2026-06-10-USDJPY.csv", {"otc": "run.csv", "calendar": "events.csv", "rates": "rates.csv"}
    market = vc.load(day, **{name: tmp_path / file for name, file in beside.items()})
    assert market.compare("USDJPY").cell("1M", "ATM").otc_mid == 0.05
    assert any("gives no day; 2026-06-10 is assumed" in warning for warning in market.warnings)
    assert "Given meeting" in {move.event.name for move in market.price("USDJPY", "1M", "25P").events}
    assert market.price("USDJPY", "1Y", "ATM").premium_usd != vc.load(day).price("USDJPY", "1Y", "ATM").premium_usd
    with pytest.raises(vc.InputError, match="Here, date= does the same"):
        vc.load(files).compare("USDJPY", tmp_path / "run.csv")


def test_the_readers_warnings_are_told_and_kept_however_many(files, tmp_path, caplog):
    shutil.copy(files / "2026-06-10-EURUSD.csv", tmp_path)
    for number in range(15):
        (tmp_path / f"junk{number}.txt").write_text("lunch at one\n")
    market = vc.load(tmp_path)
    assert sum(warning.startswith("Left out") and "junk" in warning for warning in market.warnings) == 15
    assert caplog.messages == [*market.warnings[:10], f"The market's .warnings has {len(market.warnings) - 10} more."]


def test_prices_of_another_day_than_expected_are_pointed_out(files):
    market = vc.load(files / "2026-06-09-EURUSD.csv", files / "2026-06-10-USDJPY.csv")
    assert market.surface("EURUSD").trade_date == market.surface("USDJPY", side="settle").trade_date == date(2026, 6, 9)
    assert market.warnings[-2:] == [
        "EURUSD's Mid is of 2026-06-09, not of 2026-06-10.",
        "USDJPY's Settle is of 2026-06-09, not of 2026-06-10.",
    ]
    assert [day.surface.pair.name for day in market.board().days] == ["USDJPY"]


def test_a_day_in_the_future_is_passed_over_with_a_warning_unless_it_is_asked_for(files, monkeypatch):
    monkeypatch.setattr("core.store.codec.utc_now", lambda: datetime(2026, 6, 9, 20, tzinfo=UTC))
    market = vc.load(files)
    assert market.board().trade_date == market.dates[-1] == date(2026, 6, 9)
    assert any("10 Jun 2026 is passed over" in warning for warning in market.warnings)
    assert market.surface("EURUSD", "2026-06-10").trade_date == date(2026, 6, 10)


def test_an_open_store_sees_a_later_import_and_its_snapshots_can_be_pickled(files, tmp_path):
    run_cli("import", files / "2026-06-09-EURUSD.csv", "--data-dir", tmp_path)
    market = vc.load(data_dir=tmp_path)
    run_cli("import", files / "2026-06-10-EURUSD.csv", "--data-dir", tmp_path)
    assert market.surface("EURUSD").trade_date == market.dates[-1] == date(2026, 6, 10)
    assert pickle.loads(pickle.dumps(market.snapshots[-1])).id == market.snapshots[-1].id


def test_files_leave_nothing_behind(files, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    market = vc.load(files)
    assert len(market.history("EURUSD 1M ATM")) == 4 and list(tmp_path.iterdir())
    del market
    wait_until(lambda: gc.collect() >= 0 and not list(tmp_path.iterdir()))


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("market.surface('EURXYZ')", "Unknown pair 'EURXYZ'"),
        ("market.surface('GBPUSD')", "no GBPUSD prices in .* It has EURUSD, USDJPY"),
        ("market.surface('USDJPY', '2026-06-06')", "The nearest days are 2026-06-05 and 2026-06-08"),
        ("market.surface('USDJPY', '06/10/2026')", "is not a date"),
        ("market.surface('USDJPY', exercise='american')", "no American series"),
        ("market.history('EURUSD 3M ATM - GBPUSD 3M ATM')", "no GBPUSD prices"),
        ("market.board('GBPUSD')", "no GBPUSD prices"),
        ("market.price('USDJPY', '1M', legs=['buy put 3M 25d'])", "Free legs take no tenor"),
        ("market.price(legs='buy put 3M 25d')", "Name the pair"),
        ("vc.load('no-such-folder')", "no-such-folder: no such file or folder"),
        ("vc.load([])", "No files were given"),
        ("vc.load('')", "The path is empty"),
        ("vc.load(None)", "not NoneType"),
        ("vc.load(data_dir=empty)", "holds no option prices"),
        ("vc.load(empty, data_dir=empty)", "either paths or data_dir"),
        ("vc.load_simulated('2026-06-13')", "no settlement on 2026-06-13"),
    ],
)
def test_a_mistake_is_named_and_nothing_stands_in(market, tmp_path, mistake, words):
    with pytest.raises(vc.InputError, match=words):
        eval(mistake, {"vc": vc, "market": market, "empty": tmp_path})


def test_a_misspelt_choice_is_not_ignored(market):
    with pytest.raises(TypeError, match="'convention'"):
        market.surface("USDJPY", convention="interbank")


def test_the_manuals_example_runs(files, tmp_path, monkeypatch):
    shutil.copytree(files, tmp_path / "june")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text("utf-8"), re.DOTALL)[1], names)
    assert names["surface"].trade_date == date(2026, 6, 10)


@pytest.mark.slow
def test_the_notebook_runs_and_all_that_it_shows_of_prices_is_labelled():
    cells = json.loads((ROOT / "examples" / "tour.ipynb").read_text("utf-8"))["cells"]
    assert "SIMULATED" in cells[0]["source"][0]
    names, unlabelled = {}, []
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        assert (cell["outputs"], cell["execution_count"]) == ([], None)
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(statements, []), "tour.ipynb", "exec"), names)
        value = eval(ast.unparse(last), names)
        shown = getattr(value, "to_json" if hasattr(value, "layout") else "_repr_html_", value.__repr__)()
        if "SIMULATED" not in shown:
            unlabelled.append(value)
    assert [type(value) for value in unlabelled] == [tuple]  # the bare numbers of one point
