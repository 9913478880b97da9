import json

from playwright.sync_api import expect

from tests.running import desk_on
from tests.support import shared


def roles(screen):
    return screen.page.locator(".layout [data-column]").evaluate_all("all => all.map(menu => menu.value)")


def test_own_column_names_go_from_refusal_to_surface_and_are_not_asked_about_again(visit, tmp_path):
    desk, first = desk_on(tmp_path / "store"), shared("cases/ordinary-files/22-own-column-names.csv")
    screen = visit(desk, "/data")
    outcome, trial = screen.page.locator("#outcome"), screen.page.locator(".trial")
    screen.drop(first)
    expect(outcome).to_contain_text("names no prices")
    expect(screen.page.locator(".sample")).to_contain_text("0.03165")
    assert roles(screen) == ["ignore", "symbol", "right", "strike", "ignore"]

    screen.page.get_by_label("Role of SettlPx").select_option("settle")
    expect(trial).to_contain_text("nothing gives the date")
    screen.page.get_by_label("Role of TradeDt").select_option("date")
    expect(trial).to_contain_text("Confirm to store it")
    assert [(row["Contract"], row["ATM vol"][:3]) for row in screen.rows("The snapshot")] == [("EUUU6", "7.0")]
    assert desk.entries() == []
    name, content = screen.download("Save the layout as a file")
    assert (name, json.loads(content)["columns"]["SettlPx"]) == ("22-own-column-names.layout.json", "settle")

    screen.click("Confirm")
    expect(outcome).to_contain_text("1 snapshot added")
    (second := tmp_path / "next day.csv").write_text(first.read_text().replace("07-24", "07-27"))
    screen.drop(second)
    expect(outcome).to_contain_text("next day.csv: listed prices, by its remembered layout")
    expect(outcome).to_contain_text("1 snapshot added")
    assert roles(screen) == ["date", "symbol", "right", "strike", "settle"]
    assert [str(entry.moment.trade_date) for entry in desk.entries()] == ["2026-07-27", "2026-07-24"]
    # The same premiums with three days fewer: 7.0 × √(42 / 39).
    assert screen.click("Open the surface").click("Full Tenor").cells()["EUUU6:ATM"] == "7.27"
