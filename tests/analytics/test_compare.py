import csv
import math
from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from core import Document, read_otc, read_paths
from core.analytics.comparison.cases import alignment_case, bid_through_offer
from core.analytics.comparison.cointegration import cointegration
from core.analytics.comparison.compare import compare
from core.analytics.comparison.history import cell_histories, summarise
from core.analytics.comparison.overlay import overlay
from core.analytics.sides import read_under
from core.errors import InputError, NotFoundError
from core.quotes.otc_run import OtcQuote, OtcRun
from core.surface.build import build_surfaces
from core.surface.grid.drilldown import drill_down
from tests.analytics.otc_support import flat_surfaces, grid_of, run_of, simulated
from tests.support import june_2026, shared
from tests.surface.markets import real_days

TENORS = ("1W", "1M", "3M", "9M")
STRUCTURED = ("ATM", "RR25", "BF25", "RR10", "BF10")


@pytest.mark.parametrize("scale", [1.0, 0.01])
def test_the_papers_day_has_its_four_counts(scale):
    counts = Counter()
    for row in csv.DictReader(shared("cases/eurusd-2019-09-30/cme-and-otc.csv").read_text().splitlines()):
        bid, ask, mid, deviation = (scale * float(row[name]) for name in ("cme_bid", "cme_ask", "otc_mid", "otc_sd"))
        counts[alignment_case(bid, (bid + ask) / 2, ask, mid - 2 * deviation, mid, mid + 2 * deviation)] += 1
    assert counts == {"both": 100, "otc-inside": 20, "cme-inside": 7, "neither": 35}


@pytest.mark.parametrize("strangle", ["smile", "broker"])
def test_wide_quotes_give_no_vol_range_below_zero(strangle):
    surfaces = flat_surfaces("EURUSD", 1.15, 0.04, 0.02, 0.06)
    day = surfaces.pick(None).trade_date
    wide = {
        "ATM": (0.045, 0.01, 0.08),
        "RR25": (0.0, -0.024, 0.024),
        "BF25": (0.002, -0.016, 0.02),
        "10C": (0.05, -0.01, 0.11),
    }
    quotes = tuple(OtcQuote(day, "EURUSD", "1M", column, *vols) for column, vols in wide.items())
    comparison = compare(surfaces, OtcRun("wide", quotes, "cme", strangle))
    lows = {row.bucket: row.otc_low for row in comparison.rows}
    assert lows == {"25P": 0.0, "ATM": 0.01, "25C": 0.0, "10C": 0.0, "RR25": -0.024, "BF25": -0.016}
    assert any(note.endswith("start at zero: 1M 25P, 1M 25C, 1M 10C.") for note in comparison.notes)


def test_a_missing_range_has_no_case_and_touching_is_not_through():
    assert alignment_case(math.nan, 0.07, math.nan, 0.06, 0.07, 0.08) == ""
    assert bid_through_offer(0.1 + 0.2, 0.4, 0.2, 0.3) == ""
    assert bid_through_offer(0.072, 0.074, 0.069, 0.071) == "sell-cme"
    assert bid_through_offer(0.066, 0.068, 0.069, 0.071) == "buy-cme"


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
@pytest.mark.parametrize(("own", "other"), [("cme", "interbank"), ("interbank", "cme"), ("interbank", "interbank")])
def test_the_same_market_in_other_conventions_differs_by_nothing(pair, own, other):
    theirs = simulated(pair, other, "ratio")
    run = run_of(theirs, grid_of(theirs["mid"], TENORS, STRUCTURED), other, "smile" if other == "cme" else "broker")
    comparison = compare(simulated(pair, own, "ratio"), run)
    assert comparison.columns == ("10P", "25P", "ATM", "25C", "10C", "RR25", "RR10", "BF25", "BF10")
    assert comparison.conventions == other and f"{other} expiry dates" in comparison.notes[0]
    assert any("read in those terms" in note for note in comparison.notes) == (own != other)
    for row in comparison.rows:
        assert row.expiry == theirs["mid"].smile(row.tenor).expiry
        assert row.derived == (row.bucket not in STRUCTURED)
        # A broker strangle leaves the wings a little room, which two smiles need not use alike.
        assert abs(row.difference) < (2e-5 if row.derived and other == "interbank" else 1e-9)


