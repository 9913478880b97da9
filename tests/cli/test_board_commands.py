import json

import pytest

from tests.constructed import constructed_june
from tests.reports.test_formats import pdf_text
from tests.running import run_cli
from tests.support import MAJORS, chain_2020, june_2026


def test_board_shows_the_last_day_against_the_one_before(tmp_path):
    (otc := tmp_path / "constructed.csv").write_text(
        "Dates,EURUSD25R1M BGN Curncy,USDJPY25R1M BGN Curncy\n2026-06-29,-0.5,-1.1\n2026-06-30,-0.4,-1.2\n"
    )
    days = (constructed_june(26), constructed_june(29), constructed_june(30))
    rows = run_cli("board", *days, "--otc", otc, "--format", "csv").rows
    converted = run_cli("convert", *days[1:], "--pair", "USDJPY", "--format", "csv").rows
    before, after = (float(row["RR25"]) for row in converted if row["name"] == "3M")
    row = next(row for row in rows if (row["pair"], row["tenor"], row["measure"]) == ("USDJPY", "3M", "RR25"))
    assert list(row) == ["date", "pair", "tenor", "measure", "value", "change", "percentile", "flags", "change_band"]
    assert (row["date"], float(row["value"]), row["percentile"]) == ("2026-06-30", after, "")
    assert float(row["change"]) == pytest.approx(after - before, abs=1.1e-4)
    assert {row["pair"] for row in rows if row["measure"] == "CME_LESS_OTC_RR25"} == {"EURUSD", "USDJPY"}
    assert run_cli("board", *days, "--date", "2026-06-29", "--format", "csv").rows[0]["date"] == "2026-06-29"


def test_board_leads_with_words():
    lines = run_cli("board", june_2026(29), june_2026(30)).out.splitlines()
    assert lines[2].startswith("USDJPY 1M ATM rose 0.96 to 8.29")


def test_the_printed_board_has_every_pair():
    text = pdf_text(run_cli("board", constructed_june(30), "--format", "pdf").content)
    assert all(pair in text for pair in MAJORS)


def test_chain_gives_the_contracts_columns():
    ran = run_cli("chain", constructed_june(29), constructed_june(30), "--series", "JPUU6", "--format", "csv")
    sides = [
        f"{kind}_{name}"
        for kind in ("call", "put")
        for name in ("bid", "ask", "settle", "volume", "open_interest", "open_interest_change")
    ]
    assert list(ran.rows[0])[:20] == [
        "date",
        "pair",
        "series",
        "expiry",
        "strike",
        "otc_strike",
        "vol",
        "delta",
        *sides,
    ]


def test_chain_gives_real_prices_and_open_interest_in_cmes_terms():
    ran = run_cli("chain", june_2026(29), june_2026(30), "--series", "JPUU6", "--format", "csv")
    row = next(row for row in ran.rows if float(row["strike"]) == 0.0062)
    assert (float(row["call_settle"]), row["call_open_interest"], row["call_open_interest_change"]) == (
        7.8e-5,
        "332",
        "300",
    )


def test_chain_without_a_series_gives_them_all():
    rows = json.loads(run_cli("chain", chain_2020(), "--format", "json").out)
    assert len({row["series"] for row in rows}) > 5 and all(row["call_open_interest_change"] is None for row in rows)


@pytest.mark.parametrize("command", ["board", "chain", "events"])
def test_with_no_path_each_row_is_marked_simulated(command):
    rows = run_cli(command, "--pair", "USDCHF", "--format", "csv").rows
    assert all(row["flags"].startswith("SIMULATED") for row in rows) and (rows or command == "events")


def test_events_adds_a_calendar_to_the_federal_reserves(tmp_path):
    (tmp_path / "mine.csv").write_text("date,time,name\n2026-07-02,08:30,US jobs\n2026-07-31,12:00 JST,BoJ\n")
    rows = run_cli(
        "events", constructed_june(30), "--calendar", tmp_path / "mine.csv", "--pair", "EURUSD", "--format", "csv"
    ).rows
    assert [(row["event"], row["series"]) for row in rows[:3]] == [
        ("US jobs", "EUUN6"),
        ("FOMC", "EUUQ6"),
        ("FOMC", "EUUV6"),
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("chain", "--series", "JPUU9"), "'JPUU9' is not"),
        (("chain", "--series", "JPUU6", "--pair", "EURUSD"), "EURUSD series"),
        (("board", "--date", "2026-06-10"), "no prices on 2026-06-10"),
        (("board", "--side", "bid"), "no Bid surface"),
        (("events", "--calendar", "absent.ics"), "no such file"),
        (("events", "--calendar", "."), "is a folder"),
    ],
)
def test_bad_input_exits_2_and_says_why(arguments, words):
    ran = run_cli(arguments[0], constructed_june(30), *arguments[1:])
    assert (ran.code, ran.out) == (2, "") and words in ran.err


def test_a_series_that_is_not_listed_is_answered_with_those_that_are():
    assert "Choose one of JPUN6, JPUQ6, JPUU6" in run_cli("chain", constructed_june(30), "--series", "JPUU9").err
