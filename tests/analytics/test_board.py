import math
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from core import PAIRS, Document, Flag, NotFoundError, Settings, build_surfaces, cell_series, read_otc, summarise
from core import compare as compare_with
from core.analytics.board.board import board
from core.analytics.board.day import BOARD_TENORS
from core.analytics.board.measures import MEASURES, Measure, Reading
from core.analytics.board.run import broker_run
from core.analytics.history.realised import realised_series
from core.feeds.simulated import SimulatedMarket
from core.market.tenors import parse_tenor
from core.reports.board import board_report, board_table, headlines
from core.reports.broker_run import run_text
from core.reports.writers.records import to_csv
from tests.running import WEDNESDAY_MORNING, csv_rows
from tests.support import MAJORS, shared
from tests.surface.markets import chain_of_2020, constructed_day, made_up, real_day, real_days

MONDAY, TUESDAY = date(2026, 6, 8), date(2026, 6, 9)
RATIO = Settings(basis="ratio")  # under which a listed vol is the OTC vol


@cache
def june_run():
    return read_otc(Document("rr.csv", shared("data/otc/risk-reversals-2026.csv").read_bytes()))


@cache
def june():
    return board(real_days(), otc=june_run())


def flat_at(vol, today, name="EURUSD"):
    """With an expiry on each of the board's tenors, so that none is interpolated."""
    expiries = [Settings().rules.expiry(PAIRS[name], today, parse_tenor(tenor)) for tenor in BOARD_TENORS]
    return made_up(name, lambda log_strike, years: vol, expiries, today)


def test_a_flat_markets_rise_is_the_change_and_the_first_words():
    found = board([flat_at(0.10, MONDAY), flat_at(0.11, TUESDAY)], RATIO)
    reading = found.reading("EURUSD", "3M", "ATM")
    assert (reading.value, reading.change) == pytest.approx((0.11, 0.01), abs=2e-5)
    assert [cell.measure.name for cell in found.moves] == ["ATM"]
    assert " ATM rose 1.00 to 11.00 (band ±" in headlines(found)[0][0]


def test_a_move_inside_its_band_is_marked_and_not_told():
    found = board([flat_at(0.10, MONDAY), flat_at(0.10006, TUESDAY)], RATIO)
    assert found.reading("EURUSD", "1M", "ATM").change_flags & Flag.INSIDE_BAND
    assert headlines(found) == [("No move stands out from its band.", None)]


def test_junes_numbers_are_those_of_the_views_that_its_cells_open():
    points = [summarise(build_surfaces(day, "USDJPY").pick()) for day in real_days()]
    for tenor, column in (("1W", "ATM"), ("1M", "RR25"), ("1Y", "BF25")):
        series, reading = cell_series(points, tenor, column), june().reading("USDJPY", tenor, column)
        assert (reading.value, reading.change, reading.percentile) == (series.latest, series.change, series.percentile)
    assert june().reading("USDJPY", "1M", "IMPLIED_LESS_REALISED").value == realised_series(points).premium[-1]
    compared = compare_with(build_surfaces(real_days()[-1], "USDJPY"), june_run()).cell("1M", "RR25")
    assert june().reading("USDJPY", "1M", "CME_LESS_OTC_RR25").value == compared.difference
    assert june().reading("EURUSD", "3M", "ATM").value == pytest.approx(0.054552, abs=1e-6)


def test_spots_move_is_the_futures_turned_the_otc_way():
    def settle(day):
        rows = csv_rows(shared(f"data/settlements-2026-06/{day}/6J.csv").read_text())
        return next(float(row["settle"]) for row in rows if row["symbol"] == "6JU6")

    move = settle("2026-06-29") / settle("2026-06-30") - 1
    assert june().reading("USDJPY", "", "SPOT_MOVE").value == pytest.approx(move, abs=3e-4) and move > 0.003


def test_moves_are_beyond_their_band_and_told_once_for_each_pair_and_measure():
    moves = june().moves
    assert len(moves) > 5 and all(abs(cell.reading.change) > cell.reading.band for cell in moves)
    assert len({(cell.pair, cell.measure.name) for cell in moves}) == len(moves)


def test_a_quiet_pairs_small_move_outranks_a_wild_pairs_larger_one():
    days = [date(2026, 6, day) for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12)]
    quiet = [flat_at(0.10 + 0.005 * (day == days[-1]), day) for day in days]
    wild = [flat_at(0.10 + 0.01 * (at % 2), day, "USDCAD") for at, day in enumerate(days)]
    found = board([*quiet, *wild], RATIO)
    assert [(cell.pair, round(100 * cell.reading.change, 1)) for cell in found.moves] == [
        ("EURUSD", 0.5),
        ("USDCAD", 1.0),
    ]
    assert "a usual day is" in headlines(found)[0][0]


