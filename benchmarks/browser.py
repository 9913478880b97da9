"""Chromium, for the benchmarks that need to see a page painted."""

from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

from tests.chromium import launch

# These hold for the peer too.
NUMBERS_SHOWN = "#view :is(.ag-cell.drills, td[data-cell])"
CHARTS_DRAWN = "#view .contourfill path"


@contextmanager
def chromium() -> Iterator[Browser | None]:
    """None where it is not installed."""
    with sync_playwright() as playwright:
        yield launch(playwright)


def new_page(browser: Browser) -> Page:
    """With an empty cache."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    return page
