"""A user's mistakes on the pages, and their mends."""

import json
import sys
from datetime import date

import pytest

from core.feeds import importing
from core.feeds.watch import Watcher
from server import actions
from tests.readers.chain_samples import STRIKES, changed, only, premium, text
from tests.server.test_layout_actions import desk, drafts, edited, post
from tests.server.test_routes import client
from tests.store.test_corrections import RIGHT, dearer
from tests.store.test_file_names import page_text
from tests.support import shared

__all__ = ["desk", "post"]
DAY = date(2026, 6, 10)
ROLES = {"Datum": "date", "Verfall": "expiry", "Basis": "strike", "Kurs": "settle"}
EURO = {"pair": "EURUSD", "future_price": "1.16"}
FAR = changed(RIGHT[:1], settle=lambda _: "1.19")


def unnamed(kind):
    """With no symbol, pair or type."""
    rows = (f"{DAY},2026-07-02,{strike},{premium(strike, 22, kind)}\n" for strike in STRIKES)
    return ",".join(ROLES) + "\n" + "".join(rows)


def settles(desk, is_call):
    chain = desk.select().snapshot.chains["EURUSD"]
    return chain.settle[chain.is_call == is_call].tolist()


@pytest.mark.parametrize("is_large", [False, True], ids=["small", "read by another process"])
def test_a_large_move_is_asked_about_and_only_then_stored(desk, post, monkeypatch, is_large):
    post("import", {"right.csv": text(RIGHT)})
    if is_large:
        monkeypatch.setattr(importing, "_LIGHT_BYTES", 0)
    files = {"far.csv": text(FAR + changed(RIGHT, time=lambda _: "2026-06-09"))}
    asked = post("import", files)
    assert (asked["done"], len(desk.entries()), len(desk.store.changes.entries())) == (False, 1, 1)
    assert "6EU6 goes from 1.16 to 1.19" in asked["html"]
    assert [draft["file"] for draft in drafts(asked)] == ["far.csv"]
    monkeypatch.undo()
    assert (post("import", files, anyway="yes")["done"], len(desk.entries())) == (True, 3)


def test_a_watched_folder_stores_a_large_move_and_warns(desk, tmp_path_factory, caplog):
    desk.store.snapshots.add(only(RIGHT))
    watcher = Watcher(tmp_path_factory.mktemp("in"), desk.store)
    (watcher.folder / "far.csv").write_text(text(FAR))
    watcher.look(0), watcher.look(100)
    (report,) = watcher.reports.values()
    assert len(desk.entries()) == 2
    assert all("6EU6 goes from 1.16 to 1.19" in words for words in (" ".join(report.warnings), caplog.text))


def test_the_pair_and_type_of_one_file_are_not_those_of_the_next(desk, post):
    files = {"a.csv": unnamed("C")}
    (draft,) = drafts(post("import", files))
    post("import", files, layout=edited(draft, EURO | {"type": "call", "premium_unit": "usd"}, **ROLES), confirm="yes")
    before = desk.entries()
    reply = post("import", {"gbp_06-25.csv": unnamed("P")})
    (draft,) = drafts(reply)
    assert (len(before), desk.entries(), "Nothing was stored" in reply["html"]) == (1, before, True)
    assert (draft["layout"]["columns"], draft["layout"]["given"]) == (ROLES, {"premium_unit": "usd"})


def test_calls_and_puts_that_are_dropped_together_each_get_their_own_type(desk, post):
    files = {"a.csv": unnamed("C"), "b.csv": unnamed("P")}
    reply = post("import", files)
    for name, kind in (("a.csv", "call"), ("b.csv", "put")):
        (draft,) = drafts(reply)
        assert draft["file"] == name
        reply = post("import", files, layout=edited(draft, EURO | {"type": kind}, **ROLES), confirm="yes")
    assert drafts(reply) == []
    assert [settles(desk, kind == "C") for kind in "CP"] == [[premium(k, 22, kind) for k in STRIKES] for kind in "CP"]


def test_puts_that_are_confirmed_as_calls_are_asked_about_and_can_still_be_mended(desk, post):
    post("import", {"right.csv": text(RIGHT)})
    files = {"puts.csv": unnamed("P")}
    (draft,) = drafts(post("import", files))
    reply = post("import", files, layout=edited(draft, EURO | {"type": "call"}, **ROLES), confirm="yes")
    assert "Nothing is stored yet" in reply["html"]
    (draft,) = drafts(reply)
    post("import", files, layout=edited(draft, EURO | {"type": "put"}), confirm="yes")
    assert [entry.id for entry in desk.entries()] == [only(RIGHT).id]


def test_one_confirmed_paste_does_not_fix_the_pair_of_the_next(desk, post):
    pasted = "Laufzeit,Geld\n1M,7\n"
    (draft,) = drafts(post("add-otc", {}, pasted=pasted, day=f"{DAY}", pair="EURUSD"))
    post("add-otc", {}, pasted=pasted, layout=edited(draft, draft["layout"]["given"], Geld="ATM"), confirm="yes")
    assert "Choose the pair" in post("add-otc", {}, pasted=pasted.replace("7", "9"), day=f"{DAY}")["html"]
    assert len(desk.store.otc_runs.runs()) == 1


