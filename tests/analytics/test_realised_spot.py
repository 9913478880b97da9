"""Realised vol from spot history."""

import math
from datetime import date

import numpy as np
import pytest

from core import SimulatedMarket, realised_series, vol_cone
from core.feeds.simulated.spot import simulated_history
from core.feeds.simulated.world import state_at
from core.market.clock import DAY_ROLL, chicago_time
from core.market.pairs import PAIRS
from core.quotes.spot_days import spot_days
from core.reports.history import realised_table
from tests.analytics.forecast_support import daily, real, weekdays
from tests.analytics.test_history import point, real_points, walk, zigzag

DAYS = weekdays(600, "2023-06-01")


def test_one_snapshot_and_a_spot_history_give_realised_vol_parkinsons_and_a_cone():
    history, points = (
        daily(zigzag(599), days=DAYS, highs=math.exp(0.012), lows=math.exp(-0.008)),
        [point(date(2025, 6, 4))],
    )
    series = realised_series(points, "2W", history)
    assert series.realised[-1] == pytest.approx(0.01 * math.sqrt(10 * 365 / 14))
    assert series.parkinson[-1] == pytest.approx(0.02 / math.sqrt(4 * math.log(2)) * math.sqrt(10 * 365 / 14))
    assert realised_table(series).columns[-1].name == "parkinson"
    assert vol_cone(points, history).quantiles[0] == pytest.approx(np.full(5, 0.01 * math.sqrt(5 * 365 / 7)))
    assert not len(realised_series(points, "2W", daily(zigzag(599), days=DAYS)).parkinson)


def test_a_spot_history_that_ends_too_soon_leaves_it_to_the_futures():
    points = walk(zigzag(60))
    series = realised_series(points, "1M", daily(2 * zigzag(99), days=DAYS[:100]))
    np.testing.assert_array_equal(series.realised, realised_series(points, "1M").realised)
    assert "Realised vol is the futures', as made.csv ends on 2023-10-18." in series.notes


def test_in_june_2026_spots_vol_and_parkinsons_are_near_the_futures():
    points = real_points("EURUSD")
    of_spot, of_futures = realised_series(points, "3W", real("EURUSD_M5.csv")), realised_series(points, "3W")
    assert [of_spot.realised[-1], of_spot.parkinson[-1]] == pytest.approx([of_futures.realised[-1]] * 2, abs=0.012)


@pytest.mark.parametrize("name", ["EURUSD", "USDJPY"])
def test_the_simulated_history_ends_on_the_simulated_market_and_keeps_its_past(name):
    day, pair = date(2026, 6, 10), PAIRS[name]
    short, long = (spot_days(simulated_history(1, name, date(2026, month, 11)), name) for month in (6, 9))
    state = state_at(SimulatedMarket().seed, pair, chicago_time(day, DAY_ROLL), day)
    assert (short.last_day, short.simulated, short.notes) == (day, True, ())
    assert short.closes[-1] == pytest.approx(pair.flip(state.spot))
    assert short.implied["1M"][-1] == pytest.approx(math.sqrt(state.variances[30] * 365 / 30))
    np.testing.assert_allclose(short.returns, long.returns[: len(short.returns)], atol=1e-12)
