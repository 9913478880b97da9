"""An exported file says what it holds."""

import pytest

from app import create_app
from components.status import status
from core.analytics.history.series import cell_series
from core.desk.context import open_context
from core.desk.jobs import finished
from core.desk.past import history_points
from core.desk.query import Query
from core.reports.history import rank_table
from pages import PAGES
from server.config import Access
from tests.constructed import constructed_june
from tests.running import csv_rows, desk_on


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return desk_on(tmp_path_factory.mktemp("store"), constructed_june(25), constructed_june(26))


def exported(desk, query):
    reply = create_app(desk, Access()).server.test_client().get(f"/export/csv?{query}")
    return reply.headers["Content-Disposition"].split('"')[1], csv_rows(reply.text)


def test_the_vols_keep_their_name_and_header(desk):
    name, rows = exported(desk, "page=/")
    assert name == "EURUSD-Summary-Settle-2026-06-26.csv"
    assert list(rows[0])[-1] == "flags"


@pytest.mark.parametrize(
    ("show", "holds"),
    [
        ("bands", "Bands (± vol points)"),
        ("strikes", "OTC strikes (USD per EUR)"),
        ("change", "Change since the settlement of Thu 25 Jun 2026 (vol points)"),
    ],
)
def test_bands_strikes_and_changes_are_named_so_inside_and_out(desk, show, holds):
    name, rows = exported(desk, f"page=/&show={show}")
    assert name == f"EURUSD-Summary-{show.title()}-Settle-2026-06-26.csv"
    assert list(rows[0])[-1] == "holds" and {row["holds"] for row in rows} == {holds}


def test_historys_table_and_chart_agree_on_a_1d_that_spans_a_weekend(desk):
    context = open_context(desk, Query({}))
    points = finished(lambda: history_points(desk, context.surface, context.settings))[0]
    quoted = context.surface.summary.vol("1D", "ATM")
    assert rank_table(points).rows[0].cells[1] == pytest.approx(100 * quoted * 3**0.5)
    assert cell_series(points, "1D", "ATM").net_values[-1] == pytest.approx(quoted * 3**0.5)


@pytest.mark.parametrize(
    ("query", "sides"),
    [
        ({"side": "settle", "settle": "off"}, "Bid/Mid/Ask/Settle"),
        ({"side": "bid"}, "Bid/Mid/Ask"),
        ({"side": "mid", "settle": "on"}, "Bid/Mid/Ask/Settle"),
    ],
)
def test_bams_status_line_names_the_sides_that_it_draws(desk, query, sides):
    context, page = open_context(desk, Query(query | {"snapshot": "simulated"})), PAGES["/bam"]
    report = page.layout(context).report
    (words,) = (one for one in status(desk, page, context).children if getattr(one, "id", "") == "status-words")
    assert words.children == report.status
    assert int(getattr(words, "data-since")) == int(context.surfaces["mid"].origin.time.timestamp())
    assert report.status.startswith(f"{sides} · ")
    assert {row.cells[0] for row in report.tables[0].rows} == set(sides.split("/"))
