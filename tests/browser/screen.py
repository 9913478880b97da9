"""One browser tab on the dashboard."""

from pathlib import Path

# The reply is for this address, and each grid and chart has been drawn.
_SETTLED = """() => document.body.dataset.state === "ready" && !document.querySelector(".dash-graph--pending")
    && [...document.querySelectorAll(".grid")].every(grid => grid.querySelector(".ag-header-cell"))
    && [...document.querySelectorAll(".plot")].every(plot => plot.querySelector(".main-svg"))"""
_TWO_FRAMES = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))"
# Each cell's text is taken from the page where it is in view, and from its grid where it is scrolled away.
_TABLE = """grid => vc.table(grid).map((row, line) => {
    const drawn = [...grid.querySelectorAll(`[row-index="${line}"] .ag-cell`)]
        .sort((one, other) => one.ariaColIndex - other.ariaColIndex);
    return row.map((cell, place) => ({...cell, text: drawn[place]?.textContent ?? cell.text}));
})"""
_CELL = """name => {
    for (const grid of document.querySelectorAll("#view .grid")) for (const [line, row] of vc.table(grid).entries()) {
        const place = row.findIndex(cell => cell.cell === name);
        if (place < 0) continue;
        vc.grids(grid)[0].ensureIndexVisible(line);
        return `#view .grid[aria-label="${grid.ariaLabel}"] [row-index="${line}"] [aria-colindex="${place + 1}"]`;
    }
}"""


class Screen:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.errors, self.foreign = [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        # Requests are watched and not routed, since `page.route` turns off the HTTP cache.
        page.on("request", self._note_if_foreign)

    def _note_if_foreign(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.url}/", "data:")):
            self.foreign.append(request.url)

    def settle(self):
        for _ in range(2):
            self.page.evaluate(_TWO_FRAMES)
            self.page.wait_for_function(_SETTLED)
        return self

    def open(self, href="/"):
        self.page.goto(self.url + href)
        return self.settle()

    def click(self, name, within="body"):
        """The button or link with exactly this text. One in a menu of the header is reached through that menu."""
        target = self.page.locator(within).locator("a, button").get_by_text(name, exact=True)
        shown = target.filter(visible=True)
        if not shown.count() and (menu := target.first.locator("xpath=ancestor::details/summary")).count():
            menu.click()
        shown.first.click()
        return self.settle()

    def cell(self, name):
        """Scrolled into view."""
        return self.page.locator(self.page.evaluate(_CELL, name))

    def click_cell(self, name):
        self.cell(name).click()
        return self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()
        return self

    def choose(self, name, value, within="body"):
        self.page.locator(within).locator(f'.menu[data-name="{name}"] button').click()
        option = self.page.locator(f'.dash-dropdown-option:has(input[value="{value}"])')
        # Dash leaves a menu open when its present choice is clicked.
        self.page.keyboard.press("Escape") if option.locator("input").is_checked() else option.click()
        return self.settle()

    def submit(self, **fields):
        for name, value in fields.items():
            self.page.fill(f"input[name={name}]", value)
        return self.press("Enter")

    def drop(self, *paths, on=".zone"):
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
        """The text of each cell that can be drilled into, by its name."""
        tables = [grid.evaluate(_TABLE) for grid in self.page.locator("#view .grid").all()]
        return {cell["cell"]: cell["text"] for table in tables for row in table for cell in row if cell["cell"]}

    def rows(self, title):
        table = self.settle().page.locator(f'.grid[aria-label^="{title}"]').first.evaluate(_TABLE)
        return [{cell["name"]: cell["text"] for cell in row} for row in table]

    def chosen(self, parameter):
        return self.text(f"[data-parameter={parameter}] [aria-pressed=true]")

    def traces(self, index=0):
        return self.page.locator(".js-plotly-plot").nth(index).evaluate("plot => plot.data")
