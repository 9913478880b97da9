import math
from datetime import UTC, datetime, timedelta

import pytest

from core import InputError
from core.analytics.forecast.board import spot_vols
from core.analytics.forecast.forecast import Forecaster
from core.analytics.history.points import summarise
from core.desk.board import desk_board
from core.desk.context import open_context
from core.desk.forecasts import asked_of, fitted
from core.desk.jobs import finished
from core.desk.query import Query
from core.market.inputs import MarketInputs
from core.quotes.spot_history import SpotHistory, SpotSeries
from tests.analytics.forecast_support import real
from tests.running import desk_on
from tests.support import MAJORS, june_2026


def shown(desk, **parameters):
    context = open_context(desk, Query(parameters))
    return finished(lambda: fitted(context, asked_of(context)))


def test_a_tick_of_the_market_starts_no_new_fit(tmp_path):
    now = [datetime(2026, 6, 10, 14, tzinfo=UTC)]
    desk = desk_on(tmp_path, clock=lambda: now[0])
    first, before = shown(desk)
    now[0] += timedelta(seconds=30)
    second, after = shown(desk)
    assert before.origin.time < after.origin.time
    assert first.tenors[2] is second.tenors[2]


def test_a_real_history_never_stands_beside_the_simulated_market(tmp_path):
    desk = desk_on(tmp_path)
    desk.store.spot.add(real("EURUSD-daily-with-atm.csv"))
    found, surface = shown(desk)
    assert (found.simulated, surface) == (False, None)
    assert shown(desk, spot="simulated")[0].simulated
    assert shown(desk, pair="USDJPY")[0].simulated


def test_the_board_shows_the_pages_gap_and_spots_realised_vol(tmp_path):
    desk = desk_on(tmp_path, june_2026(30))
    desk.store.spot.add(real("eurofxref-hist.zip"))
    found, surface = shown(desk, pair="USDJPY")
    board = finished(lambda: desk_board(open_context(desk, Query({}))))
    gap = surface.at_delta("1M", 0.0).vol - found.at("1M").forecast
    assert board.reading("USDJPY", "1M", "IMPLIED_LESS_MODEL").value == pytest.approx(gap)
    assert abs(board.reading("USDJPY", "1Y", "IMPLIED_LESS_REALISED").value) < 0.05  # one day of futures has none


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"other": "EURSEK"}, "No stored spot history gives EURSEK"),
        ({"other": "x"}, "not a currency pair"),
        ({"since": "soon"}, "not a date"),
    ],
)
def test_what_is_typed_wrong_is_named(tmp_path, parameters, words):
    with pytest.raises(InputError, match=words):
        shown(desk_on(tmp_path), **parameters)


def test_the_board_has_no_gap_to_a_fit_that_follows_spot(tmp_path):
    desk, points = desk_on(tmp_path, june_2026(30)), {}
    for pair in MAJORS:
        points[pair] = summarise(open_context(desk, Query({"pair": pair})).surface)
    whole = real("eurofxref-hist.zip")
    since = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
    cut = {
        pair: SpotSeries(*(values[one.times >= since] for values in (one.times, one.closes, one.highs, one.lows)))
        for pair, one in whole.series.items()
    }
    short, outcomes = SpotHistory("short.csv", cut), set()
    for pair, point in points.items():
        fit = Forecaster(short, pair, until=point.trade_date).run("1M")
        outcomes.add((fit.follows_spot, math.isnan(spot_vols([short], point, MarketInputs()).forecast)))
    assert outcomes == {(True, True), (False, False)}
