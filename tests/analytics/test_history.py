import csv
import json
import math
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import percentileofscore

from core import COLUMNS, PAIRS, TENORS, InputError
from core.analytics.history.points import HistoryPoint, summarise
from core.analytics.history.realised import WINDOWS, annualised_vol, futures_returns, realised_series, vol_cone
from core.analytics.history.series import cell_series, grid_change
from core.market.calendars import CME, is_business_day
from core.market.clock import SETTLEMENT, chicago_time
from core.surface.grid.surface import Origin
from tests.analytics.distribution_support import constructed_surface, derosa_case, real_surface, surfaces_2020
from tests.support import MAJORS, shared

YEAR = [day for n in range(400) if is_business_day(day := date(2025, 1, 2) + timedelta(n), CME)]


def point(day, vol=0.1, futures=(("6EH6", 1.1),), hours=0, **changes):
    time = chicago_time(day, SETTLEMENT) + timedelta(hours=hours)
    vols, flags = np.full((len(TENORS), len(COLUMNS)), vol), np.zeros((len(TENORS), len(COLUMNS)), np.int64)
    made = HistoryPoint(
        Origin(str(time), time, "test", False), "EURUSD", day, "mid", "cme", 1.1, False, vols, flags, futures
    )
    return replace(made, **changes)


def walk(returns, days=YEAR):
    prices = 1.1 * np.exp(np.concatenate([[0], np.cumsum(returns)]))
    return [point(day, futures=(("6EH6", price),)) for day, price in zip(days, prices, strict=False)]


def zigzag(count):
    return 0.01 * (-1.0) ** np.arange(count)


def real_points(pair):
    return [summarise(real_surface(day, pair)) for day in range(21)]


def test_a_point_survives_strict_json_with_its_blanks_and_flags():
    surface = surfaces_2020()["mid"]
    made = summarise(surface)
    back = HistoryPoint.from_record(json.loads(json.dumps(made.to_record(), allow_nan=False)))
    assert np.isnan(back.vols[-1]).all() and back.flags.any()
    np.testing.assert_array_equal(back.vols, surface.summary.vols)
    np.testing.assert_array_equal(back.flags, surface.summary.flags)
    assert (back.origin, back.trade_date, back.side) == (surface.origin, date(2020, 8, 13), "mid")
    assert back.spot == pytest.approx(1 / 0.0093527871)
    assert back.futures[0] == ("6JU0", pytest.approx(0.009356247))


@pytest.mark.parametrize("damage", [{"version": 0}, {"vols": [0.1]}, {"time": None}, {"futures": 3}, {"side": "x"}])
def test_a_damaged_record_is_refused(damage):
    with pytest.raises(InputError, match="Summarise its snapshot again"):
        HistoryPoint.from_record(point(YEAR[0]).to_record() | damage)


def test_the_series_of_the_real_days_is_their_grids():
    series = cell_series(reversed(real_points("EURUSD")), "3m", "rr25")
    expected = [real_surface(day, "EURUSD").grid.vol("3M", "RR25") for day in range(21)]
    assert series.values.tolist() == expected and series.days == 21
    assert (series.minimum, series.maximum, series.mean) == pytest.approx(
        (min(expected), max(expected), np.mean(expected))
    )
    assert series.percentile == pytest.approx(percentileofscore(expected[:-1], expected[-1], "mean"))
    assert series.change == expected[-1] - expected[-2]


@given(st.lists(st.integers(1, 9), min_size=10, max_size=40))
def test_the_percentile_is_scipys_ties_included(levels):
    series = cell_series([point(day, level / 100) for day, level in zip(YEAR, levels, strict=False)], "1M", "ATM")
    assert series.percentile == pytest.approx(percentileofscore(levels[:-1], levels[-1], "mean"))


