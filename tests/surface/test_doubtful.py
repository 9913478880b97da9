"""Frozen far quarterlies, odd series, a wide or late future, and ATM drawn from the wings."""

import csv
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from core import SimulatedMarket, distribution, forward_vols, parse_ticket, price
from core.market.pairs import PAIRS
from core.quotes.snapshot import Price
from core.surface.build import build_surfaces
from core.surface.flags import Flag
from core.surface.grid.buckets import BUCKETS
from core.surface.settings import Settings
from tests.support import shared
from tests.surface.markets import (
    chain_of_2020,
    changed,
    june_surfaces,
    real_day,
    remarked,
    report_of_2015,
    scaled,
    without_series,
)

INNER = slice(BUCKETS.index("10P"), BUCKETS.index("10C") + 1)


def monthlies(surface):
    return [fit for fit in surface.fits if fit.dte <= 372]


def on_the_line(surface, row):
    """ATM in vol points, by the forward variance across the last four monthlies."""
    first, last = monthlies(surface)[-4], monthlies(surface)[-1]
    low, high = (surface.grid.vol(fit.series.name, "ATM") ** 2 * fit.dte for fit in (first, last))
    return 100 * math.sqrt((high + (high - low) / (last.wdte - first.wdte) * (row.wdte - last.wdte)) / row.dte)


def rested_on(surface):
    return {fit.series.name for row in surface.summary.rows for fit, _ in row.legs}


def test_one_year_follows_the_monthlies_on_every_real_day():
    assert len(june_surfaces()) == 126
    for surface in june_surfaces():
        grid, last = surface.grid, monthlies(surface)[-1].series.name
        assert 100 * grid.vol("1Y", "ATM") == pytest.approx(on_the_line(surface, grid.row("1Y")), abs=0.15)
        assert 100 * grid.vol("1Y", "RR25") == pytest.approx(100 * grid.vol(last, "RR25"), abs=0.20)


@pytest.mark.parametrize("conventions", ["cme", "interbank", "bloomberg"])
def test_no_tenor_changes_when_the_far_quarterlies_are_taken_away(conventions):
    snapshot, settings = real_day("2026-06-30"), Settings(conventions)
    whole = build_surfaces(snapshot, "USDJPY", settings).pick()
    near = build_surfaces(without_series(snapshot, "USDJPY", "JPUU7", "JPUZ7", "JPUH8"), "USDJPY", settings).pick()
    np.testing.assert_allclose(whole.summary.vols, near.summary.vols, atol=5e-5)  # they also inform the discounting
    assert 100 * whole.summary.vol("1Y", "ATM") == pytest.approx(8.72, abs=0.04)


def test_far_series_off_the_line_are_flagged_and_monthlies_hardly_ever():
    off, doubted = [], []
    for surface in june_surfaces():
        for fit in surface.fits:
            row = surface.grid.row(fit.series.name)
            if fit.dte <= 372:
                doubted.append(bool(row.flags & (Flag.OUT_OF_LINE | Flag.FAR_OFF_LINE | Flag.POOR_FIT)))
            elif abs(100 * surface.grid.vol(row.name, "ATM") - on_the_line(surface, row)) > 0.35:
                off.append(bool(row.flags & Flag.FAR_OFF_LINE))
    assert len(off) > 300
    assert all(off)
    assert np.mean(doubted) <= 0.005


def test_all_that_rests_on_a_frozen_series_carries_its_flag():
    surfaces = build_surfaces(real_day("2026-06-30"), "USDJPY")
    surface = surfaces.pick()
    assert not surface.summary.row_flags("1Y") & Flag.FAR_OFF_LINE
    assert surface.at_delta("15M", 0.0).flags & Flag.FAR_OFF_LINE
    assert surface.at_strike("13M", 160.0).flags & Flag.FAR_OFF_LINE
    assert price(surfaces, parse_ticket("call", "15M", "ATM", notional="10m")).flags & Flag.FAR_OFF_LINE
    assert "far-off-line" in [finding.word for finding in distribution(surface, "15M").findings]
    flagged = [span.end_name for span in forward_vols(surface).spans if span.flags & Flag.FAR_OFF_LINE]
    assert flagged == ["JPUU7", "JPUZ7", "JPUH8"]


