"""Chromium, for the benchmarks that need to see a page painted."""

from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

from tests.chromium import launch

NUMBERS_SHOWN = "body[data-state=ready]"
CHARTS_DRAWN = f"{NUMBERS_SHOWN}[data-charts=drawn]"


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