def test_a_structures_bid_and_ask_come_from_its_legs_sides():
    surfaces = simulated("EURUSD")
    comparison = compare(surfaces, run_of(surfaces, {"1M": {"RR25": 0.0, "BF25": 0.2}}))
    bid, ask = ({leg: surfaces[side].grid.vol("1M", leg) for leg in ("25P", "ATM", "25C")} for side in ("bid", "ask"))
    reversal, fly = comparison.rows
    assert (reversal.cme_bid, reversal.cme_ask) == pytest.approx((bid["25C"] - ask["25P"], ask["25C"] - bid["25P"]))
    assert fly.cme_bid == pytest.approx((bid["25C"] + bid["25P"]) / 2 - ask["ATM"])
    assert fly.cme_ask == pytest.approx((ask["25C"] + ask["25P"]) / 2 - bid["ATM"])


def test_a_broker_flys_bid_sells_the_strangle_and_buys_the_straddle():
    surfaces = simulated("USDJPY", "interbank")
    (row,) = compare(surfaces, run_of(surfaces, {"3M": {"BF25": 0.2}}, "interbank", "broker")).rows
    bid, ask = surfaces["bid"].grid, surfaces["ask"].grid
    assert row.cme_bid == pytest.approx(bid.vol("3M", "BF25") + bid.vol("3M", "ATM") - ask.vol("3M", "ATM"))
    assert row.cme_bid < row.cme_mid < row.cme_ask


def test_a_drilldown_in_the_comparisons_terms_shows_its_numbers():
    surfaces = simulated("USDJPY")
    comparison = compare(surfaces, run_of(surfaces, {"3M": {"ATM": 9, "RR25": -1, "BF25": 0.2}}, "interbank", "smile"))
    restated = read_under(surfaces, comparison.conventions, comparison.strangle)
    for row in comparison.rows:
        assert drill_down(restated["mid"], row.tenor, row.bucket).vol == pytest.approx(row.cme_mid, abs=1e-12)


def test_columns_that_follow_are_as_wide_as_the_trades_that_make_them():
    surfaces = simulated("EURUSD")
    grid = {
        "1M": {"ATM": (6.9, 7.0, 7.1), "RR25": (-0.6, -0.5, -0.3), "BF25": (0.15, 0.2, 0.25)},
        "3M": {"25P": (7.3, 7.5, 7.7), "ATM": (6.9, 7.0, 7.1), "25C": (6.9, 7.0, 7.1)},
    }
    comparison = compare(surfaces, run_of(surfaces, grid))
    expected = {
        ("1M", "25C"): (6.75, 6.95, 7.2),
        ("1M", "25P"): (7.2, 7.45, 7.65),
        ("3M", "RR25"): (-0.8, -0.5, -0.2),
        ("3M", "BF25"): (0.0, 0.25, 0.5),
    }
    for cell, vols in expected.items():
        row = comparison.cell(*cell)
        assert row.derived and [100 * row.otc_low, 100 * row.otc_mid, 100 * row.otc_high] == pytest.approx(vols)


def test_a_low_otc_offer_is_marked_as_under_cmes_bid():
    surfaces = simulated("EURUSD")
    bid = 100 * surfaces["bid"].grid.vol("1M", "ATM")
    comparison = compare(surfaces, run_of(surfaces, {"1M": {"ATM": (bid - 0.3, bid - 0.2, bid - 0.1)}}))
    (row,) = comparison.rows
    assert (row.through, row.case, comparison.case_counts["neither"]) == ("sell-cme", "neither", 1)
    assert row.difference > 0.002


def test_a_row_on_a_flat_market():
    surfaces = flat_surfaces("EURUSD", 1.2, 0.03, 0.01, 0.08)
    comparison = compare(surfaces, run_of(surfaces, {"1M": {"25P": (7.4, 7.5, 7.6)}, "5Y": {"ATM": 8.0}}))
    (row,) = comparison.rows
    assert (row.expiry, row.on_listed_expiry, row.days_to_future) == (date(2021, 5, 7), True, 38)  # to 14 June
    assert row.difference == pytest.approx(0.005, abs=2e-6)
    assert math.isnan(row.cme_bid) and row.case == ""
    forward, years = 1.2 * math.exp(0.02 * 32 / 365), 30 / 365
    premium = ql.blackFormula(ql.Option.Put, row.strike, forward, 0.075 * years**0.5, math.exp(-0.03 * years))
    assert row.otc_premium == pytest.approx(premium / 1.2, rel=1e-7)
    assert "Left out, beyond CME's listed expiries: 5Y." in comparison.notes


