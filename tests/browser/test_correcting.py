from playwright.sync_api import expect

from tests.readers.chain_samples import only, text
from tests.running import desk_on
from tests.store.test_corrections import RIGHT, dearer


def test_a_large_move_asks_first_and_the_version_that_it_replaces_says_so(visit, tmp_path):
    desk, old, new = desk_on(tmp_path / "store"), only(RIGHT), RIGHT[:1] + dearer(RIGHT[1:], 20)
    desk.store.snapshots.add(old)
    (tmp_path / "dear.csv").write_text(text(new))
    screen = visit(desk, f"/data?snapshot={old.id}")
    screen.drop(tmp_path / "dear.csv")
    expect(screen.page.locator("#outcome")).to_contain_text("Nothing is stored yet")
    assert len(desk.entries()) == 1
    screen.click("Store it anyway")
    expect(screen.page.locator("#outcome")).to_contain_text("replaces them whole")
    assert only(new).id in screen.settle().page.url

    assert "earlier version" in screen.open(f"/?snapshot={old.id}").text(".status")
    assert "earlier version" not in screen.click("Show the current version").text(".status")


def test_a_paste_takes_the_place_of_a_file_that_was_refused(visit, tmp_path):
    desk = desk_on(tmp_path / "store")
    (tmp_path / "notes.txt").write_text("lunch at one\n")
    screen = visit(desk, "/compare?show=runs")
    screen.drop(tmp_path / "notes.txt")
    screen.page.get_by_role("button", name="Add", exact=True).click()
    expect(screen.page.locator("#outcome")).to_contain_text("notes.txt")
    screen.settle().page.fill("textarea", "date,pair,tenor,ATM\n2026-06-10,EURUSD,1M,7\n")
    screen.page.get_by_role("button", name="Add", exact=True).click()
    expect(screen.page.locator("#outcome")).to_contain_text("Stored pasted")
