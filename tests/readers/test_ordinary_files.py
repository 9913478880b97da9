"""Constructed files in the layouts of vendors and dealers, and two real OTC files. Their results are known."""

import csv
from datetime import date, datetime

import pytest

from core import Document, OtcFacts, Settings, build_surfaces, compare, read_market_inputs, read_otc, read_paths
from core.errors import InputError
from tests.support import shared

DAY = date(2026, 6, 10)


def case(number):
    (path,) = shared("cases/ordinary-files").glob(f"{number:02}-*")
    return path


def document(path):
    return Document(str(path), path.read_bytes())


def atm(snapshot, series):
    return 100 * build_surfaces(snapshot, "EURUSD", Settings()).pick(None).at_deltas(series, [0.0]).vols[0, 0]


@pytest.mark.parametrize(
    ("number", "series", "unread"),
    [
        (5, "EUUU6", "Settle#3"),
        (6, "2EUQ6", ""),
        (7, "EUUU6", "Premium#1"),
        (8, "EUUU6", ""),
        (9, "EUUU6", "Premium"),
        (10, "EUUU6", ""),
        (11, "EUUU6", ""),
        (12, "EUUU6", "symbol"),
        (13, "EUUU6", "side"),
        (19, "EUUU6", "Maturity"),
        (29, "EUUU6", "side"),
    ],
)
def test_a_chain_made_at_seven_vols(number, series, unread):
    loaded = read_paths([case(number)])
    (snapshot,), (report,) = loaded.usable(), loaded.reports
    assert snapshot.moment.trade_date == date(2026, 7, 24)
    assert [one.name for one in snapshot.chains["EURUSD"].series] == [series]
    assert atm(snapshot, series) == pytest.approx(7.0, abs=0.06)
    assert unread in report.ignored if unread else not report.ignored
    assert report.futures == (number in (10, 11, 13, 29))
    assert not any("left out" in warning for warning in report.warnings)


def test_a_page_of_futures_is_no_otc_run():
    with pytest.raises(InputError, match="it lists futures, and has no options"):
        read_paths([case(18)]).usable()
    with pytest.raises(InputError, match="no OTC vols were found"):
        read_otc(document(case(18)), OtcFacts(DAY, "GBPUSD"))


EXPECTED = {
    14: "EURUSD 1M ATM 7, EURUSD 1M BF25 0.2, EURUSD 1M RR25 -0.4",
    15: "EURUSD 1M ATM 7, EURUSD 3M ATM 7.2, USDJPY 1M ATM 9",
    16: "EURUSD 1M ATM 7, EURUSD 3M ATM 7.2, EURUSD 6M ATM 7.4, USDJPY 1M ATM 9, USDJPY 3M ATM 9.2, USDJPY 6M ATM 9.4",
    17: "GBPUSD 3M ATM 7, GBPUSD 3M BF25 0.2, GBPUSD 3M RR25 -0.5, "
    "GBPUSD 3M ATM 7.1, GBPUSD 3M BF25 0.2, GBPUSD 3M RR25 -0.6",
    20: "EURUSD 1M ATM 7, EURUSD 1M BF25 0.2, EURUSD 1M RR25 -0.4, "
    "EURUSD 3M ATM 7.2, EURUSD 3M BF25 0.25, EURUSD 3M RR25 -0.5",
    25: "EURUSD 1M ATM 5.9, EURUSD 1M BF25 0.15, EURUSD 1M RR25 -0.4, "
    "EURUSD 3M ATM 5.7, EURUSD 3M BF25 0.18, EURUSD 3M RR25 -0.3",
    26: "EURUSD 1M 25C 5.85, EURUSD 1M 25P 6.25, EURUSD 1M ATM 5.9, EURUSD 1M BF25 0.15, EURUSD 1M RR25 -0.4",
    28: "USDJPY 1Y ATM 8.9, USDJPY 1Y BF25 0.3, USDJPY 1Y RR25 -1.5",
}


