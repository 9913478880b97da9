"""The layout editor's requests, as its script makes them."""

import io
import json
from datetime import date

import pytest

from app import create_app
from tests.readers.chain_samples import changed, text
from tests.readers.test_layouts import OWN_NAMES, SETTLED
from tests.running import desk_on


@pytest.fixture
def desk(tmp_path):
    return desk_on(tmp_path)


@pytest.fixture
def post(desk):
    client = create_app(desk).server.test_client()

    def send(action, files, **fields):
        parts = [(io.BytesIO(content.encode()), name) for name, content in files.items()]
        return client.post(f"/actions/{action}", data={"files": parts, **fields}).json

    return send


def drafts(node):
    """Those of the editors in a reply."""
    if isinstance(node, list):
        return [draft for child in node for draft in drafts(child)]
    props = node.get("props", node) if isinstance(node, dict) else {}
    return (
        [json.loads(props["data-layout"])]
        if "data-layout" in props
        else drafts(props.get("children") or [])
        if props
        else []
    )


def edited(draft, given=None, **roles):
    layout = draft["layout"] | {"columns": draft["layout"]["columns"] | roles, "given": given or {}}
    return json.dumps(draft | {"layout": layout, "changed": True})


def test_a_corrected_layout_takes_back_what_was_misread(desk, post):
    files = {"a.csv": text([row | {"time": "2026-06-11", "Stand": "2026-06-10"} for row in SETTLED])}
    (draft,) = drafts(post("import", files))
    layout = edited(draft, time="ignore", Stand="date")
    assert "Confirm to store it" in post("import", files, layout=layout)["html"]
    assert [entry.moment.trade_date.day for entry in desk.entries()] == [11]
    assert post("import", files, layout=layout, confirm="yes")["done"]
    assert [entry.moment.trade_date.day for entry in desk.entries()] == [10]


def test_a_layout_that_is_refused_changes_nothing(desk, post):
    files = {"a.csv": text(SETTLED)}
    (draft,) = drafts(post("import", files))
    for layout in (edited(draft, settle="ignore"), edited(draft, {"date": "noon"}), "[]", '{"layout": {"given": {}}}'):
        assert not post("import", files, layout=layout, confirm="yes")["done"]
    assert (len(desk.entries()), desk.store.layouts.all()) == (1, [])


def test_the_refused_file_comes_first_and_its_date_is_not_that_of_the_others(desk, post):
    undated = text(changed(OWN_NAMES, TradeDt=None))
    files = {
        "fine.csv": text(changed(SETTLED, time=lambda _: "2026-06-08")),
        "a.csv": undated,
        "b 2026-06-09.csv": undated,
    }
    found = drafts(post("import", files))
    assert [draft["file"] for draft in found] == ["a.csv", "fine.csv"]
    post("import", files, layout=edited(found[0], {"date": "2026-06-10"}, SettlPx="settle"), confirm="yes")
    assert [entry.moment.trade_date.day for entry in desk.entries()] == [10, 9, 8]
    post("forget-layout", {}, id=desk.store.layouts.all()[0].id)
    assert "names no prices" in post("import", {"b 2026-06-09.csv": undated})["html"]


def test_pasted_otc_vols_and_forwards_have_editors_too(desk, post):
    pasted = "Laufzeit,Geld\n1M,7\n"
    (draft,) = drafts(post("add-otc", {}, pasted=pasted, day="2026-06-10", pair="EURUSD"))
    post("add-otc", {}, pasted=pasted, layout=edited(draft, draft["layout"]["given"], Geld="ATM"), confirm="yes")
    assert desk.store.otc_runs.runs()[0].on(date(2026, 6, 10), "EURUSD")["1M"]["ATM"].mid == 0.07
    files = {"USDJPY 2026-06-10.csv": "Tenor,Kurs\nSPOT,160\n1M,-41.5\n"}
    (draft,) = drafts(post("add-inputs", files))
    post("add-inputs", files, layout=edited(draft, Kurs="mid"), confirm="yes")
    assert desk.store.inputs.load().forwards_on(date(2026, 6, 10), "USDJPY") == {"SPOT": 160, "1M": -41.5}
