import json

import numpy as np
import pandas as pd
import pytest

from tests.analytics.forecast_support import pegged_inputs, pegged_spot
from tests.reports.test_formats import pdf_text, sheet_cells
from tests.running import run_cli
from tests.support import june_2026, shared


def spot(name="EURUSD-daily-with-atm.csv"):
    return "--spot", shared(f"data/spot/{name}")


def ecb():
    return spot("eurofxref-hist.zip")


def test_the_json_has_the_contracts_names_and_the_independent_fit():
    ran = run_cli("forecast", *spot(), "--pair", "EURUSD", "--until", "2013-04-24", "--format", "json")
    found = json.loads(ran.out)
    month = next(one for one in found["tenors"] if one["name"] == "1M")
    assert (found["returns"], list(found["parameters"])) == (3456, ["lambda", "omega", "beta", "alpha", "gamma"])
    assert [found["log_likelihood"], month["forecast"]] == pytest.approx([12629.369, 9.470], abs=0.002)
    assert month["low"] < month["ATM"] < month["high"]
    assert month["RR25"] < 0 < month["BF25"]
    assert found["flags"] == ["MODEL", "AT_BOUNDS"]


@pytest.mark.parametrize(("since", "flagged"), [("2021-01-01", True), ("2014-01-01", False)])
def test_a_fit_that_ties_vol_to_the_level_of_spot_is_flagged(since, flagged):
    """In those three years the krona's vol rose and fell with the dollar, which gives a 1Y RR25 of 2.6."""
    ran = run_cli("forecast", *ecb(), "--pair", "USDSEK", "--since", since, "--until", "2024-01-01", "--format", "csv")
    assert {"FOLLOWS_SPOT" in row["flags"] for row in ran.rows} == {flagged}
    assert ("ties vol to the level of spot" in ran.err) == flagged


def test_the_table_says_that_the_model_loses():
    ran = run_cli("forecast", *spot())
    assert "loses to implied vol (error 2.75 against 1.87)" in ran.err
    assert "too high on average" in ran.err
    assert ran.out.startswith("MODEL · EURUSD Forecast by Heston-Nandi")


def test_a_cross_is_marked_model_in_every_format(tmp_path):
    asked = ("forecast", *ecb(), "--pair", "usd/mxn", "--since", "2020-01-01")
    rows = run_cli(*asked, "--format", "csv").rows
    assert [row["name"] for row in rows] == ["1W", "2W", "1M", "2M", "3M", "6M", "9M", "1Y", "2Y"]
    assert {(row["pair"], row["flags"].split(";")[0], row["gap"]) for row in rows} == {("USDMXN", "MODEL", "")}
    for name in ("grid.pdf", "grid.xlsx"):
        run_cli(*asked, "--output", tmp_path / name)
    assert "MODEL" in pdf_text((tmp_path / "grid.pdf").read_bytes())
    assert any(str(cell.value).startswith("MODEL") for cell in sheet_cells((tmp_path / "grid.xlsx").read_bytes()))


def test_beside_listed_prices_it_stops_at_their_day_and_agrees_with_the_board(tmp_path):
    assert "41 and crosses" in run_cli("spot", ecb()[1], "--data-dir", tmp_path).out
    rows = run_cli("forecast", june_2026(30), "--pair", "EURUSD", "--data-dir", tmp_path, "--format", "csv").rows
    by_name = {row["name"]: row for row in rows}
    assert (rows[0]["date"], float(by_name["3M"]["market_atm"])) == ("2026-06-30", pytest.approx(5.4552, abs=0.02))
    market, expected, gap = (float(by_name["1M"][name]) for name in ("market_atm", "forecast", "gap"))
    assert gap == pytest.approx(market - expected, abs=2e-4)
    board = run_cli("board", june_2026(30), *ecb(), "--format", "csv").rows
    gaps = {row["pair"]: float(row["value"]) for row in board if row["measure"] == "IMPLIED_LESS_MODEL"}
    assert (len(gaps), gaps["EURUSD"]) == (6, pytest.approx(gap, abs=2e-4))


def test_a_history_that_ends_years_before_the_prices_has_no_gap_to_them():
    ran = run_cli("forecast", june_2026(30), *spot(), "--format", "csv")
    assert "too far from the listed prices of 2026-06-30" in ran.err
    assert {(row["date"], row["market_atm"]) for row in ran.rows if row["name"] == "1M"} == {("2022-02-22", "7.1925")}


def test_with_no_files_it_is_simulated():
    assert {row["flags"][:15] for row in run_cli("forecast", "--format", "csv").rows} == {"SIMULATED;MODEL"}


def test_a_peg_needs_only_forwards_and_rates(tmp_path):
    inputs = pegged_inputs(pegged_spot(3)[1], lambda years: 0.0)
    for name, header, quotes in (
        ("forwards", "date,pair,tenor,mid", inputs.forwards),
        ("rates", "date,currency,tenor,rate", inputs.rates),
    ):
        (tmp_path / name).write_text("\n".join([header, *(",".join(map(str, vars(one).values())) for one in quotes)]))
    files = ("--forwards", tmp_path / "forwards", "--rates", tmp_path / "rates")
    found = json.loads(run_cli("forecast", "--model", "peg", *files, "--break", "10", "--format", "json").out)
    year = next(one for one in found["breaks"] if one["name"] == "1Y")
    assert (found["pair"], year["chance"]) == ("USDSAR", pytest.approx(10.05, abs=0.001))  # e^0.01 − 1, over a tenth


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--pair", "EURSEK"], "does not give EURSEK. It has EURUSD."),
        (["--pair", "euro"], "'euro' is not a currency pair"),
        (["--since", "2022-01-03"], "Too short a history"),
        (["--since", "2023-01-03"], "It runs from 2000-01-25 to 2022-02-22"),
        (["--since", "2020-01-03", "--until", "2019-01-03"], "Swap the two dates"),
        (["--model", "arv"], "needs intraday bars"),
        (["--tenor", "7M"], "Unknown hn tenor"),
        (["--show", "breaks"], "has no breaks"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(tmp_path, arguments, words):
    days = pd.bdate_range("2000-01-25", "2022-02-22")
    closes = 1.1 * np.exp(np.random.default_rng(1).normal(0.0, 0.004, len(days)).cumsum())
    pd.DataFrame({"date": days, "EURUSD": closes}).to_csv(tmp_path / "constructed.csv", index=False)
    ran = run_cli("forecast", "--spot", tmp_path / "constructed.csv", *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


@pytest.mark.slow
def test_with_no_files_the_peso_is_read_from_the_store_and_the_euro_is_still_simulated(tmp_path, monkeypatch):
    monkeypatch.setenv("VOLCONVERTER_DATA_DIR", str(tmp_path / "store"))
    days = pd.bdate_range("2022-01-03", periods=700)
    walks = np.exp(np.random.default_rng(1).normal(0.0, 0.006, (2, len(days))).cumsum(axis=1))
    closes = pd.DataFrame({"date": days, "USDMXN": 18.0 * walks[0], "EURUSD": 1.1 * walks[1]})
    closes.to_csv(tmp_path / "closes.csv", index=False, float_format="%.5f")
    assert run_cli("spot", tmp_path / "closes.csv").code == 0
    peso, euro = (
        json.loads(run_cli("forecast", "--pair", pair, "--format", "json").out) for pair in closes.columns[1:]
    )
    assert (peso["source"], "SIMULATED" in peso["flags"]) == ("closes.csv", False)
    assert "SIMULATED" in euro["flags"]
