"""Results in a quant's hands: as frames, figures, notebook tables and short lines."""

import io
import subprocess
import sys
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import core
from core.errors import InputError, NotFoundError
from core.feeds.simulated.dealer import otc_run
from core.feeds.simulated.spot import simulated_history
from core.quotes.snapshot import Moment
from core.quotes.spot_history import SpotSeries
from core.reports.model import Chart, Column, Report, Row, Table, Trace
from core.reports.writers.figures import figure
from core.reports.writers.formats import render
from core.result import Result
from tests.constructed import constructed_june
from tests.support import ROOT

DAYS = [day.date() for day in pd.bdate_range("2026-06-01", "2026-06-16")]
MARKET = core.SimulatedMarket()


@cache
def settled(day=DAYS[-1]):
    return core.build_surfaces(MARKET.settlement(day), "USDJPY").pick()


@cache
def live():
    return core.build_surfaces(MARKET.snapshot(pd.Timestamp("2026-06-17 14:00Z").to_pydatetime()), "USDJPY")


@cache
def points():
    return [core.summarise(settled(day)) for day in DAYS]


def two_closes(closes, bar_seconds=0):
    unknown = np.full(2, np.nan)
    times = 1_780_272_000 + np.arange(2) * (bar_seconds or 86_400)  # from 1 June 2026
    return SpotSeries(times, np.array(closes), unknown, unknown, bar_seconds)


def dealer_run():
    return otc_run(MARKET, Moment.live(live()["mid"].origin.time), ["USDJPY"])


CHARTED = {
    "Surface": settled,
    "Surfaces": live,
    "Ladder": lambda: core.ladder(settled(), "3M"),
    "Distribution": lambda: core.distribution(settled(), "3M"),
    "Fan": lambda: core.fan(settled()),
    "CellSeries": lambda: core.cell_series(points(), "1M", "ATM"),
    "GridChange": lambda: core.grid_change(*points()[-2:]),
    "ForwardVols": lambda: core.forward_vols(settled()),
    "RealisedSeries": lambda: core.realised_series(points(), "1W"),
    "Cone": lambda: core.vol_cone(points()),
    "Comparison": lambda: core.compare(live(), dealer_run()),
    "EventMoves": lambda: core.event_moves(settled()),
    "Forecast": lambda: core.forecast(simulated_history(1, "USDJPY", DAYS[-1]), "USDJPY", since=date(2024, 1, 1)),
    "Report": lambda: core.surface_report(settled(), charts=True),
}
PLAIN = {
    "Board": lambda: core.board([MARKET.settlement(day) for day in DAYS[-2:]], pairs=["USDJPY", "EURUSD"]),
    "BrokerRun": lambda: core.broker_run(live(), settled()),
    "Snapshot": lambda: MARKET.settlement(DAYS[0], "USDJPY"),
    "SpotHistory": lambda: core.SpotHistory("Made up", {"USDJPY": two_closes([160.0, 161.5], 1800)}, simulated=True),
    "OtcRun": dealer_run,
    "HistoryPoint": lambda: points()[-1],
}
RESULTS = CHARTED | PLAIN


@cache
def result(name):
    return RESULTS[name]()


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_one_short_line_and_says_that_it_is_simulated(name):
    line, page = repr(result(name)), Parsed(result(name)._repr_html_())
    assert line.startswith(f"<{name}: SIMULATED")
    assert len(line) < 200
    assert "\n" not in line
    assert page.texts[0].startswith("SIMULATED")
    assert {"table", "td"} <= page.tags
    assert result(name).to_frame()["flags"].str.startswith("SIMULATED").all()


@pytest.mark.parametrize("name", RESULTS)
def test_a_frame_holds_its_csv_file_with_real_dates_and_numbers(name):
    report, frame = result(name).to_report(), result(name).to_frame()
    tables = [table for table in report.tables if table.filed and report.main in ("", table.name)]
    tables = tables if report.main else tables[:1]
    filed = pd.read_csv(io.BytesIO(render([replace(report, tables=tables)], "csv")), dtype=str)
    if isinstance(frame.index, pd.DatetimeIndex):
        filed = filed.sort_values(frame.index.name)
    frame = frame.reset_index() if frame.index.names[0] else frame
    assert sorted(frame.columns) == sorted(filed.columns)
    assert len(frame) == len(filed) > 0
    for column, texts in filed.items():
        known, values = texts.notna().to_numpy(), frame[column]
        if known.any() and texts.dropna().str.match(r"\d{4}-\d\d-\d\d").all():
            assert pd.api.types.is_datetime64_any_dtype(values), column
            assert values[known].tolist() == [pd.Timestamp(text) for text in texts.dropna()], column
        elif known.any() and pd.to_numeric(texts.dropna(), errors="coerce").notna().all():
            assert pd.api.types.is_numeric_dtype(values), column
            np.testing.assert_allclose(values, texts.astype(float), rtol=1e-12, err_msg=column)
        else:
            assert values.astype(object).fillna("").tolist() == texts.fillna("").tolist(), column


