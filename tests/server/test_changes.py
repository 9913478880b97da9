"""Changes to the store, as they come over HTTP."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from core.feeds import importing
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import Layouts
from core.store.layouts import stating
from server import actions
from tests.readers.chain_samples import chain, changed, document, text
from tests.running import desk_on
from tests.server.test_routes import client
from tests.store.test_store import files, made
from tests.support import june_2026, wait_until

FORWARDS = "date,pair,tenor,mid\n{},{},SPOT,{}\n"


def upload(content):
    return {"files": (io.BytesIO(content), "chain.csv")}


def test_a_reply_names_its_market_inputs_and_an_undo_brings_its_vols_back(tmp_path):
    desk = desk_on(tmp_path, june_2026(10))
    app = client(desk)

    def after(*pasted):
        if pasted:
            assert app.post("/actions/add-inputs", data={"pasted": FORWARDS.format(*pasted)}).json["done"]
        reply = app.get("/api/v1/surface?pair=EURUSD&format=csv&show=strikes")
        return reply.headers["X-Snapshot-Id"], reply.headers["X-Market-Inputs"], reply.text

    plain, first = after(), after("2026-06-10", "EURUSD", 1.1545)
    assert after("2026-06-09", "EURUSD", 1.15) == after("2026-06-10", "GBPUSD", 1.338) == first
    second = after("2026-06-10", "EURUSD", 1.156)
    assert [len(set(facts)) for facts in zip(plain, first, second, strict=True)] == [1, 3, 3]
    assert plain[1] == "none"
    assert "Undid: Replaced" in app.post("/actions/undo", data={"id": desk.store.changes.entries()[0].id}).json["html"]
    assert after() == first


def test_the_api_says_why_latest_is_not_the_newest(tmp_path):
    desk = desk_on(tmp_path)
    desk.store.snapshots.add_all([made(), made(1)])
    files(tmp_path)[1].write_bytes(b"")
    reply = client(desk).get("/api/v1/surface")
    assert reply.headers["X-Snapshot-Id"] == made().id
    assert reply.headers["X-Warning"].startswith("This may not be the latest.")


@pytest.mark.parametrize("action", actions.ACTIONS)
def test_the_second_password_is_refused_every_action(tmp_path, action):
    guarded = client(desk_on(tmp_path / "store"), password="full", read_password="look")
    reply = guarded.post(f"/actions/{action}", data=upload(text(chain()).encode()), auth=("guest", "look"))
    assert (reply.status_code, (tmp_path / "store").exists()) == (403, False)


def test_a_large_upload_is_imported_by_another_process_in_its_senders_name(tmp_path, monkeypatch):
    monkeypatch.setattr(importing, "_LIGHT_BYTES", 0)
    monkeypatch.setattr(importing, "read_documents", None)
    desk = desk_on(tmp_path)
    reply = client(desk, password="full").post(
        "/actions/import", data=upload(text(chain()).encode()), auth=("jpy", "full")
    )
    assert "1 snapshot added" in reply.json["html"]
    assert (len(desk.entries()), desk.store.changes.entries()[0].who) == (1, "jpy at 127.0.0.1")


def test_another_process_reads_by_the_stated_layout_and_hands_back_the_tables_that_it_met(tmp_path, monkeypatch):
    monkeypatch.setattr(importing, "_LIGHT_BYTES", 0)
    desk, undated, seen = desk_on(tmp_path), document(changed(chain(), time=None)), {}
    with stating(Layouts((Layout(given=(("date", "2026-06-10"),)),), seen=seen)):
        (added,) = importing.import_documents(desk.store, [undated]).added
    assert (added.entry.moment.trade_date.day, [one.head.file for one in seen.values()]) == (10, ["chain.csv"])


def test_under_another_server_large_uploads_hold_two_threads_at_most(tmp_path, monkeypatch):
    begun, release = [], threading.Event()

    def slow(*_):
        begun.append(1)
        release.wait(120)
        return importing.Imported([], [])

    monkeypatch.setattr(actions, "import_documents", slow)
    app = client(desk_on(tmp_path)).application

    def send():
        body = (
            b'--x\r\nContent-Disposition: form-data; name="files"; filename="a"\r\n\r\n' + bytes(2**21) + b"\r\n--x--"
        )
        return app.test_client().post("/actions/import", data=body, content_type="multipart/form-data; boundary=x").json

    with ThreadPoolExecutor(2) as pool:
        held = [pool.submit(send) for _ in range(2)]
        try:
            wait_until(lambda: len(begun) == 2)
            assert "Send this one again" in send()["html"]
        finally:
            release.set()
    assert [one["done"] for one in (*(future.result() for future in held), send())] == [True] * 3
