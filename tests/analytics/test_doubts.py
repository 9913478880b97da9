"""Bands in prices, changes and differences; series that stood still; 1D net of the weekend."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import orjson
import pytest

from core import (
    COLUMNS,
    TENORS,
    build_surfaces,
    cell_series,
    compare,
    grid_change,
    parse_ticket,
    price,
    summarise,
)
from core.analytics.history.points import HistoryPoint
from core.analytics.history.series import moves_between
from core.errors import InputError
from core.quotes.otc_run import OtcQuote, OtcRun
from core.reports.comparison import difference_table
from core.reports.grids import change_table
from core.surface.flags import Flag
from tests.support import MAJORS
from tests.surface.markets import chain_of_2020, constructed_day, june_surfaces, real_day, remarked

ATM = COLUMNS.index("ATM")


@cache
def june(pair):
    return {one.trade_date.day: summarise(one) for one in june_surfaces() if one.pair.name == pair}


def test_the_yen_series_left_at_the_day_befores_vols_are_named():
    points = june("USDJPY")
    moves = moves_between(points[17], points[18])
    assert moves.vols["JPUH7"] == pytest.approx(0.004, abs=0.0005)
    assert {"JPUJ7", "JPUK7"} <= set(moves.still) <= {"JPUJ7", "JPUK7", "JPUM7", "JPUU7", "JPUZ7", "JPUH8"}
    change = grid_change(points[17], points[18])
    assert any("JPUJ7" in note and "JPUK7" in note for note in change.notes)
    flagged = [tenor for tenor, flags in zip(TENORS, change.flags[:, ATM], strict=True) if flags & Flag.STOOD_STILL]
    assert flagged == ["9M", "1Y"]
    series = cell_series(points.values(), "9M", "ATM")
    assert [day.day for day, bits in zip(series.trade_dates, series.flags, strict=True) if bits & Flag.STOOD_STILL] == [
        18
    ]
    assert any("JPUJ7, JPUK7" in note and "18 Jun" in note for note in series.notes)


def test_hardly_any_other_real_monthly_is_said_to_have_stood_still():
    named = [
        (pair, after.trade_date.day, name)
        for pair in MAJORS
        for before, after in zip(june(pair).values(), list(june(pair).values())[1:], strict=False)
        for name, mark in moves_between(before, after).still.items()
        if mark.dte <= 372 and (pair, after.trade_date.day) != ("USDJPY", 18)
    ]
    assert len(named) <= 5, named  # of some 1,400 moves


@pytest.mark.parametrize("left", [["EUUQ6"], ["EUUZ6"], ["EUUV6", "EUUX6"], ["EUUM7"]])
def test_any_series_left_behind_by_a_market_wide_move_is_named(left):
    snapshot = real_day("2026-06-25")
    before = build_surfaces(snapshot, "EURUSD").pick()
    for fit in (fit for fit in before.fits if fit.series.name not in left):
        snapshot = remarked(snapshot, "EURUSD", fit.series.name, lambda z: 0.003)
    after = build_surfaces(snapshot, "EURUSD").pick()
    assert list(moves_between(summarise(before), summarise(after)).still) == left


@pytest.mark.parametrize("pair", MAJORS)
def test_a_fridays_overnight_vol_is_ranked_and_compared_net_of_the_weekend(pair):
    points = june(pair)
    thursday, friday = (float(points[day].vols[0, ATM]) for day in (25, 26))
    series = cell_series([point for day, point in points.items() if day <= 26], "1D", "ATM")
    assert series.latest == friday
    assert friday - thursday < -0.025
    assert series.change == pytest.approx(friday * math.sqrt(3) - thursday)
    assert grid_change(points[25], points[26]).vols[0, ATM] == pytest.approx(series.change)
    assert abs(series.change) < 0.015
    assert series.minimum > 1.2 * friday
    assert "net of weekends" in series.notes[0]


def test_a_change_inside_its_band_is_marked_and_named_in_files():
    points, surface = june("USDJPY"), june_surfaces()[-5]
    change = grid_change(points[29], points[30])
    table = change_table(surface, change)
    inside = np.abs(points[30].vols - points[29].vols) <= change.bands
    assert inside.any()
    assert not inside.all()
    for row, expected in zip(table.rows, inside, strict=True):
        assert [bool(bits & Flag.INSIDE_BAND) for bits in row.flags[4:-1]] == expected.tolist()
        assert row.cells[-1] == ";".join(np.array(COLUMNS)[expected])


def test_a_difference_from_otc_inside_its_band_is_marked():
    surfaces = build_surfaces(constructed_day("2026-06-30"), "EURUSD")
    grid, day = surfaces.pick().grid, surfaces.pick().trade_date
    quotes = [
        OtcQuote(day, "EURUSD", tenor, "ATM", grid.vol(tenor, "ATM") + bands * grid.band(tenor, "ATM"))
        for tenor, bands in (("2W", 0.9), ("3M", -1.1))
    ]
    comparison = compare(surfaces, OtcRun("run", tuple(quotes), "cme", "smile"))
    assert [row.inside_band for row in comparison.rows] == [True, False]
    assert [bool(row.flags[2] & Flag.INSIDE_BAND) for row in difference_table(comparison).rows] == [True, False]


@pytest.mark.parametrize(
    ("kind", "delta", "column"),
    [("put", "25", "25P"), ("straddle", "ATM", "ATM"), ("risk-reversal", "25", "RR25"), ("butterfly", "10", "BF10")],
)
def test_a_price_has_the_band_of_its_cell(kind, delta, column):
    surfaces = build_surfaces(chain_of_2020(), "USDJPY")
    pricing = price(surfaces, parse_ticket(kind, "3M", delta, notional="10m"))
    assert pricing.band_vol == pytest.approx(surfaces.pick().grid.band("3M", column), rel=0.01)
    if kind in ("put", "straddle"):
        assert pricing.band_usd == pytest.approx(100 * pricing.band_vol * pricing.risk.vega_usd)


def test_a_record_keeps_bands_and_marks_and_one_without_them_still_opens():
    points = june("USDJPY")
    before, after = (HistoryPoint.from_record(orjson.loads(orjson.dumps(points[day].to_record()))) for day in (17, 18))
    np.testing.assert_array_equal(after.bands, points[18].bands)
    assert grid_change(before, after).notes == grid_change(points[17], points[18]).notes
    first = {
        key: value for key, value in points[17].to_record().items() if key not in ("bands", "marks", "smile", "errors")
    }
    assert not grid_change(HistoryPoint.from_record(first), after).inside_band.any()


def test_a_history_does_not_mix_smiles():
    with pytest.raises(InputError, match="refined and sabr"):
        grid_change(june("EURUSD")[29], replace(june("EURUSD")[30], smile_model="refined"))
