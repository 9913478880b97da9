import math

import pytest

from core import NotFoundError, board, read_paths
from core.desk.board import desk_board
from core.desk.context import open_context
from core.desk.earlier import snapshot_before
from core.desk.jobs import finished
from core.desk.query import Query
from core.reports.board import board_table, cell_views
from tests.constructed import constructed_june
from tests.running import desk_on
from tests.support import MAJORS, chain_2020


def shown(desk, query=""):
    return open_context(desk, Query.parse(query))


def whole_board(context):
    return finished(lambda: desk_board(context))


def test_the_pages_board_is_the_commands_and_never_sees_a_later_day(tmp_path):
    days = [constructed_june(day) for day in (8, 9, 10, 11, 12, 15, 16, 17, 18, 22)]
    found = whole_board(shown(desk_on(tmp_path, *days, constructed_june(23)), "snapshot=2026-06-22&pair=USDCAD"))
    expected = board(read_paths(days).usable())
    assert repr(found.cells) == repr(expected.cells) and found.notes == expected.notes
    assert not math.isnan(found.reading("USDCHF", "3M", "BF25").percentile)

    table, views = board_table(found), dict(cell_views(found))
    filled = {
        (line, place)
        for line, row in enumerate(table.rows)
        for place, cell in enumerate(row.cells)
        if table.columns[place].text(cell) not in ("", "–")
    }
    assert views.keys() == filled and all(own["pair"] == table.rows[line].key for (line, _), (_, own) in views.items())


def test_a_snapshot_of_six_years_before_is_no_last_settlement(tmp_path):
    context = shown(desk_on(tmp_path, chain_2020(), constructed_june(30)), "pair=USDJPY")
    with pytest.raises(NotFoundError, match="in the month before"):
        context.change_since_settlement()
    assert snapshot_before(context) is None
    assert math.isnan(whole_board(context).reading("USDJPY", "1M", "ATM").change)


def test_pairs_of_other_days_are_named_and_left_out(tmp_path):
    found = whole_board(shown(desk_on(tmp_path, chain_2020(), constructed_june(30)), "snapshot=2020-08-13&side=ask"))
    assert [(day.surface.pair.name, day.surface.side) for day in found.days] == [("USDJPY", "mid")]
    assert sum("prices on 13 Aug 2020" in note for note in found.notes) == len(MAJORS) - 1


def test_open_interest_goes_from_settlement_to_settlement_on_a_live_side(tmp_path):
    context = shown(desk_on(tmp_path))
    days = (
        snapshot_before(context).moment.settle_date,
        context.snapshot.moment.settle_date,
        context.surface.trade_date,
    )
    assert [day.day for day in days] == [8, 9, 10]


def test_a_pair_that_the_data_has_never_had_is_not_missed(tmp_path):
    found = whole_board(shown(desk_on(tmp_path, chain_2020())))
    assert [day.surface.pair.name for day in found.days] == ["USDJPY"]
    assert not any("There are no" in note for note in found.notes)
