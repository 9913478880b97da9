from playwright.sync_api import expect

from tests.constructed import constructed_june
from tests.running import desk_on
from tests.support import chain_2020


def test_a_dropped_file_becomes_a_surface_and_can_be_deleted(visit, tmp_path):
    desk, stranger = desk_on(tmp_path / "store"), tmp_path / "<i>notes.txt"
    stranger.write_text("lunch at one\n")
    screen = visit(desk, "/data")
    screen.drop(chain_2020(), stranger)
    expect(screen.page.locator("#outcome")).to_contain_text("1 snapshot added")
    assert [(row["File"], row["Recognised as"]) for row in screen.rows("Files")] == [
        ("<i>notes.txt", "left out"),
        ("chain.csv", "chain file"),
    ]
    assert screen.click("Open the surface").cells()["1M:ATM"] == "5.98"
    assert "SIMULATED" not in screen.text(".status")

    screen.click("Data").page.on("dialog", lambda dialog: dialog.accept())
    screen.page.get_by_role("button", name="Delete").click()
    expect(screen.page.locator("#view")).to_contain_text("None yet")
    assert desk.entries() == []


def test_pasted_spot_and_rates_reach_the_surface_and_a_mistake_loses_nothing(visit, tmp_path):
    screen = visit(desk_on(tmp_path, constructed_june(10)), "/data?show=inputs")
    assert "implied spot" in screen.text(".status")
    wrong = "date,pair,tenor,mid\n2026-06-10,EURUSD,SPOT,115.5\n"
    screen.page.fill("textarea", wrong)
    screen.page.get_by_role("button", name="Add").click()
    expect(screen.page.locator(".notice.error")).to_contain_text("115.5")
    assert screen.page.input_value("textarea") == wrong
    for text in (wrong.replace("115.5", "1.155"), "date,currency,tenor,rate\n2026-06-10,USD,3M,3.7\n"):
        screen.page.fill("textarea", text)
        screen.page.get_by_role("button", name="Add").click()
        expect(screen.page.locator("textarea")).to_have_value("")
    assert "· spot 1.1550" in screen.click("Quality").text(".status")
    assert "your USD rates" in screen.text()


def test_a_damaged_entry_is_named_and_the_rest_opens(visit, tmp_path):
    (tmp_path / "snapshots").mkdir()
    (tmp_path / "snapshots" / "torn.snapshot").write_bytes(b"PK")
    screen = visit(desk_on(tmp_path, chain_2020()), "/data")
    assert "torn.snapshot: it is damaged" in screen.text()
    assert screen.click("Summary").cells()