def test_total_variance_has_no_step_where_the_far_series_take_over():
    surface = build_surfaces(real_day("2026-06-30"), "USDJPY").pick()
    days = [surface.trade_date + timedelta(dte) for dte in range(335, 435)]
    variances = np.array([surface.at_delta(day, 0.0).vol ** 2 * (day - surface.trade_date).days for day in days])
    steps = np.diff(variances) / (variances[0] / 335)
    assert steps.min() > -1e-9
    assert steps.max() < 5.0  # in ordinary days; a jump to the old interpolation would be over 30


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY", "GBPUSD"])
def test_one_year_has_a_value_where_the_last_quarterly_ends_months_short(pair):
    surface = build_surfaces(report_of_2015(), pair).pick()
    assert surface.pillars[-1].dte == 316
    assert surface.summary.row_flags("1Y") & Flag.EXTRAPOLATED
    assert 100 * surface.summary.vol("1Y", "ATM") == pytest.approx(on_the_line(surface, surface.smile("1Y")), abs=0.02)
    assert surface.smile("13M").flags & Flag.OUT_OF_RANGE


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
def test_that_value_is_near_bloombergs(pair):
    lines = shared(f"data/spot/{pair}-daily-with-atm.csv").read_text().splitlines()
    otc = next(row for row in csv.DictReader(lines) if row["Dates"] == "2015-10-29")
    ours = build_surfaces(report_of_2015(), pair).pick().summary.vol("1Y", "ATM")
    assert 100 * ours == pytest.approx(float(otc[f"{pair}V1Y"]), abs=0.15)


def test_where_the_monthlies_end_early_one_year_rests_on_a_far_series_and_says_so():
    gone = ("JPUH7", "JPUJ7", "JPUK7", "JPUM7")
    surface = build_surfaces(without_series(real_day("2026-06-30"), "USDJPY", *gone), "USDJPY").pick()
    assert surface.summary.cell_flags("1Y", "ATM") & Flag.FAR_OFF_LINE


def test_the_odd_yen_series_of_18_june_keep_their_rows_and_move_no_tenor():
    surfaces = build_surfaces(real_day("2026-06-18"), "USDJPY")
    surface, grid = surfaces.pick(), surfaces.pick().grid
    assert 100 * grid.vol("JPUZ6", "RR25") == pytest.approx(0.09, abs=0.01)
    assert [fit.series.name for fit in surface.fits if fit.flags & Flag.OUT_OF_LINE] == ["JPUU6", "JPUZ6"]
    assert not {"JPUU6", "JPUZ6"} & rested_on(surface)
    assert grid.vol("JPUX6", "RR25") < grid.vol("6M", "RR25") < grid.vol("JPUF7", "RR25")
    assert any("JPUU6, JPUZ6" in note for note in surface.notes)
    on_its_date = price(surfaces, parse_ticket("risk-reversal", "2026-12-04", "25", notional="10m"))
    assert on_its_date.vol < 0.0
    assert on_its_date.listed.series != "JPUZ6"
    assert price(surfaces, parse_ticket("call", "JPUZ6", "25", notional="10m")).flags & Flag.OUT_OF_LINE


FAULTY_MARKS = {
    "skew": lambda z: 0.004 * z,
    "skew the other way": lambda z: -0.004 * z,
    "curvature": lambda z: 0.005 * z * z,
    "raised": lambda z: 0.006,
    "lowered": lambda z: -0.006,
}


@pytest.mark.parametrize("fault", FAULTY_MARKS)
@pytest.mark.parametrize(("pair", "series"), [("EURUSD", "EUUZ6"), ("USDJPY", "JPUH7"), ("AUDUSD", "ADUF7")])
def test_a_series_marked_wrong_is_passed_over_and_no_other(pair, series, fault):
    snapshot = real_day("2026-06-25")
    clean = build_surfaces(snapshot, pair).pick()
    spoiled = build_surfaces(remarked(snapshot, pair, series, FAULTY_MARKS[fault]), pair).pick()
    assert [fit.series.name for fit in spoiled.fits if fit.passed_over] == [series]
    assert 100 * np.abs(spoiled.summary.vols - clean.summary.vols)[:, INNER].max() < 0.15


def test_a_last_monthly_marked_wrong_is_flagged_with_the_year_that_rests_on_it():
    surface = build_surfaces(remarked(real_day("2026-06-25"), "EURUSD", "EUUM7", lambda z: 0.008), "EURUSD").pick()
    assert surface.summary.cell_flags("1Y", "ATM") & Flag.OUT_OF_LINE
    assert any("EUUM7" in note for note in surface.notes)


