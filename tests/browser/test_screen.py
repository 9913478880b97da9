"""What the screen does by itself: sides, days, links, long tables, a path prefix and a silent server."""

from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from core import TENORS
from tests.browser.test_views import assert_shows, converted, of_rows
from tests.constructed import constructed_june
from tests.running import csv_rows, desk_on, fetch, serving
from tests.support import chain_2020

CALLBACKS = "**/_dash-update-component*"


def parameters(url):
    return {name: values[0] for name, values in parse_qs(urlsplit(url).query).items()}


def test_a_side_shows_under_its_own_name_before_the_server_answers_and_back_undoes_it(visit, yen):
    screen, held = visit(yen), []
    screen.page.route(CALLBACKS, lambda route: held.append(route))
    mid = screen.cell("1M:ATM").text_content()
    screen.page.keyboard.press("b")
    expect(screen.cell("1M:ATM")).not_to_have_text(mid)
    assert_shows(screen.cells(), of_rows(converted("bid"), TENORS))
    assert (screen.chosen("side"), screen.text(".status .words")[:5]) == ("Bid", "Bid ·")
    screen.page.go_back()
    screen.page.unroute(CALLBACKS)
    expect(screen.page.locator(".status .words")).to_contain_text("Mid ·")
    assert_shows(screen.settle().cells(), of_rows(converted("mid"), TENORS))
    assert screen.chosen("side") == "Mid"


def test_days_are_stepped_chosen_and_pinned_in_a_link(visit, constructed):
    screen = visit(constructed, "/?pair=USDJPY", permissions=["clipboard-read"])
    link = screen.press("l").page.evaluate("navigator.clipboard.readText()")
    assert parameters(link) == {"pair": "USDJPY", "side": "settle", "snapshot": "2026-06-30"}
    assert "Fri 26 Jun 2026" in screen.press(",", ",").text(".status")
    assert_shows(screen.cells(), of_rows(converted("settle", constructed_june(26), "--pair", "USDJPY"), TENORS))
    assert parameters(screen.press(".").page.url)["snapshot"] == "2026-06-29"
    # The menu keeps the focus, but not the single keys.
    screen.page.locator(".days .menu button").click()
    screen.page.locator(".dash-dropdown-option", has_text="10 Jun 2026").click()
    screen.settle().press("s", "3")
    assert (screen.text("h1"), "Wed 10 Jun 2026" in screen.text(".status")) == ("USDJPY Full Tenor", True)
    label = screen.page.locator(".days .dash-dropdown-value")
    assert label.evaluate("label => label.scrollWidth <= label.clientWidth")


def test_the_open_cell_goes_along_and_its_drilldown_leads_on(visit, yen):
    screen = visit(yen).click_cell("2M:25P")
    vol = screen.text("#dock dd")
    assert not screen.page.locator("#view .plot").first.is_visible()  # no slivers
    assert (screen.press("2").chosen("tenor"), screen.text("#dock h2")) == ("2M", "USDJPY 2M 25Δ put")
    assert f"Now\n{vol}" in screen.click("History", "#dock").text()
    assert screen.text("#dock") == ""
    assert "USD put" in screen.press("1").click("Price", "#dock").text()
    assert vol in screen.text()
    screen.press("1").page.locator("#dock .ag-cell a").first.click()
    assert (screen.settle().text("h1"), parameters(screen.page.url)["series"]) == ("USDJPY Chain", "JPUV0")


def test_a_long_table_sorts_by_value_and_filters(visit, yen):
    screen = visit(yen, "/quality")
    table = screen.page.locator("#expiries")
    for heading in ("Expiry", "DTE"):
        for _ in range(2):
            table.locator(".ag-header-cell-text").get_by_text(heading, exact=True).click()
        days = [int(row["DTE"]) for row in screen.rows("Listed expiries")]
        assert days == sorted(days, reverse=True) and days[0] > 100 > days[-1]
    table.locator(".ag-header-cell").first.hover()
    table.locator(".ag-header-cell-filter-button").first.click()
    screen.page.locator(".ag-filter input").first.fill("JPUV")
    expect(table.locator(".ag-pinned-left-cols-container .ag-row")).to_have_text(["JPUV0"])


def test_on_a_tablet_the_tenors_stay_put_while_the_grid_scrolls_to_its_butterflies(visit, simulated):
    screen = visit(simulated, size=(820, 1180))
    screen.cell("1M:BF10").scroll_into_view_if_needed()
    expect(screen.cell("1M:BF10")).to_be_in_viewport()
    expect(screen.page.locator("#main .ag-cell").get_by_text("1M", exact=True)).to_be_in_viewport()


def test_everything_is_served_under_a_path_prefix(visit, tmp_path):
    with serving(desk_on(tmp_path), path_prefix="vols/") as root:
        screen = visit(f"{root}/vols", "/data")  # any request outside it is refused, and fails the test
        screen.drop(chain_2020())
        expect(screen.page.locator("#outcome")).to_contain_text("1 snapshot added")
        assert screen.click("Open the surface").cells()["1M:ATM"] == "5.98"
        assert urlsplit(screen.click("Full Tenor").page.url).path == "/vols/full"
        files = screen.download("CSV")[1].decode(), fetch(f"{root}/vols/api/v1/surface?view=full&format=csv")[2]
        exported, asked = ([row["ATM"] for row in csv_rows(text.split("\n\n")[0])] for text in files)
        assert exported == asked != []
        assert [fetch(root + path)[0] for path in ("/vols", "/vols/healthz", "/full")] == [200, 200, 404]
        screen.page.close()


def test_a_silent_server_is_named_until_it_answers(visit, simulated):
    screen, held = visit(simulated), []
    screen.page.route(CALLBACKS, lambda route: held.append(route))
    expect(screen.page.locator("#offline")).to_be_visible()
    assert not screen.page.locator(".badge.live").is_visible()
    screen.page.unroute(CALLBACKS)
    screen.click("USDJPY")
    expect(screen.page.locator("#offline")).to_be_hidden()
