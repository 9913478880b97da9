"""The URL, refreshing, the keyboard, themes, and the standard that every page keeps."""

from datetime import datetime, timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pages import PAGES
from tests.feeds.mock_gateway import MockGateway
from tests.readers.dbn_support import NOW, model_snapshot
from tests.running import Clock, desk_on
from tests.support import wait_until

MODES = ("/?cell=1M:RR25&at=25P&show=change", "/compare?show=history", "/compare?show=runs", "/price?show=fair")
MODES += ("/history?show=change", "/history?show=forward", "/history?show=realised")


def state(screen):
    return [screen.text("h1"), *map(screen.chosen, ("side", "conventions")), screen.text("#dock"), screen.cells()]


def test_a_link_a_reload_and_back_restore_the_view(visit, simulated):
    screen = visit(simulated).choose("snapshot", "simulated-2026-06-05").click("USDCAD").click("Ask").click("Interbank")
    summary = state(screen)
    full = state(screen.click("Full Tenor").click_cell("3M:10C"))
    assert full[:3] == ["USDCAD Full Tenor", "Ask", "Interbank"]
    assert "05 Jun 2026" in screen.text(".status")
    assert state(visit(simulated, screen.page.url.removeprefix(simulated))) == full
    screen.page.reload()
    assert state(screen.settle()) == full
    for _ in range(2):
        screen.page.go_back()
    expect(screen.page.locator("h1")).to_have_text("USDCAD Summary")
    assert state(screen.settle()) == summary


def test_two_browsers_do_not_affect_each_other(visit, simulated):
    first, second = visit(simulated), visit(simulated)
    before = state(second)
    first.click("USDJPY").click("Bid").click_cell("1M:ATM")
    second.page.reload()
    assert state(second.settle()) == before != state(first)


def test_a_refresh_keeps_the_drilldown_scroll_and_focus_and_tints_what_changed(visit, tmp_path):
    clock = Clock()
    screen = visit(desk_on(tmp_path, clock=clock), "/full").click_cell("6M:25P")
    where = "[document.querySelector('#view .ag-body-viewport').scrollTop, document.activeElement.matches('.open')]"
    before, cells, dock = screen.page.evaluate(where), screen.cells(), screen.text("#dock")
    assert before[0] > 0 and before[1]
    clock.now += timedelta(hours=2)
    screen.page.wait_for_selector(".ag-cell.changed", state="attached")
    assert "12:00:00" in screen.text(".status")
    assert screen.cells() != cells
    assert screen.text("#dock h2") == "EURUSD 6M 25Δ put"
    assert screen.text("#dock") != dock
    assert screen.page.evaluate(where) == before
    assert "open" in screen.cell("6M:25P").get_attribute("class").split()


def test_a_refresh_leaves_what_is_being_typed(visit, tmp_path):
    clock = Clock()
    screen = visit(desk_on(tmp_path, clock=clock), "/price")
    screen.page.fill("input[name=notional]", "25")
    clock.now += timedelta(hours=2)
    expect(screen.page.locator(".status")).to_contain_text("12:00:00")
    screen.page.keyboard.type("m")
    assert "EUR 25,000,000" in screen.press("Enter").text(".panel > .headline")


@pytest.mark.parametrize(
    ("href", "words"),
    [
        ("/?pair=<b>x</b>", "Unknown pair '<b>x</b>'"),
        ("/full?side=offer", "Unknown side 'offer'"),
        ("/tenor?tenor=never", "Unknown tenor 'never'"),
        ("/bam?snapshot=0123", "No snapshot has the id '0123'"),
        ("/?cell=nowhere", "is not a cell"),
        ("/distribution?level=nan", "is not a EURUSD level"),
        ("/nowhere", "There is no page at this address"),
    ],
)
def test_nonsense_in_the_url_gets_a_message_and_a_way_out(visit, simulated, href, words):
    screen = visit(simulated, href)
    assert words in screen.text("#screen")
    way_out = screen.page.get_by_text("Reset this view")
    (way_out if way_out.count() else screen.page.get_by_role("link", name="Summary")).click()
    assert screen.settle().cells()


def test_the_right_side_opens_at_each_time(visit, tmp_path):
    opening = {
        "2026-06-10T05:59:00Z": "Settle",  # 00:59 in Chicago
        "2026-06-10T06:00:00Z": "Mid",
        "2026-06-10T20:59:00Z": "Mid",
        "2026-06-10T21:00:00Z": "Settle",
        "2026-06-13T15:00:00Z": "Settle",  # a Saturday
        "2026-06-19T15:00:00Z": "Settle",  # a holiday
        "2026-03-06T06:30:00Z": "Settle",  # the same UTC times before and after the clocks go forward
        "2026-03-09T06:30:00Z": "Mid",
        "2026-03-06T21:30:00Z": "Mid",
        "2026-03-09T21:30:00Z": "Settle",
        "2026-11-02T06:30:00Z": "Settle",  # and after they go back
    }
    clock = Clock()
    screen, found = visit(desk_on(tmp_path, clock=clock)), {}
    for instant in opening:
        clock.now = datetime.fromisoformat(instant)
        found[instant] = screen.open().chosen("side")
    assert found == opening
    assert "OUTSIDE LIVE HOURS" in screen.text(".status")


