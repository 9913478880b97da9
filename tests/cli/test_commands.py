import json
import subprocess
from statistics import fmean

import numpy as np
import pytest

from core import TENORS, Store
from tests.constructed import constructed_june
from tests.reports.test_formats import pdf_text, sheet_cells
from tests.running import csv_rows, run_cli, volconverter
from tests.support import MAJORS, ROOT, chain_2020, june_2026, shared

HEADER = (
    "date,time,pair,side,conventions,name,expiry,dte,wdte,5P,10P,15P,20P,25P,30P,35P,40P,ATM,"
    "40C,35C,30C,25C,20C,15C,10C,5C,RR25,RR10,BF25,BF10,flags"
)


def test_convert_prints_six_pairs_as_a_process():
    ran = subprocess.run(volconverter("convert", constructed_june(10)), cwd=ROOT, capture_output=True, encoding="utf-8")
    assert ran.returncode == 0
    assert [line.split()[0] for line in ran.stdout.splitlines() if " Summary · Settle" in line] == list(MAJORS)


def test_convert_gives_the_contracts_columns_and_the_guides_numbers():
    ran = run_cli("convert", chain_2020(), "--view", "full", "--format", "csv")
    rows = {row["name"]: row for row in ran.rows}
    assert ran.out.splitlines()[0] == HEADER
    assert list(rows["2M"].values())[:9] == [
        *("2020-08-13", "2020-08-13T11:00:00-05:00", "USDJPY", "mid", "cme", "2M", "2020-10-13", "61", "41")
    ]
    assert float(rows["JPUV0"]["30P"]) == pytest.approx(6.98, abs=0.015)
    assert len(rows["JPUV0"]["30P"].partition(".")[2]) == 4
    assert (rows["1Y"]["ATM"], rows["1Y"]["flags"]) == ("", "out-of-range")
    assert "thin" in ran.err


def test_convert_gives_each_day_and_stores_nothing():
    rows = run_cli("convert", constructed_june(9), constructed_june(10), "--pair", "usd/cad", "--format", "csv").rows
    assert [(row["date"], row["name"]) for row in rows] == [
        (d, t) for d in ("2026-06-09", "2026-06-10") for t in TENORS
    ]
    assert list(Store().folder.iterdir()) == []


def test_each_flag_changes_what_it_names():
    def atm(*flags):
        rows = run_cli(
            "convert", shared("data/stlcur-2015-10-29.txt"), "--pair", "USDJPY", "--format", "csv", *flags
        ).rows
        return next(float(row["ATM"]) for row in rows if row["name"] == "3M")

    forwards = ("--forwards", shared("data/otc/forward-points.csv"))
    vols = [
        atm(),
        atm("--exercise", "american"),
        atm("--conventions", "interbank"),
        atm("--basis", "ratio"),
        atm("--smile", "refined"),
        atm(*forwards),
    ]
    assert len(set(vols)) == len(vols)
    assert max(vols) - min(vols) < 0.15


def test_strikes_and_bands_come_in_the_layout_of_the_vols():
    vols, strikes, bands = (
        run_cli("convert", chain_2020(), "--view", "full", "--format", "csv", "--show", show).rows
        for show in ("vols", "strikes", "bands")
    )
    assert list(vols[0]) == list(strikes[0]) == list(bands[0])
    at = [row["name"] for row in vols].index("3M")
    assert 100 < float(strikes[at]["25P"]) < float(strikes[at]["ATM"]) < float(strikes[at]["25C"]) < 112
    assert strikes[at]["RR25"] == ""
    assert 0 < float(bands[at]["BF25"]) < float(bands[at]["RR25"]) < float(bands[at]["ATM"]) < 0.3


