"""The Price page's rows of legs, as the browser changes their parameters."""

from components.ticket_state import LegRows
from core.desk.query import Query
from core.trades.parse_legs import split_leg


def test_legs_typed_after_a_change_of_pair_take_nothing_from_the_ticket_before():
    # A change of pair clears `legs` alone, so the edits of the old rows stay in the URL.
    query = Query({"leg2": "buy call 3M 160 5m", "leg2.direction": "sell", "leg2.vol": "9", "leg3.vol": "12"})
    rows, typed = (
        LegRows.offered(query, [split_leg("buy call 1M ATM 10m")]),
        ["buy put 1M 25d 50m", "sell call 1M 10d 5m"],
    )
    for text in typed:
        name, _, also = rows.typing()
        query = query.changed(**also | {name: text})
        rows = LegRows.of(query)
    assert [str(leg) for leg in rows.rows.values()] == typed