def test_a_dropped_feed_shows_the_last_surface_as_stale_until_it_is_back(visit, tmp_path):
    with MockGateway(model_snapshot(NOW, vol=0.08)) as gateway, gateway.feed() as feed:
        wait_until(feed.latest)
        screen = visit(desk_on(tmp_path, feed=feed, clock=gateway.now), "/full?side=mid")
        badge, atm = screen.page.locator(".badge"), screen.cell("EUUN6:ATM")
        expect(badge).to_have_text("LIVE")
        gateway.refusing = True
        gateway.drop()
        expect(badge).to_have_text("STALE")
        expect(atm).to_have_text("8.00")
        gateway.serve(model_snapshot(NOW, vol=0.11))
        gateway.refusing = False
        expect(atm).to_have_text("11.00")
        expect(badge).to_have_text("LIVE")


def test_the_keyboard_moves_drills_closes_and_switches(visit, simulated):
    screen = visit(simulated).press("ArrowDown", "ArrowDown", "ArrowRight", "Enter")
    assert screen.text("#dock h2") == "EURUSD 1W 10Δ put"
    assert screen.press("a", "]").text("#dock").startswith("USDJPY 1W 10Δ put\nAsk vol")
    assert screen.press("Escape").text("#dock") == ""
    assert (screen.press("3", "s").text("h1"), screen.chosen("side")) == ("USDJPY Full Tenor", "Settle")


def test_the_theme_follows_the_system_until_it_is_switched(visit, simulated):
    def is_dark(screen):
        return screen.page.evaluate("getComputedStyle(document.documentElement).colorScheme") == "dark"

    def line_colour(screen):
        return screen.page.locator(".js-line").nth(1).evaluate("line => getComputedStyle(line).stroke")

    screen = visit(simulated, color_scheme="dark")
    colour = line_colour(screen)
    assert is_dark(screen)
    assert not is_dark(screen.click("Theme"))
    assert line_colour(screen) != colour
    assert not is_dark(screen.open("/full"))


@pytest.mark.parametrize("server", ["simulated", "yen", "june"])
def test_summary_fits_a_laptop_without_scrolling(visit, request, server):
    screen = visit(request.getfixturevalue(server))
    spill = "all => all.flatMap(e => [e.scrollHeight - e.clientHeight, e.scrollWidth - e.clientWidth])"
    assert screen.page.eval_on_selector_all("#view, .ag-body-viewport, .ag-center-cols-viewport", spill) == [0] * 6


@pytest.mark.parametrize("server", ["simulated", "june"])
def test_every_column_of_the_views_fits_a_laptop(visit, request, server):
    screen = visit(request.getfixturevalue(server))
    spill_and_cut_names = """() => {
      const grids = [...document.querySelectorAll(".ag-center-cols-viewport")], text = document.createRange();
      const cut = [...document.querySelectorAll(".ag-cell-last-left-pinned")].filter((cell) => {
        const { paddingLeft, paddingRight } = getComputedStyle(cell);
        const room = cell.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
        text.selectNodeContents(cell);
        return text.getBoundingClientRect().width > room;
      });
      const spill = Math.max(...grids.map((rows) => rows.scrollWidth - rows.clientWidth));
      return [spill, cut.map((cell) => cell.textContent)];
    }"""
    routes = ("/?expiry=6W&at=25P&", "/tenor?", "/full?", "/bam?", "/board?")
    hrefs = [f"{route}pair={pair}" for route in routes for pair in ("EURUSD", "USDJPY")]
    found = {href: screen.open(href).page.evaluate(spill_and_cut_names) for href in hrefs}
    assert found == {href: [0, []] for href in hrefs}


def test_no_page_is_wider_than_a_tablet(visit, simulated):
    screen = visit(simulated, size=(820, 1180))
    spill = "['html', '#view'].map(s => document.querySelector(s)).map(e => e.scrollWidth - e.clientWidth)"
    assert {href: screen.open(href).page.evaluate(spill) for href in PAGES} == {href: [0, 0] for href in PAGES}


@pytest.mark.parametrize(("server", "theme"), [("simulated", "dark"), ("simulated", "light"), ("june", "light")])
def test_axe_finds_nothing_serious_and_no_page_fails(visit, request, server, theme):
    screen, found = visit(request.getfixturevalue(server), color_scheme=theme), []
    for href in (*PAGES, *MODES):
        assert "fault of ours" not in screen.open(href).text()
        violations = Axe().run(screen.page, options={"resultTypes": ["violations"]}).response["violations"]
        found += [
            (href, one["id"], one["nodes"][0]["html"][:160])
            for one in violations
            if one["impact"] in ("serious", "critical")
        ]
    assert found == []