@pytest.mark.parametrize("number", EXPECTED)
def test_an_otc_run(number):
    run = read_otc(document(case(number)), OtcFacts(DAY))
    assert ", ".join(f"{q.pair} {q.tenor} {q.column} {100 * q.mid:g}" for q in run.quotes) == EXPECTED[number]
    assert not any("left out" in note for note in run.notes)
    assert ("Vols without a delta are assumed to be ATM." in run.notes) == (number == 16)
    assert (run.conventions == "bloomberg") == (number in (15, 28))


def test_cme_is_read_on_the_expiries_that_a_run_states():
    (snapshot,) = read_paths([shared("data/settlements-2026-06/2026-06-10")]).usable()
    found = compare(build_surfaces(snapshot, "EURUSD", Settings()), read_otc(document(case(24))))
    cells = [found.cell(tenor, "ATM") for tenor in ("1M", "3M")]
    assert [cell.expiry for cell in cells] == [date(2026, 7, 2), date(2026, 9, 4)]
    assert [100 * cell.cme_mid for cell in cells] == pytest.approx([5.8646, 5.6259], abs=1e-4)


def test_unsigned_points_with_bid_above_ask_are_a_discount():
    told = []
    curve = read_market_inputs(document(case(21)), tell=told.append).forwards_on(DAY, "USDJPY")
    assert curve == pytest.approx({"SPOT": 160.25, "1M": -41.5, "3M": -122, "6M": -240, "1Y": -470})
    assert "are read as a discount" in told[0]


def test_a_dealers_points_give_a_year_that_rests_on_the_monthlies():
    """JPUU7's mark is frozen. JPUH7 at 8.61 and JPUM7 at 8.80 run on to 8.80; towards JPUU7 it would be 8.87."""
    snapshot = read_paths([shared("data/settlements-2026-06/2026-06-10")]).usable()[-1]
    surface = build_surfaces(snapshot, "USDJPY", Settings(inputs=read_market_inputs(document(case(21))))).pick(None)
    year = surface.smile("1Y")
    assert year.forward == pytest.approx(160.25 - 4.70, abs=0.005)
    assert 100 * surface.at_strike("1Y", year.forward).vol == pytest.approx(8.80, abs=0.02)


def test_forwards_with_tenors_across():
    curve = read_market_inputs(document(case(23))).forwards_on(DAY, "EURUSD")
    assert curve == {"SPOT": 1.155, "1M": 14.2, "3M": 42.0}


def test_the_real_bids_and_asks():
    path = shared("data/otc/eurusd-1m-bid-ask.csv")
    quotes = read_otc(document(path), OtcFacts(date(2025, 7, 15))).on(date(2025, 7, 15), "EURUSD")["1M"]
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert len(quotes) == len(rows) == 11
    for row in rows:
        quote = quotes["ATM" if row["Product"] == "ATM" else row["Product"] + row["Delta"][:-1]]
        expected = [float(row[name]) / 100 for name in ("Bid", "Mid", "Ask")]
        assert [quote.low, quote.mid, quote.high] == pytest.approx(expected, abs=1e-12)


def test_the_real_weekly_history():
    path = shared("data/otc/gbpusd-3m-weekly.csv")
    run = read_otc(Document("history.csv", path.read_bytes()), OtcFacts(pair="GBPUSD"))
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert len(run.days("GBPUSD")) == len(rows) == 259
    names = {"ATM": "ATM", "RR25": "RR25D3M", "BF25": "BF25D3M", "RR10": "RR10D3M", "BF10": "BF10D3M"}
    for row in rows:
        quotes = run.on(datetime.strptime(row["Dates"], "%m/%d/%Y %H:%M").date(), "GBPUSD")["3M"]
        expected = {column: float(row[name]) / 100 for column, name in names.items()}
        if row["RR25D3M"] == "8.444":  # a misprint, between −0.387 and −0.412
            del expected["RR25"]
        assert {column: quote.mid for column, quote in quotes.items()} == pytest.approx(expected, abs=1e-12)
    assert run.notes[:2] == (
        "'ATM' is taken as 3M, like the other columns.",
        "Columns that are not read: 'Spot', 'FWD3M', 'Rf', 'Rd', 'ImpliedRd'.",
    )