@pytest.mark.parametrize("name", CHARTED)
def test_a_plot_is_the_pages_figure_with_a_title_that_says_simulated(name):
    for place, chart in enumerate(result(name).to_report().charts):
        plotted = result(name).plot(place)
        assert isinstance(plotted, go.Figure)
        assert plotted.layout.title.text.startswith("SIMULATED")
        for drawn, on_page in zip(plotted.data, figure(chart)["data"], strict=True):
            np.testing.assert_array_equal(drawn.y, on_page["y"])
    assert result(name).plot().data


@pytest.mark.parametrize("name", PLAIN)
def test_a_result_with_no_chart_says_so(name):
    with pytest.raises(NotFoundError, match="has no chart"):
        result(name).plot()


def test_every_result_of_the_library_names_a_report_that_exists():
    from core.result import _in_reports

    for name in core.__all__:
        getattr(core, name)
    own = [kind for kind in Result.__subclasses__() if kind.__module__.startswith("core.") and kind is not Report]
    assert set(RESULTS) - {"Report"} <= {kind.__name__ for kind in own}
    assert all(callable(_in_reports(kind._report_name)) for kind in own)


def test_a_surface_is_looked_up_by_tenor_and_bucket_in_percent():
    surface, frame = settled(), settled().to_frame()
    assert frame.loc["1M", "ATM"] == pytest.approx(100.0 * surface.at_delta("1M", 0.0).vol, abs=5e-5)
    assert frame.loc["1M", "expiry"] == pd.Timestamp(surface.smile("1M").expiry)
    assert frame.loc["1M", "time"] == pd.Timestamp("2026-06-16 14:00", tz="America/Chicago")
    assert list(frame.index) == list(core.TENORS)
    strikes = surface.to_frame(view="full", show="strikes")
    series = surface.fits[-1].series.name
    assert strikes.loc[series, "25P"] == pytest.approx(surface.at_delta(series, -0.25).strike, abs=1e-4)


def test_sides_are_looked_up_by_side_and_tenor_each_on_its_own_date():
    frame = live().to_frame()
    assert frame.loc[("bid", "3M"), "ATM"] < frame.loc[("mid", "3M"), "ATM"] < frame.loc[("ask", "3M"), "ATM"]
    assert frame.loc["mid"].loc["3M", "date"] == pd.Timestamp("2026-06-17")
    assert frame.loc["settle"].loc["3M", "date"] == pd.Timestamp("2026-06-16")


def test_a_pair_with_no_usable_side_still_prints():
    nothing = core.build_surfaces(MARKET.settlement(DAYS[0]), "USDJPY", sides=["mid"])
    assert repr(nothing) == "<Surfaces: USDJPY, with no side>"
    assert nothing.to_frame().empty
    assert "There is no Mid" in nothing._repr_html_()


def test_a_history_runs_forwards_in_its_frame_and_has_real_dates_in_its_plot():
    frame, line = result("CellSeries").to_frame(), result("CellSeries").plot().data[0]
    assert list(frame.index.date) == DAYS
    assert frame.loc["2026-06-10", "vol"] == settled(date(2026, 6, 10)).to_frame().loc["1M", "ATM"]
    assert "date" not in frame
    assert list(line.x) == [pd.Timestamp(f"{day} 14:00") for day in DAYS]


def test_a_two_way_run_has_its_bids_and_asks_as_numbers():
    row, quote = result("BrokerRun").to_frame().loc["3M"], result("BrokerRun").quotes["3M"]["RR25"]
    expected = [100.0 * vol for vol in (quote.bid, quote.mid, quote.ask)]
    assert row[["RR25_bid", "RR25", "RR25_ask"]].tolist() == pytest.approx(expected, abs=5e-5)


def test_other_tables_and_charts_are_picked_by_name_and_a_typo_lists_them():
    found = result("Distribution")
    assert np.trapezoid(found.to_frame()["density"], found.to_frame()["rate"]) == pytest.approx(1.0, abs=1e-3)
    assert found.to_frame("statistics").loc["Mean", "implied"] == pytest.approx(found.smile.forward, abs=0.01)
    assert settled().plot("surface").data[0].type == "contour"
    assert "3M smile" in settled().plot(tenor="3M").layout.title.text
    with pytest.raises(NotFoundError, match=r"no table 'stats'. It has 'statistics', 'density'"):
        found.to_frame("stats")
    with pytest.raises(NotFoundError, match=r"no chart 'cone'. It has 0 'ATM term structure', 1 'Surface'"):
        settled().plot("cone")
    with pytest.raises(InputError, match="Unknown view 'ful'"):
        settled().to_frame(view="ful")