def test_compare_takes_bloombergs_conventions_from_its_tickers_and_gives_bands_on_request():
    command = ("compare", june_2026(30), "--otc", shared("data/otc/risk-reversals-2026.csv"), "--pair", "EURUSD")
    plain, banded = run_cli(*command, "--format", "csv"), run_cli(*command, "--format", "csv", "--bands")
    assert "Bloomberg conventions are assumed" in plain.err
    assert list(banded.rows[0]) == [*plain.rows[0], "band", "inside_band"]
    (row,) = banded.rows
    assert abs(float(row["difference"])) < float(row["band"])
    assert row["inside_band"] == "yes"
    assert "≈ inside its band" in run_cli(*command).out


def test_the_name_of_the_output_chooses_its_format(tmp_path):
    (row,) = (row for row in run_cli("convert", chain_2020(), "--format", "csv").rows if row["name"] == "2M")
    for name in ("a.pdf", "a.xlsx", "a.json"):
        assert run_cli("convert", chain_2020(), "--output", tmp_path / name).out == ""
    assert f"{float(row['ATM']):.2f}" in pdf_text((tmp_path / "a.pdf").read_bytes())
    assert float(row["ATM"]) in [cell.value for cell in sheet_cells((tmp_path / "a.xlsx").read_bytes())]
    assert json.loads((tmp_path / "a.json").read_text())[5]["ATM"] == float(row["ATM"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["convert", "no-such-folder"], "no-such-folder: no such file"),
        (["convert", "{junk}"], "junk.txt"),
        (["convert", "{chain}", "--pair", "EURGBP"], "Unknown pair 'EURGBP'"),
        (["convert", "{chain}", "--pair", "EURUSD"], "no EURUSD options"),
        (["convert", "{chain}", "--side", "offer"], "Unknown side 'offer'"),
        (["convert", "{day}", "--side", "bid"], "no bids and asks"),
        (["convert", "{chain}", "--exercise", "american"], "no American series"),
        (["convert", "{chain}", "--rates", "{junk}"], "junk.txt"),
        (["convert", "{chain}", "--output", "{junk}/a.csv"], "cannot write"),
        (["convert", "{chain}", "{junk}", "--output", "{junk}"], "one of the inputs"),
        (["import", "{junk}"], "junk.txt"),
        (["compare", "{chain}"], "--otc FILE"),
        (["compare", "{chain}", "--otc", "{junk}"], "no OTC vols"),
        (["price", "{chain}", "--delta", "25P", "--notional", "lots"], "'lots' is not a notional"),
        (["price", "{chain}", "--tenor", "1Y", "--delta", "25P"], "1Y"),
        (["density", "{chain}", "--date", "2020-08-14"], "nothing on 2020-08-14"),
        (["serve", "--host", "0.0.0.0"], "needs a password"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_no_result(tmp_path, arguments, words):
    (tmp_path / "junk.txt").write_text("lunch at one\n")
    names = {"junk": tmp_path / "junk.txt", "chain": chain_2020(), "day": constructed_june(10)}
    ran = run_cli(*(argument.format(**names) for argument in arguments))
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err.splitlines()[-1]


def test_a_bad_file_among_good_ones_is_reported_and_the_rest_converts(tmp_path):
    (tmp_path / "junk.txt").write_text("lunch at one\n")
    ran = run_cli("convert", chain_2020(), tmp_path, "--format", "csv")
    assert len(ran.rows) == 10
    assert "Left out" in ran.err


def test_import_shows_progress_and_stores_once(tmp_path):
    first, second = (
        run_cli("import", constructed_june(9), constructed_june(10), "--data-dir", tmp_path) for _ in range(2)
    )
    assert "2 snapshots added" in first.out
    assert "24/24" in first.err
    assert "2 snapshots already stored" in second.out
    assert len(Store(tmp_path).snapshots.entries()) == 2


def test_compare_on_the_real_days_is_close_to_bloombergs_risk_reversals():
    path = shared("data/otc/risk-reversals-2026.csv")
    ran = run_cli("compare", june_2026(), "--otc", path, "--format", "csv")
    bloomberg = {
        row["Dates"]: float(row["EURUSD25R1M BGN Curncy (R1)"]) for row in csv_rows(path.read_text("utf-8-sig"))
    }
    rows = [row for row in ran.rows if row["pair"] == "EURUSD"]
    assert ran.out.startswith(
        "date,pair,tenor,bucket,cme_bid,cme_mid,cme_ask,otc_low,otc_mid,otc_high,difference,case\n"
    )
    assert (len(rows), len(ran.rows)) == (21, 42)
    for row in rows:
        assert (row["bucket"], row["cme_bid"], row["case"]) == ("RR25", "", "")
        assert float(row["difference"]) == pytest.approx(float(row["cme_mid"]) - bloomberg[row["date"]], abs=1e-4)
    assert fmean(abs(float(row["difference"])) for row in rows) <= 0.07


def test_compare_says_what_it_assumed_and_asks_where_it_cannot(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text("tenor,ATM\n2M,6.3/6.5\n")
    ran = run_cli("compare", chain_2020(), "--otc", path, "--otc-conventions", "cme", "--format", "csv")
    assert [(row["otc_low"], row["otc_high"], row["case"]) for row in ran.rows] == [("6.3000", "6.5000", "both")]
    assert "2020-08-13 is assumed" in ran.err
    assert (
        "--otc-date"
        in run_cli("compare", constructed_june(9), constructed_june(10), "--pair", "USDJPY", "--otc", path).err
    )


def test_a_bought_usdjpy_put_is_bought_yen_calls_of_the_same_yen_notional():
    ran = run_cli("price", chain_2020(), "--tenor", "1M", "--delta", "25P", "--notional", "100m", "--format", "json")
    result = json.loads(ran.out)
    (contract,) = result["listed"]
    assert (result["expiry"], contract["symbol"][:7]) == ("2020-09-14", "MJ2U0 C")
    assert result["vol"] == pytest.approx(6.52, abs=0.015)
    assert contract["lots"] == round(100e6 * result["strike"] / 12_500_000)
    assert result["strike"] < result["forward"]
    assert result["premium_usd"] == pytest.approx(result["listed_totals"]["cost_usd"], rel=0.15)


def test_the_printed_density_holds_its_mass_round_the_forward():
    ran = run_cli("density", chain_2020(), "--tenor", "3M", "--format", "csv")
    forward = json.loads(run_cli("price", chain_2020(), "--tenor", "3M", "--delta", "ATM", "--format", "json").out)[
        "forward"
    ]
    rates, density = np.array([(row["rate"], row["density"]) for row in ran.rows], dtype=float).T
    assert ran.out.startswith("rate,density\n")
    assert np.trapezoid(density, rates) == pytest.approx(1.0, abs=0.002)
    assert np.trapezoid(rates * density, rates) == pytest.approx(forward, rel=0.0005)


def test_pairs_of_different_times_are_each_priced_on_their_own_last_snapshot():
    ran = run_cli(
        "price",
        constructed_june(9),
        constructed_june(10) / "EUU.csv",
        "--pair",
        "EURUSD,USDJPY",
        "--delta",
        "25P",
        "--format",
        "json",
    )
    assert [(one["pair"], one["date"]) for one in json.loads(ran.out)] == [
        ("EURUSD", "2026-06-10"),
        ("USDJPY", "2026-06-09"),
    ]


def test_the_densities_of_several_pairs_are_told_apart():
    assert {row["pair"] for row in run_cli("density", constructed_june(10), "--format", "csv").rows} == set(MAJORS)


@pytest.mark.parametrize("command", [["compare"], ["price", "--delta", "25C"], ["density"]])
def test_without_files_a_command_uses_the_simulated_market_and_says_so(command):
    ran = run_cli(*command, "--pair", "EURUSD")
    assert (ran.code, ran.out.split()[0]) == (0, "SIMULATED")
