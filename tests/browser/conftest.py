from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.screen import Screen
from tests.chromium import SHELL, launch
from tests.constructed import constructed_june
from tests.running import desk_on, serving
from tests.support import chain_2020, june_2026, missing

_PATIENCE_MILLISECONDS = 120_000  # only stops a hang: a first run compiles the kernels


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright, launch(playwright, SHELL) or missing("Chromium is not installed") as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a browser of its own on a server's address, or on a desk. No test may end with a console error,
    or have asked another host for anything.
    """
    screens = []
    with ExitStack() as stack:

        def open_screen(where, href="/", size=(1366, 768), **options):
            url = where if isinstance(where, str) else stack.enter_context(serving(where))
            viewport = {"width": size[0], "height": size[1]}
            context = stack.enter_context(browser.new_context(viewport=viewport, **options))
            context.set_default_timeout(_PATIENCE_MILLISECONDS)
            screens.append(Screen(context.new_page(), url))
            return screens[-1].open(href)

        yield open_screen
        assert [(screen.errors, screen.foreign) for screen in screens] == [([], [])] * len(screens)


def _server(name, *paths):
    @pytest.fixture(scope="session", name=name)
    def fixture(tmp_path_factory):
        with serving(desk_on(tmp_path_factory.mktemp(name), *(path() for path in paths))) as url:
            yield url

    return fixture


# The clock of each stands still.
_simulated, _yen, _june = _server("simulated"), _server("yen", chain_2020), _server("june", june_2026)
_constructed = _server("constructed", constructed_june)