def test_a_users_text_stays_text_in_notebooks_and_plots():
    text = "<img src=x> & <b>$5 or $6</b>"
    table = Table(text, [Column("name", text, group=text)], [Row((text,))], text, remark=text)
    chart = Chart(text, text, [Trace(text, [1.0], [1.0], labels=[text])], x_title=text)
    report = Report(text, [table], [chart], [text], text)
    page = Parsed(report._repr_html_())
    assert "img" not in page.tags
    assert "".join(page.texts).count(text) == 9
    assert "img src" in report.plot().to_json()
    assert "<img" not in str(report.plot().to_dict())
    assert report.to_frame()["name"].tolist() == [text]


def test_a_long_table_shows_its_two_ends_in_a_notebook_and_is_whole_in_its_frame():
    report = Report("Long", [Table("Rows", [Column("at", "At", 0)], [Row((at,)) for at in range(500)])])
    assert Parsed(report._repr_html_()).texts[-7:-4] == ["4", "… 490 more rows, in to_frame() …", "495"]
    assert report.to_frame()["at"].tolist() == list(range(500))


def test_a_result_that_cannot_be_read_still_prints_and_says_why():
    class _Damaged(core.Snapshot):
        def __init__(self):
            pass

        @property
        def moment(self):
            raise NotFoundError("Its file is cut short.")

    assert repr([_Damaged()]) == "[<Snapshot that cannot be shown: Its file is cut short.>]"


def test_a_class_keeps_a_repr_of_its_own_and_may_have_slots():
    @dataclass(frozen=True, slots=True)
    class Slotted(Result, report="grids.charted_report"):
        size: int

        def __repr__(self):
            return "mine"

    assert (repr(Slotted(1)), Slotted._report_name) == ("mine", "grids.charted_report")
    assert not hasattr(Slotted(1), "__dict__")


@pytest.mark.slow
def test_pandas_plotly_and_dash_load_only_when_asked_for():
    script = """
import datetime, sys, core
surface = core.build_surfaces(core.SimulatedMarket().settlement(datetime.date(2026, 6, 1)), "EURUSD").pick()
for step in (surface.__repr__, surface._repr_html_, surface.to_frame, surface.plot):
    step()
    print(*(name for name in ("pandas", "plotly", "dash") if name in sys.modules))
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert ran.stdout.split("\n")[:4] == ["", "", "pandas", "pandas plotly"]


def test_a_history_of_comparisons_can_drop_its_markets_and_keep_its_numbers():
    whole = result("Comparison")
    assert whole.rows_alone == whole
    assert whole.rows_alone.to_frame()["difference"].equals(whole.to_frame()["difference"])
    assert "3M smiles" in whole.plot(tenor="3m").layout.title.text
    with pytest.raises(NotFoundError, match="This comparison has no 5M"):
        whole.plot(tenor="5M")


def test_event_moves_are_still_a_tuple_and_an_empty_calendar_gives_an_empty_frame():
    moves, none = result("EventMoves"), core.event_moves(settled(), [])
    assert none == ()
    assert moves[0].event.day == date(2026, 6, 17) == moves.to_frame()["event_date"][0].date()
    assert none.to_frame().empty
    assert list(none.to_frame()) == list(moves.to_frame())


def test_a_forecast_stands_beside_a_surface_and_gives_its_record_oldest_first():
    found = result("Forecast")
    beside = found.to_frame(surface=settled())
    assert beside.loc["1M", "market_atm"] == settled().to_frame().loc["1M", "ATM"]
    assert beside.loc["1M", "forecast"] == pytest.approx(100.0 * found.at("1M").forecast, abs=5e-5)
    assert "MODEL" in repr(found)
    assert list(found.to_frame("track").index.date) == list(found.track.days)


def test_a_snapshots_frame_is_a_chain_file_that_reads_back_as_the_same_prices(tmp_path):
    snapshot = core.read_paths([constructed_june(10)]).usable()[-1]
    snapshot.to_frame().to_csv(tmp_path / "saved.csv", index=False)
    assert core.read_paths([tmp_path / "saved.csv"]).usable()[-1].id == snapshot.id
    assert set(snapshot.to_frame(pair="usd/jpy")["pair"]) == {"USDJPY"}
    assert snapshot.to_frame("pairs").loc["USDJPY", "options"] == len(snapshot.chains["USDJPY"])
    with pytest.raises(NotFoundError, match="has no EURUSD prices"):
        result("Snapshot").to_frame(pair="EURUSD")


def test_a_spot_history_gives_crosses_by_date_and_bars_in_utc():
    daily = core.SpotHistory("rates.csv", {"EURUSD": two_closes([1.25, 1.0]), "EURSEK": two_closes([10.0, 11.0])})
    assert repr(daily) == "<SpotHistory: rates.csv · 4 closes · EURUSD EURSEK>"
    cross = daily.to_frame(pair="USDSEK")["close"]
    assert cross.to_dict() == {pd.Timestamp("2026-06-01"): 8.0, pd.Timestamp("2026-06-02"): 11.0}
    bars = core.SpotHistory("bars.csv", {"EURUSD": two_closes([1.25, 1.0], 1800)}).to_frame()
    assert bars.loc[pd.Timestamp("2026-06-01 00:30Z"), "close"] == 1.0