def test_intraday_snapshots_are_drawn_but_count_once_a_day():
    points = [point(YEAR[0], 0.30, hours=-3), point(YEAR[0], 0.10), point(YEAR[0], 0.10), point(YEAR[1], 0.12)]
    series = cell_series(points, "1M", "25 delta put")
    assert series.values.tolist() == [0.30, 0.10, 0.12]
    assert (series.days, series.maximum, series.mean) == (2, 0.12, pytest.approx(0.11))
    assert math.isnan(series.percentile) and "Too short" in series.notes[0]


def test_an_old_value_never_stands_in_for_a_blank_latest():
    series = cell_series([*(point(day) for day in YEAR[:20]), point(YEAR[20], math.nan)], "12M", "ATM")
    assert math.isnan(series.latest) and math.isnan(series.percentile) and series.days == 20
    assert math.isnan(cell_series([point(YEAR[0], math.nan)], "1Y", "ATM").mean)


def test_extrapolated_days_are_said_to_be_so():
    points = [summarise(constructed_surface(day, "EURUSD")) for day in range(21)]
    assert "extrapolated" in cell_series(points, "1W", "ATM").notes[0]


@pytest.mark.parametrize("change", [{"pair": "USDJPY"}, {"conventions": "interbank"}, {"side": "bid"}])
def test_unlike_surfaces_do_not_mix(change):
    with pytest.raises(InputError, match="cannot mix"):
        cell_series([point(YEAR[0]), point(YEAR[1], **change)], "1M", "ATM")


def test_simulated_and_real_surfaces_are_not_subtracted():
    real = point(YEAR[0])
    with pytest.raises(InputError, match="real and simulated"):
        grid_change(real, replace(real, origin=replace(real.origin, simulated=True)))


