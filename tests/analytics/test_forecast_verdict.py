"""A gap is called rich or cheap only where the model's record gives grounds."""

import json
from dataclasses import replace
from datetime import date

import pytest

from app import create_app
from core import InputError, Settings, build_surfaces, forecast
from core.analytics.forecast.market import gaps, grounds_of
from core.analytics.forecast.record import IMPLIED, REALISED
from core.analytics.forecast.verdict import Grounds
from core.analytics.history.points import summarise
from core.desk.board import desk_board
from core.desk.context import open_context
from core.desk.jobs import finished
from core.desk.query import Query
from core.reports.forecast import forecast_report, verdicts
from core.reports.writers.formats import render
from core.surface.flags import Flag
from tests.analytics.forecast_support import real
from tests.exotics.support import june_snapshot, june_surface
from tests.running import desk_on, run_cli
from tests.support import MAJORS, june_2026, shared

ECB = "eurofxref-hist.zip"


@pytest.mark.parametrize(
    ("gap", "bias", "expected"),
    [
        (-1.9, 0, ""),
        (-2.1, 0, "cheap"),
        (2.1, 0, "rich"),
        (-2.7, 1, ""),
        (-3.1, 1, "cheap"),
        (1.5, 1, ""),
        (2.5, -1, ""),
    ],
)
def test_a_gap_must_pass_an_error_of_two_with_and_without_the_bias(gap, bias, expected):
    assert Grounds(2.0, bias).verdict(gap) == expected


@pytest.fixture(scope="module")
def franc():
    surface = june_surface("USDCHF", 30)
    return forecast(real(ECB), "USDCHF", until=surface.trade_date), surface


def test_the_franc_is_not_cheap_by_less_than_the_model_has_run_too_high(franc):
    record = json.loads(render([forecast_report(*franc)], "json"))
    month = next(row for row in record["tenors"] if row["name"] == "1M")
    assert -record["scorecard"][0]["bias"] < month["gap"] < -2.0
    assert {row["verdict"] for row in record["tenors"]} == {""}
    assert "no verdict, as that is within the model's error" in record["notes"][0]
    low, high = forecast_report(*franc).charts[0].traces[-1].y
    assert low < month["market_atm"] and high - low == pytest.approx(2 * record["scorecard"][0]["model_rmse"], abs=1e-3)


def test_a_gap_well_beyond_the_record_is_called_and_only_at_the_scored_tenor(franc):
    found, surface = franc
    high = replace(found, tenors=tuple(replace(row, forecast=0.3) for row in found.tenors))
    against = gaps(high, surface)
    assert {gap.tenor: gap.verdict for gap in against if gap.verdict} == {"1M": "cheap"}
    assert "cheap, by this model. That is beyond the model's error" in verdicts(high, against)[0]


def test_no_gap_is_judged_without_a_record_or_by_a_model_that_the_market_beats(franc):
    found, _ = franc
    (score,) = found.scorecard.scores
    beaten = replace(score, target=REALISED, rival=IMPLIED, statistic=3.0, p_value=0.003)
    cases = {(score,): "rich", (): "", (replace(score, p_value=float("nan")),): "", (score, beaten): ""}
    for scores, expected in cases.items():
        assert grounds_of(found.model, found.at("1M"), replace(found.scorecard, scores=scores)).verdict(0.5) == expected


def test_the_board_dims_each_of_junes_gaps_and_an_export_is_named_for_its_own_pair_and_day(tmp_path):
    desk = desk_on(tmp_path, june_2026(30))
    desk.store.spot.add(real(ECB))
    board = finished(lambda: desk_board(open_context(desk, Query({}))))
    assert all(board.reading(pair, "1M", "IMPLIED_LESS_MODEL").flags & Flag.INSIDE_BAND for pair in MAJORS)

    reply = create_app(desk).server.test_client().get("/export/csv?page=/forecast&other=EURSEK&since=2025-01-01")
    assert 'filename="MODEL-EURSEK-Forecast-by-Heston-Nandi-2026-11-23.csv"' in reply.headers["Content-Disposition"]


def test_cmes_screen_changes_no_forecast(tmp_path):
    desk, spot = desk_on(tmp_path, june_2026(30)), shared(f"data/spot/{ECB}")
    desk.store.spot.add(real(ECB))
    client = create_app(desk).server.test_client()

    def results(conventions):
        words = f"--pair EURUSD --since 2025-01-01 --tenor 1Y --show track --format csv --conventions {conventions}"
        url = f"/export/csv?page=/forecast&since=2025-01-01&horizon=1Y&conventions={conventions}"
        unlisted = forecast(real(ECB), "USDMXN", since=date(2025, 9, 1), settings=Settings(conventions))
        command = run_cli("forecast", june_2026(30), "--spot", spot, *words.split()).rows[0]
        return command["implied"], client.get(url).text, unlisted.at("1M").quotes.tolist()

    true = results("cme")
    assert true == results("cme-screen") and float(true[0]) > 0 and true[0] in true[1]
    screen = build_surfaces(june_snapshot(30), "EURUSD", Settings("cme-screen")).pick()
    with pytest.raises(InputError, match="true deltas"):
        forecast(real(ECB), "EURUSD", "astsv-c", points=[summarise(screen)])
