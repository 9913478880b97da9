from functools import partial

from playwright.sync_api import expect

from app import create_app
from server.config import Access
from tests.running import desk_on
from tests.store.test_store import files, made


def test_a_damaged_newest_is_explained_and_deleted_and_a_deletion_is_undone(visit, tmp_path):
    desk = desk_on(tmp_path)
    desk.store.snapshots.add_all([made(), made(1)])
    files(tmp_path)[1].write_bytes(b"PK")
    screen = visit(desk)
    assert "This may not be the latest" in screen.text(".status")

    screen.click("Data").page.on("dialog", lambda dialog: dialog.accept())
    screen.page.locator("#view .notice.error").get_by_role("button", name="Delete").click()
    expect(screen.page.locator("#view .notice.error")).to_have_count(0)
    screen.page.get_by_role("button", name="Delete").click()
    expect(screen.page.locator("#view")).to_contain_text("None yet")

    whats = [row["What"] for row in screen.click("Changes").rows("Changes")]
    assert [what[:19] for what in whats] == ["Deleted the snapsho", "Deleted the damaged", "Imported prices for"]
    screen.page.locator('[row-index="0"]').get_by_role("button", name="Undo").click()
    expect(screen.page.locator("#outcome")).to_contain_text("Undid: Deleted the snapshot")
    assert [entry.id for entry in desk.entries()] == [made().id]


def test_the_second_password_sees_the_pages_and_no_way_to_change_them(visit, tmp_path, monkeypatch):
    desk = desk_on(tmp_path)
    desk.store.snapshots.add(made())
    monkeypatch.setattr("tests.running.create_app", partial(create_app, access=Access("full", read_password="look")))
    screen = visit(desk, "/data", extra_http_headers={"Authorization": "Bearer look"})
    assert "can only read" in screen.text()
    assert screen.page.locator("input[type=file]").count() == 0
    expect(screen.page.get_by_role("button", name="Delete")).to_be_disabled()
    assert screen.click("Summary").cells()