def test_bad_requests_are_explained():
    points = [point(YEAR[0])]
    for call, message in [
        (lambda: cell_series([], "1M", "ATM"), "no history yet"),
        (lambda: cell_series(points, "5M", "ATM"), "Use one of 1D"),
        (lambda: cell_series(points, "1M", "12P"), "Unknown column '12P'"),
        (lambda: realised_series(points, "1D"), "too few"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_the_change_is_after_minus_before():
    before, after = constructed_surface(2, "USDJPY"), constructed_surface(15, "USDJPY")
    change = grid_change(summarise(before), summarise(after))
    np.testing.assert_array_equal(change.vols, after.summary.vols - before.summary.vols)
    assert change.spot_return == pytest.approx(after.market.spot / before.market.spot - 1) and change.notes == ()
    assert "back in time" in grid_change(summarise(after), summarise(before)).notes[0]


def test_derosas_annualised_vol():
    case = derosa_case("realised_vol")
    expected = pytest.approx(case["expected"]["vol"], abs=case["tolerance"]["vol"])
    assert 100 * annualised_vol(case["inputs"]["daily"] ** 2, case["inputs"]["days_per_year"]) == expected
    assert 100 * realised_series(walk(zigzag(270)), "1Y").realised[-1] == expected


def test_a_window_is_annualised_over_its_calendar_days_as_an_implied_vol_is():
    series = realised_series(walk(zigzag(60)), "1W")
    at = series.trade_dates.index
    assert series.realised[at(date(2025, 2, 12))] == pytest.approx(math.sqrt(5e-4 * 365 / 7))
    assert series.realised[at(date(2025, 2, 19))] == pytest.approx(math.sqrt(4e-4 * 365 / 7))  # a holiday week
    assert np.isnan(series.realised[:4]).all()


def test_a_roll_is_no_return():
    futures = [(("6EH5", 1.10), ("6EM5", 1.20)), (("6EH5", 1.11), ("6EM5", 1.21)), (("6EM5", 1.21),), (("6EU5", 1.3),)]
    returns = futures_returns([point(day, futures=held) for day, held in zip(YEAR, futures, strict=False)])
    assert returns.symbols == ("6EH5", "6EM5", "")
    assert returns.log_returns == pytest.approx([math.log(1.11 / 1.10), 0, math.nan], nan_ok=True)
    assert "no future has a price on both days: 1" in returns.notes[0]


@pytest.mark.parametrize("pair", MAJORS)
def test_real_returns_are_those_of_the_files_and_roll_before_the_last_week(pair):
    root, settles = PAIRS[pair].future_root, []
    for folder in sorted(shared("data/settlements-2026-06").iterdir()):
        with (folder / f"{root}.csv").open() as file:
            settles.append({row["symbol"]: float(row["settle"]) for row in csv.DictReader(file)})
    symbols = (f"{root}M6",) * 4 + (f"{root}U6",) * 16
    expected = np.log(
        [after[one] / before[one] for one, (before, after) in zip(symbols, pairwise(settles), strict=True)]
    )
    points = real_points(pair)
    returns = futures_returns(points)
    assert returns.symbols == symbols and returns.notes == ()
    assert returns.log_returns == pytest.approx(expected, abs=1e-12)
    series = realised_series(points, "2W")  # 16 to 30 June, with Juneteenth
    assert series.realised[-1] == pytest.approx(math.sqrt(np.sum(expected[-9:] ** 2) * 365 / 14))
    assert series.implied[-1] == real_surface(20, pair).grid.vol("2W", "ATM")
    assert series.premium[-1] == series.implied[-1] - series.realised[-1]


def test_a_return_over_a_missing_day_counts_for_both_days():
    days = [day for day in YEAR[:60] if day != date(2025, 3, 5)]
    returns = zigzag(58)
    returns[days.index(date(2025, 3, 4))] *= math.sqrt(2)
    holed, whole = realised_series(walk(returns, days), "1M"), realised_series(walk(zigzag(59)), "1M")
    assert holed.realised[-1] == pytest.approx(whole.realised[-1])
    assert holed.returns[-1] == whole.returns[-1] - 1 and "span missing days" in holed.notes[0]


def test_a_long_gap_is_no_return_and_blanks_the_windows_that_it_empties():
    series = realised_series(walk(zigzag(44), YEAR[:40] + YEAR[55:60]), "1M")
    assert np.isfinite(series.realised[39]) and np.isnan(series.realised[40:]).all()
    assert "Too short" in series.notes[0] and "left out: 1" in series.notes[1]


def test_a_morning_price_counts_for_part_of_a_day():
    points = [point(YEAR[1]), point(YEAR[2], hours=-6)]
    assert futures_returns(points).elapsed_days == pytest.approx([0.75])


@pytest.mark.parametrize("seed", range(3))
def test_a_random_walks_vol_is_recovered_and_the_cone_narrows(seed):
    points = walk(np.random.default_rng(seed).normal(0, 0.1 / math.sqrt(251), len(YEAR) - 1))
    cone = vol_cone(points)
    assert cone.latest[-1] == pytest.approx(0.1, abs=3 * 0.1 / math.sqrt(2 * 251))
    month = realised_series(points, "1M").realised
    assert cone.quantiles[WINDOWS.index("1M")] == pytest.approx(np.nanpercentile(month, [0, 25, 50, 75, 100]))
    widths = cone.quantiles[:, -1] - cone.quantiles[:, 0]
    assert widths[0] > widths[3] > widths[6] > 0
    assert np.isnan(widths[7:]).all() and "9M, 1Y" in cone.notes[0]


def test_the_real_month_gives_only_the_short_end_of_a_cone():
    cone = vol_cone(real_points("USDJPY"))
    assert np.isfinite(cone.quantiles[:2]).all() and np.isnan(cone.quantiles[2:]).all()
    assert np.isfinite(cone.latest[:4]).all() and np.isnan(cone.latest[4:]).all()
    assert cone.implied.tolist() == [real_surface(20, "USDJPY").grid.vol(tenor, "ATM") for tenor in WINDOWS]
    assert "Too short a history (21 trade dates)" in cone.notes[0]


def test_one_snapshot_is_too_short_for_everything_and_no_error():
    cone = vol_cone([point(YEAR[0])])
    assert np.isnan(cone.latest).all() and "(1 trade date)" in cone.notes[0]
