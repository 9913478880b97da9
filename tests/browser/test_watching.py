"""The check that every browser test ends with is able to fail."""

from tests.browser.screen import Screen


def test_a_request_to_another_server_is_noted(browser, simulated, yen):
    with browser.new_context() as context:
        screen = Screen(context.new_page(), simulated)
        for server in (simulated, yen):
            screen.page.goto(f"{server}/healthz")
        assert f"{yen}/healthz" in screen.foreign
        assert all(address.startswith(yen) for address in screen.foreign)