def test_on_16_june_the_yens_skew_leads_and_no_extrapolated_cell_or_tiny_butterfly_is_told():
    found = board([day for day in real_days() if day.moment.trade_date <= date(2026, 6, 16)])
    assert (found.moves[0].pair, found.moves[0].measure.name) == ("USDJPY", "RR25")
    assert not found.reading("USDJPY", "1M", "RR25").change_flags & Flag.INSIDE_BAND
    assert not any(cell.reading.change_flags & Flag.EXTRAPOLATED for cell in found.moves)
    assert min(abs(cell.reading.change) for cell in found.moves) > 0.0002


def test_a_series_that_stood_still_is_no_headline():
    found = board([real_day("2026-06-17"), real_day("2026-06-18")], pairs=["USDJPY"])
    assert any("JPUJ7, JPUK7" in note for note in found.notes)
    assert not any(cell.reading.change_flags & Flag.STOOD_STILL for cell in found.moves)


def test_one_day_alone_still_ranks_the_pairs():
    found = board([real_day("2026-06-30")])
    assert [measure.name for measure in found.measures] == ["SPOT", "ATM", "RR25", "BF25"]
    assert [words.split()[0] for words, _ in headlines(found)] == ["USDJPY", "USDCAD", "USDJPY"]
    assert len(board_table(found).rows) == 24


def test_a_day_six_years_old_gives_no_change():
    found = board([chain_of_2020(), constructed_day("2026-06-30")], pairs=["USDJPY"])
    assert math.isnan(found.reading("USDJPY", "1M", "ATM").change)
    points = [
        summarise(build_surfaces(one, "USDJPY").pick()) for one in (chain_of_2020(), constructed_day("2026-06-30"))
    ]
    assert math.isnan(cell_series(points, "1M", "ATM").change)


def test_a_pair_without_the_last_day_is_named_and_not_shown_stale():
    found = board([flat_at(0.10, MONDAY, "USDJPY"), flat_at(0.10, TUESDAY)])
    assert {cell.pair for cell in found.cells} == {"EURUSD"}
    assert "There are no USDJPY options on 09 Jun 2026." in found.notes
    with pytest.raises(NotFoundError, match="no USDCHF options"):
        board([flat_at(0.10, TUESDAY)], pairs=["USDCHF"])


def test_bid_gives_the_mid_since_half_a_spread_is_no_move():
    days = [flat_at(0.10, MONDAY), flat_at(0.10, TUESDAY)]
    assert board(days, RATIO, side="bid").reading("EURUSD", "1M", "ATM").change == pytest.approx(0, abs=2e-5)


def test_a_new_measure_needs_only_its_function():
    double = Measure("DOUBLE", "Twice", lambda day, tenor: Reading(2 * day.surface.summary.vol(tenor, "ATM")), "/")
    report = board_report(board([flat_at(0.10, TUESDAY)], RATIO, measures=(*MEASURES, replace(double, tenors=("1M",)))))
    assert to_csv([report]).splitlines()[0] == "date,pair,tenor,measure,value,change,percentile,flags,change_band"
    (row,) = (row for row in csv_rows(to_csv([report])) if row["measure"] == "DOUBLE")
    assert (row["tenor"], float(row["value"])) == ("1M", pytest.approx(20, abs=0.01))
    assert report.tables[1].columns[-1].label == "Twice"


@pytest.mark.parametrize("conventions", ["cme", "interbank"])
def test_a_run_is_two_way_round_the_grids_mid(conventions):
    surfaces = build_surfaces(SimulatedMarket().snapshot(WEDNESDAY_MORNING, "USDJPY"), "USDJPY", Settings(conventions))
    run, (bid, mid, ask) = (
        broker_run(surfaces, surfaces["settle"]),
        (surfaces[s].summary for s in ("bid", "mid", "ask")),
    )
    for tenor, quotes in run.quotes.items():
        for name, quote in quotes.items():
            assert quote.bid < quote.mid < quote.ask
            assert quote.mid == pytest.approx(mid.vol(tenor, name), abs=1e-7)
        assert quotes["RR25"].bid == pytest.approx(bid.vol(tenor, "25C") - ask.vol(tenor, "25P"))
    change = mid.vol("3M", "ATM") - surfaces["settle"].summary.vol("3M", "ATM")
    assert run.quotes["3M"]["ATM"].change == pytest.approx(change)


def test_a_runs_text_aligns_and_says_what_it_is():
    surfaces = build_surfaces(SimulatedMarket().snapshot(WEDNESDAY_MORNING, "USDJPY"), "USDJPY")
    text = run_text(broker_run(surfaces, surfaces["settle"]))
    rows = text.splitlines()[3:13]
    assert [row.split()[0] for row in rows][::3] == ["1D", "3W", "3M", "1Y"]
    (slashes,) = {tuple(np.flatnonzero(np.array(list(row)) == "/")) for row in rows}
    assert len(slashes) == 5 and "\t" not in text
    assert text.startswith("SIMULATED USDJPY") and "USD calls over puts" in text


@pytest.mark.parametrize("pair", MAJORS)
def test_a_run_of_settlements_invents_no_spread(pair):
    text = run_text(broker_run(build_surfaces(constructed_day("2026-06-30"), pair)))
    assert "/" not in text and "Chg" not in text and "settle" in text.splitlines()[0]
