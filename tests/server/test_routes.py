import io
import json

import pytest

from app import create_app
from server import uploads
from server.config import Access
from tests.constructed import constructed_june
from tests.desk.test_desk import StillFeed
from tests.running import csv_rows, desk_on, run_cli
from tests.store.test_store import made
from tests.support import chain_2020

OTHER_MACHINE = {"REMOTE_ADDR": "192.0.2.1"}  # only what the request says of itself: the test client has no socket


def client(desk, **access):
    return create_app(desk, Access(**access)).server.test_client()


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return desk_on(tmp_path_factory.mktemp("store"), chain_2020(), constructed_june(10))


def test_the_api_gives_what_convert_prints(desk):
    oldest = client(desk).get("/api/v1/snapshots").json[-1]
    query = f"snapshot={oldest['id']}&pair=USDJPY&side=ask&conventions=bloomberg&view=full&smile=refined&show=bands"
    flags = ("--side", "ask", "--conventions", "bloomberg", "--view", "full", "--smile", "refined")
    flags += ("--show", "bands", "--format")
    assert (oldest["trade_date"], oldest["pairs"]) == ("2020-08-13", ["USDJPY"])
    assert (
        client(desk).get(f"/api/v1/surface?{query}&format=csv").text
        == run_cli("convert", chain_2020(), *flags, "csv").out
    )
    assert client(desk).get(f"/api/v1/surface?{query}").json == json.loads(
        run_cli("convert", chain_2020(), *flags, "json").out
    )


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/v1/surface?pair=EURGBP", 400, "Unknown pair"),
        ("/api/v1/surface?side=offer", 400, "Unknown side"),
        ("/api/v1/surface?conventions=mine", 400, "Unknown conventions"),
        ("/api/v1/surface?date=2026-06-01", 400, "Unknown parameter 'date'"),
        ("/api/v1/surface?view=3d", 400, "Unknown view"),
        ("/api/v1/surface?format=xml", 400, "Unknown format"),
        ("/api/v1/surface?side=bid", 404, "no bids and asks"),
        ("/api/v1/surface?exercise=american", 404, "no American series"),
        ("/api/v1/surface?snapshot=0123", 404, "No snapshot"),
        ("/api/v2/surface", 404, "no route"),
        ("/export/doc", 400, "Unknown format"),
        ("/export/csv?page=/data", 404, "nothing to export"),
    ],
)
def test_a_bad_parameter_gets_a_json_message(desk, path, status, words):
    reply = client(desk).get(path)
    assert reply.status_code == status
    assert words in reply.json["message"]


def test_simulated_and_stale_rows_say_so(tmp_path):
    for desk, word in ((desk_on(tmp_path), "SIMULATED"), (desk_on(tmp_path, feed=StillFeed(made(), "stale")), "STALE")):
        for path in ("/api/v1/surface?format=csv", "/export/csv?page=/bam"):
            assert all(row["flags"].startswith(word) for row in csv_rows(client(desk).get(path).text))


def test_health_reports_the_feed(tmp_path, desk):
    desks = (desk_on(tmp_path), desk, desk_on(tmp_path, feed=StillFeed(None, "failed")))
    reports = [client(one).get("/healthz").json for one in desks]
    assert [(one["status"], one["feed"]) for one in reports] == [
        ("ok", "simulated"),
        ("ok", "none"),
        ("degraded", "failed"),
    ]


@pytest.mark.parametrize(
    ("host", "access", "answered"),
    [
        ("localhost:8050", {}, True),
        ("[::1]:8050", {}, True),
        ("vols.example", {}, False),
        ("localhost.vols.example", {}, False),
        ("192.0.2.7", {}, False),
        ("192.0.2.7:8050", {"behind_proxy": True}, True),
        ("vols.example", {"behind_proxy": True}, False),
        ("VOLS.example:443", {"behind_proxy": True, "allowed_hosts": ("vols.example",)}, True),
    ],
)
def test_only_known_host_names_are_answered(desk, host, access, answered):
    assert client(desk, **access).get("/api/v1/snapshots", headers={"Host": host}).status_code == (
        200 if answered else 400
    )


@pytest.mark.parametrize(
    ("headers", "stored"),
    [
        ({"Origin": "http://other.example"}, 0),
        ({"Origin": "http://localhost:9999"}, 0),
        ({"Origin": "null"}, 0),
        ({"Sec-Fetch-Site": "cross-site"}, 0),
        ({"Sec-Fetch-Site": "same-site"}, 0),
        ({"Origin": "http://localhost"}, 1),
        ({"Sec-Fetch-Site": "same-origin"}, 1),
    ],
)
def test_another_sites_page_cannot_write(tmp_path, headers, stored):
    desk, upload = desk_on(tmp_path), {"files": (io.BytesIO(chain_2020().read_bytes()), "chain.csv")}
    assert client(desk).post("/actions/import", data=upload, headers=headers).status_code == (200 if stored else 403)
    assert len(desk.entries()) == stored


def test_a_password_guards_every_route_but_health(desk):
    guarded = client(desk, password="sésame")
    rules = [rule for rule in guarded.application.url_map.iter_rules() if rule.rule != "/healthz"]
    assert len(rules) > 10
    for rule in rules:
        ask = guarded.post if "POST" in rule.methods else guarded.get
        assert ask(rule.rule.partition("<")[0] or "/", auth=("anyone", "wrong")).status_code == 401
    assert guarded.get("/").status_code == 401
    assert guarded.get("/healthz", environ_base=OTHER_MACHINE).status_code == 200
    assert guarded.get("/api/v1/surface", auth=("anyone", "sésame"), environ_base=OTHER_MACHINE).status_code == 200


def test_without_a_password_other_machines_are_refused_whatever_the_server_binds(desk):
    assert client(desk).get("/", environ_base=OTHER_MACHINE).status_code == 403
    assert client(desk, behind_proxy=True).get("/", environ_base=OTHER_MACHINE).status_code == 200


def test_an_upload_past_the_limit_is_refused_with_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 1000)
    reply = client(desk_on(tmp_path)).post("/actions/import", data={"files": (io.BytesIO(b"x" * 2000), "big.csv")})
    assert "One upload takes at most" in reply.json["html"]