def test_two_otc_files_that_are_dropped_together_are_both_stored_or_neither(desk, post):
    files = {f"{pair}.csv": f"date,pair,tenor,ATM\n{DAY},{pair},1M,7\n" for pair in ("EURUSD", "GBPUSD")}
    assert "notes.txt" in post("add-otc", files | {"notes.txt": "lunch at one\n"})["html"]
    assert desk.store.otc_runs.runs() == []
    post("add-otc", files)
    assert sorted(run.pairs for run in desk.store.otc_runs.runs()) == [("EURUSD",), ("GBPUSD",)]


def test_a_good_file_that_goes_back_with_a_bad_one_is_said_to(desk, post):
    good = f"date,pair,tenor,ATM\n{DAY},EURUSD,1M,6.5"
    assert "None of the 2 files was stored." in post("add-otc", {"good.csv": good, "bad.csv": "hello"})["html"]
    assert not desk.store.otc_runs.runs()
    assert "None of" not in post("add-otc", {"bad.csv": "hello"})["html"]


@pytest.mark.parametrize("is_page_last", [True, False])
def test_a_copy_of_cmes_page_does_not_displace_a_dealers_quotes(desk, post, is_page_last):
    page = {"page.txt": shared("cases/more-files/02-cme-summary-view-pasted.txt").read_text()}
    dealer = {"dealer.csv": "pair,tenor,ATM\nEURUSD,1M,6.5"}
    for files in (dealer, page) if is_page_last else (page, dealer):
        assert post("add-otc", files, day=f"{DAY}")["done"]
    post("add-otc", page, day="2026-06-11")
    history, next_day = desk.store.otc_runs.history(), date(2026, 6, 11)
    assert [quote.mid for quote in history.on(DAY, "EURUSD").quotes] == [0.065]
    assert history.on(DAY, "EURUSD", "cme-screen-smile").on(DAY, "EURUSD")["1M"]["ATM"].mid == 0.06
    assert history.on(next_day, "EURUSD").conventions == "cme-screen"
    warned = ["CME's own page" in " ".join(history.cautions(day, "EURUSD")) for day in (DAY, next_day)]
    assert warned == [False, True]


def test_confirm_takes_back_the_upload_and_nothing_that_its_sender_did_meanwhile(desk, post, monkeypatch):
    app, importer = client(desk), actions.import_documents

    def in_another_tab(*arguments):
        monkeypatch.undo()
        app.post("/actions/save-event", data={"event_day": "2026-07-23", "event_name": "ECB", "event_currency": "EUR"})
        return importer(*arguments)

    monkeypatch.setattr(actions, "import_documents", in_another_tab)
    files = {"a.csv": text([row | {"Stand": "2026-06-09"} for row in RIGHT])}
    (draft,) = drafts(post("import", files))
    post("import", files, layout=edited(draft, time="ignore", Stand="date"), confirm="yes")
    assert [entry.moment.trade_date.day for entry in desk.entries()] == [9]
    assert "ECB" in [event.name for event in desk.store.events.load()]


def test_a_replaced_version_says_so_and_its_corrector_is_moved_on(desk, post):
    old, new = only(RIGHT).id, only(dearer(RIGHT)).id
    post("import", {"early.csv": text(RIGHT)})
    assert "earlier version" not in page_text(desk, "/", snapshot=old)
    assert post("import", {"final.csv": text(dearer(RIGHT))}, snapshot=old)["parameters"] == {"snapshot": new}
    shown = page_text(desk, "/", snapshot=old)
    assert "replaced by the import of final.csv" in shown
    assert json.dumps(f"snapshot={new}") in shown
    assert "earlier version" in client(desk).get(f"/api/v1/surface?snapshot={old}").headers["X-Warning"]
    assert "earlier version" not in page_text(desk, "/", snapshot=new)
    assert [entry.id for entry in desk.catalogue.credible()] == [new]


@pytest.mark.parametrize("ticks", [(0, 1), (1, 0)])
def test_the_data_page_lists_the_current_version_first_whatever_its_id(desk, post, ticks):
    for name, count in zip(("early.csv", "final.csv"), ticks, strict=True):
        post("import", {name: text(dearer(RIGHT, count))})
    shown = page_text(desk)
    assert shown.index("v2, current: final.csv") < shown.index("v1, replaced: early.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such limit")
def test_an_upload_of_large_files_holds_none_open_and_the_server_asks_for_more(desk, monkeypatch):
    import resource

    from server import serve

    monkeypatch.setattr("tempfile.TemporaryFile", None)
    head = '--x\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n'
    body = head + text([row | {"Other": "x" * 20_000} for row in RIGHT]) + "\r\n--x--"
    reply = client(desk).post("/actions/import", data=body, content_type="multipart/form-data; boundary=x")
    assert "1 snapshot added" in reply.json["html"]
    limits = []
    monkeypatch.setattr(resource, "getrlimit", lambda _: (256, resource.RLIM_INFINITY))
    monkeypatch.setattr(resource, "setrlimit", lambda _, wanted: limits.append(wanted[0]))
    serve._allow_open_files()
    assert limits[0] > serve._CONNECTIONS