def test_only_expiries_before_the_new_york_cut_are_noted():
    surfaces = flat_surfaces("EURUSD", 1.12, 0.02, 0.0, 0.06, day=date(2019, 5, 22))
    note = compare(surfaces, run_of(surfaces, {"1W": {"ATM": 6.0}, "1M": {"ATM": 6.0}})).notes[-1]
    assert "10 June 2019" in note and note.endswith(": 1W.")


def test_what_cannot_be_compared_is_refused_with_its_cause():
    surfaces = simulated("EURUSD")
    run = run_of(surfaces, {"1M": {"ATM": 7.0}})
    with pytest.raises(InputError, match="is real and the CME prices are simulated"):
        compare(surfaces, replace(run, simulated=False))
    with pytest.raises(NotFoundError, match=r"no USDJPY quotes\. It has EURUSD"):
        compare(simulated("USDJPY"), run)
    with pytest.raises(NotFoundError, match=r"for 2026-06-09.*only 2026-06-10"):
        compare(surfaces, run, "settle")  # the day before's
    with pytest.raises(NotFoundError, match="shorter tenors"):
        compare(surfaces, run_of(surfaces, {"30Y": {"ATM": 7.0}}))


def test_the_overlay_draws_both_smiles_through_the_rows():
    surfaces = simulated("USDJPY")
    run = run_of(surfaces, {"3M": {"ATM": 9.0, "RR25": -1.2, "BF25": 0.2}, "1M": {"RR25": -1.0}}, "interbank", "broker")
    chart, comparison = overlay(surfaces, run, "3m"), compare(surfaces, run)
    assert [(mark.bucket, mark.position) for mark in chart.marks] == [("25P", 25), ("ATM", 50), ("25C", 75)]
    for mark in chart.marks:
        at, row = chart.buckets.index(mark.bucket), comparison.cell("3M", mark.bucket)
        drawn = (chart.cme_bid[at], chart.cme_mid[at], chart.cme_ask[at], chart.otc_mid[at])
        assert drawn == pytest.approx((row.cme_bid, row.cme_mid, row.cme_ask, row.otc_mid), abs=1e-10)
    sparse = overlay(surfaces, run, "1M")
    assert np.isnan(sparse.otc_mid).all() and np.isfinite(sparse.cme_mid).all() and "No OTC smile" in sparse.notes[0]


@pytest.mark.parametrize(("pair", "column", "worst_mean_miss"), [("EURUSD", 1, 0.07), ("USDJPY", 2, 0.2)])
def test_21_real_days_against_bloombergs_risk_reversals(pair, column, worst_mean_miss):
    lines = list(csv.reader(shared("data/otc/risk-reversals-2026.csv").read_text("utf-8-sig").splitlines()))[1:]
    quotes = tuple(
        OtcQuote(date.fromisoformat(line[0]), pair, "1M", "RR25", float(line[column]) / 100) for line in lines
    )
    run = OtcRun("Bloomberg", quotes, "interbank", "broker")
    history = [compare(build_surfaces(snapshot, pair), run) for snapshot in real_days()]
    summary = summarise(history)
    assert len(summary.days) == summary.overall.cells == 21
    assert 100 * summary.overall.mean_absolute <= worst_mean_miss
    (cell,) = cell_histories(history)
    assert cointegration(cell).verdict.startswith("Too short a history: 21 of the 30")


def test_a_runs_stated_expiries_are_where_cme_is_read():
    surfaces = build_surfaces(read_paths([june_2026(10)]).usable()[0], "EURUSD")
    run = read_otc(Document("run.csv", shared("cases/ordinary-files/24-otc-expiry-beside-tenor.csv").read_bytes()))
    vols = [100 * row.cme_mid for row in compare(surfaces, run).rows if row.bucket == "ATM"]
    assert vols == pytest.approx([5.8646, 5.6259], abs=0.01)
