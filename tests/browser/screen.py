"""One browser tab on the dashboard."""

from pathlib import Path

_SETTLED = "body[data-state=ready][data-charts=drawn]"
_CELLS = "cells => Object.fromEntries(cells.map(cell => [cell.dataset.cell, cell.textContent]))"
_ROWS = """table => [...table.tBodies[0].rows].map(row => Object.fromEntries([...row.cells].map(
    (cell, at) => [table.tHead.lastChild.cells[at].dataset.name, cell.textContent])))"""


class Screen:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.errors, self.foreign = [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.route(lambda address: not address.startswith(f"{url}/"), self._refuse)

    def _refuse(self, route):
        self.foreign.append(route.request.url)
        route.abort()

    def settle(self):
        self.page.wait_for_selector(_SETTLED, state="attached")
        return self

    def open(self, href="/"):
        self.page.goto(self.url + href)
        return self.settle()

    def click(self, name, within="body"):
        """The button or link with exactly this text."""
        self.page.locator(within).locator("a, button").get_by_text(name, exact=True).first.click()
        return self.settle()

    def click_cell(self, name):
        self.page.click(f'td[data-cell="{name}"]')
        return self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()
        return self

    def choose(self, name, value):
        self.page.select_option(f"select[name={name}]", value)
        return self.settle()

    def submit(self, **fields):
        for name, value in fields.items():
            self.page.fill(f"input[name={name}]", value)
        return self.press("Enter")

    def drop(self, *paths, on="label.drop"):
        """As from a file manager."""
        files = [[Path(path).name, list(Path(path).read_bytes())] for path in paths]
        script = """files => { const transfer = new DataTransfer();
            for (const [name, bytes] of files) transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer; }"""
        self.page.locator(on).first.dispatch_event("drop", {"dataTransfer": self.page.evaluate_handle(script, files)})

    def download(self, name):
        with self.page.expect_download() as caught:
            self.page.get_by_role("link", name=name, exact=True).click()
        return caught.value.suggested_filename, Path(caught.value.path()).read_bytes()

    def text(self, selector="#view"):
        return self.page.inner_text(selector)

    def cells(self):
        return self.page.eval_on_selector_all("#view td[data-cell]", _CELLS)

    def rows(self, title):
        return self.page.eval_on_selector(f'table[aria-label^="{title}"]', _ROWS)

    def chosen(self, parameter):
        return self.text(f"[data-parameter={parameter}] [aria-pressed=true]")

    def traces(self, index=0):
        return self.page.locator(".js-plotly-plot").nth(index).evaluate("plot => plot.data")
