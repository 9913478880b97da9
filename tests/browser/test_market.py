"""Board, Chain, events and the broker run."""

from playwright.sync_api import expect

from tests.constructed import constructed_june
from tests.running import csv_rows, desk_on

_FITS = """() => [view, ...view.querySelectorAll(".ag-body-viewport, .ag-center-cols-viewport")]
    .every(one => one.scrollHeight <= one.clientHeight + 1 && one.scrollWidth <= one.clientWidth + 1)"""
_OFF_CENTRE = """() => { const middle = one => (box => box.top + box.height / 2)(one.getBoundingClientRect());
    return Math.abs(middle(view.querySelector(".chosen")) - middle(view.querySelector(".grid"))) }"""
_CLIPBOARD = {"permissions": ["clipboard-read", "clipboard-write"]}


def copied(screen):
    return screen.page.evaluate("navigator.clipboard.readText()")


def test_a_morning_from_the_board_to_a_copied_run(visit, june):
    screen = visit(june, "/board", **_CLIPBOARD)
    rows = screen.rows("Board")
    assert len(rows) == 24 and screen.page.evaluate(_FITS)
    assert [rows[5][f"ATM {name}"] for name in ("Vol", "Chg", "Pctl")] == ["8.29", "+0.96", "95"]
    assert screen.text(".told").startswith("USDJPY 1W ATM rose 2.04 to 8.76")
    assert csv_rows(screen.download("CSV")[1].decode())[0]["measure"] == "SPOT"

    screen.click("+0.96", "#view")
    assert (screen.chosen("pair"), screen.cells()["1M:ATM"]) == ("USDJPY", "+0.96")
    assert "USDJPY 1M" in screen.text("#dock") and "+0.96" in screen.text("#dock")
    contract = screen.rows("Listed contracts")[-1]

    screen.click(contract["CME terms, USD per unit Symbol"], "#dock")
    rung = next(
        row for row in screen.rows("JPUQ6") if row["CME Strike"] == contract["CME terms, USD per unit Strike"][:-2]
    )
    assert rung["OTC terms Vol"] == contract["OTC terms Vol"]
    assert contract["CME terms, USD per unit OI"] in (rung["JPY calls OI"], rung["JPY puts OI"])
    assert (
        rung["CME Strike"] in screen.text(".ag-row.chosen:has-text('0.00')") and screen.page.evaluate(_OFF_CENTRE) < 50
    )
    assert [trace["type"] for trace in screen.traces()] == ["bar", "bar"]
    assert "78.0" in [row["JPY calls Settle"] for row in screen.press("=").rows("JPUU6")]
    assert screen.page.evaluate(_OFF_CENTRE) < 50

    lines = copied(screen.press("4", "r")).splitlines()
    assert lines[0].startswith("USDJPY vols from CME options, settle")
    assert next(line for line in lines if line.startswith("1M")).split()[:3] == ["1M", "8.29", "+0.96"]


def test_the_simulated_run_is_two_way_and_says_that_it_is_simulated(visit, simulated):
    screen = visit(simulated, "/bid-ask", **_CLIPBOARD)
    text, month = copied(screen.click("Copy run")), screen.cells()["1M:ATM"]
    assert text.startswith("SIMULATED EURUSD") and f" {month} " in text
    assert screen.press("7").chosen("conventions") == "Interbank" and "interbank" in screen.text(".status")
    assert "Neither mid is inside the other's range" in screen.text()


def test_an_event_is_added_edited_marked_and_deleted(visit, tmp_path):
    calendar = tmp_path / "ecb.ics"
    calendar.write_text(
        "BEGIN:VCALENDAR\nBEGIN:VEVENT\nSUMMARY:<b>ECB\nDTSTART:20260723T121500Z\nEND:VEVENT\nEND:VCALENDAR\n"
    )
    desk = desk_on(tmp_path / "store", constructed_june(30))
    screen = visit(desk, "/data?show=events")
    screen.drop(calendar, on="[data-form=add-events] .zone")
    screen.click("Add events")
    expect(screen.page.locator("#outcome")).to_contain_text("Stored 1 event.")
    screen.click("23 Jul 26")
    expect(screen.page.locator("input[name=event_time]")).to_have_value("08:15")
    screen.page.fill("input[name=event_day]", "2026-07-01")
    screen.click("Save event")
    expect(screen.page.locator("#outcome")).to_contain_text("Stored <b>ECB on Wed 01 Jul 2026.")
    assert [(one.day.day, one.currency) for one in desk.store.events.load() if "ECB" in one.name] == [(1, "EUR")]

    assert "<b>ECB 1 Jul · EUUN6" in screen.click("Full Tenor").text()
    assert screen.text(".ag-cell.noted") == "1D" and screen.rows("OTC-equivalent")[1]["Day"] == "Thu"

    screen.open("/data?show=events").page.on("dialog", lambda dialog: dialog.accept())
    screen.page.locator('[data-confirm^="Delete <b>ECB"]').click()
    expect(screen.page.locator("#view")).not_to_contain_text("<b>ECB")
    assert all(event.name == "FOMC" for event in desk.store.events.load())


def test_a_run_copied_while_the_server_is_silent_says_that_it_is_stale(visit, simulated):
    screen, held = visit(simulated, "/bid-ask", **_CLIPBOARD), []
    screen.page.route("**/_dash-update-component*", lambda route: held.append(route))
    expect(screen.page.locator("#offline")).to_be_visible()
    screen.page.keyboard.press("r")
    assert copied(screen).startswith("STALE SIMULATED EURUSD")
    screen.page.unroute_all()