def test_real_events_are_no_fault():
    """The US election of 2020, and the French one of 2027."""
    for surface in build_surfaces(chain_of_2020(), "USDJPY"):
        assert not any(fit.flags & Flag.OUT_OF_LINE for fit in surface.fits)
        assert "JPUX0" in rested_on(surface)
    assert all(not fit.passed_over for fit in build_surfaces(real_day("2026-06-17"), "EURUSD").pick().fits)


def test_an_event_may_bend_the_smile_that_follows_it():
    snapshot = remarked(chain_of_2020(), "USDJPY", "JPUX0", lambda z: -0.005 * z, side="mid")
    assert "JPUX0" in rested_on(build_surfaces(snapshot, "USDJPY")["mid"])


def test_bid_and_ask_pass_over_what_mid_does():
    snapshot = remarked(chain_of_2020(), "USDJPY", "JPUU0", lambda z: 0.005 * z, side="mid")
    for side in ("bid", "mid", "ask"):
        assert [fit.series.name for fit in build_surfaces(snapshot, "USDJPY")[side].fits if fit.passed_over] == [
            "JPUU0"
        ]


def with_future_moved(snapshot, pair, symbol, bid_ticks, ask_ticks):
    tick = PAIRS[pair].option_tick
    futures = tuple(
        replace(one, price=Price(one.price.bid + bid_ticks * tick, one.price.ask + ask_ticks * tick, one.price.settle))
        if one.contract.symbol == symbol
        else one
        for one in snapshot.chains[pair].futures
    )
    return changed(snapshot, pair, futures=futures)


FUTURE_FAULTS = [(0, 2), (0, 10), (0, 60), (-60, 0), (3, 3), (-1, -1), (-8, -8), (40, 40)]


@pytest.mark.parametrize("ticks", FUTURE_FAULTS)
@pytest.mark.parametrize("market", ["6JU0", "6JZ0", "simulated"])
def test_a_wide_or_late_future_moves_no_live_cell_and_takes_the_blame(market, ticks):
    snapshot, pair, symbol = chain_of_2020(), "USDJPY", market
    if market == "simulated":
        snapshot, pair, symbol = SimulatedMarket().snapshot(datetime(2026, 6, 10, 15, tzinfo=UTC)), "EURUSD", "6EU6"
    clean, spoiled = (build_surfaces(s, pair) for s in (snapshot, with_future_moved(snapshot, pair, symbol, *ticks)))
    for side in ("bid", "mid", "ask"):
        assert 100 * np.nanmax(np.abs(spoiled[side].grid.vols - clean[side].grid.vols)[:, INNER]) <= 0.02
        np.testing.assert_array_equal(spoiled[side].reasons, clean[side].reasons)
    assert [note.split()[0] for note in spoiled["mid"].notes if note not in clean["mid"].notes] == [symbol]
    assert clean["mid"].market.notes == ()


def test_a_wide_future_that_parity_cannot_place_is_flagged():
    snapshot = with_future_moved(chain_of_2020(), "USDJPY", "6JZ0", 0, 60)
    chain = snapshot.chains["USDJPY"]
    in_the_money = np.flatnonzero(chain.is_call == (chain.strike < 0.00936))
    surface = build_surfaces(scaled(snapshot, "USDJPY", dict.fromkeys(in_the_money.tolist(), np.nan)), "USDJPY")["mid"]
    assert surface.grid.cell_flags("3M", "ATM") & Flag.WIDE_FUTURE
    assert not surface.grid.cell_flags("1W", "ATM") & Flag.WIDE_FUTURE


@pytest.mark.parametrize(("stdevs", "flagged"), [(0.25, False), (0.7, True), (1.5, True)])
def test_atm_from_wing_quotes_alone_is_flagged(stdevs, flagged):
    snapshot = real_day("2026-06-30")
    clean = build_surfaces(snapshot, "USDJPY").pick()
    fit = next(fit for fit in clean.fits if fit.series.name == "JPUU6")
    near = (clean.chain.series_index == fit.index) & (np.abs(np.log(clean.terms.moneyness)) < stdevs * fit.leg[0])
    surface = build_surfaces(scaled(snapshot, "USDJPY", dict.fromkeys(np.flatnonzero(near), np.nan)), "USDJPY").pick()
    assert bool(surface.grid.cell_flags("JPUU6", "ATM") & Flag.WINGS_ONLY) == flagged
    if "JPUU6" in rested_on(surface):
        assert bool(surface.grid.cell_flags("2M", "ATM") & Flag.WINGS_ONLY) == flagged
