"""The top row: the pages, the exports, the keys and the theme."""

from collections.abc import Mapping, Sequence

from dash import html

from components.controls import onward
from components.nodes import Child, address, attributes, flat
from components.page import Page

_EXPORTS = {"pdf": "PDF", "csv": "CSV", "xlsx": "Excel"}
_KEYS = (
    ("B, M, A, S", "Bid, Mid, Ask, Settle"),
    ("[ and ]", "Previous and next pair"),
    (", and .", "Previous and next day"),
    ("Arrows", "Move between cells"),
    ("Enter", "Drill down"),
    ("Escape", "Close"),
    ("C", "Copy the tables"),
    ("L", "Copy a link to this day"),
    ("R", "Copy the run, on Bid/Ask"),
    ("- and =", "Earlier and later expiry, on Chain"),
    ("T", "Dark or light"),
)


def brand() -> html.Span:
    return html.Span("Vol Converter", className="brand")


def navigation(groups: Mapping[str, Sequence[Page]], route: str) -> html.Nav:
    """A named group of several pages is a menu."""

    def link(page: Page) -> html.A:
        marks = attributes(aria_current=page.route == route and "page", aria_keyshortcuts=page.key) | onward(page.route)
        title = f"Key: {page.key.upper()}"
        return html.A(page.title, title=title, disable_n_clicks=True, **marks)

    def group(name: str, pages: Sequence[Page]) -> Child:
        if not name or len(pages) == 1:
            return map(link, pages)
        here = next((page.title for page in pages if page.route == route), "")
        summary = html.Summary(here or name, className="here" * bool(here))
        return html.Details([summary, html.Div(flat(map(link, pages)))], className="popover", disable_n_clicks=True)

    return html.Nav(flat(group(name, pages) for name, pages in groups.items()), **attributes(aria_label="Views"))


def exports() -> html.Div:
    """The browser adds the view and the tick on screen to each address."""

    def copier(label: str, what: str, key: str) -> html.Button:
        marks = attributes(aria_keyshortcuts=key, **{what: True})
        return html.Button(label, title=f"Key: {key.upper()}", disable_n_clicks=True, **marks)

    links = [html.A(label, href=address(f"/export/{kind}"), download="") for kind, label in _EXPORTS.items()]
    buttons = copier("Copy", "data_copy_tables", "c"), copier("Copy link", "data_copy_link", "l")
    return html.Div([*links, *buttons], className="switch exports", role="group", **attributes(aria_label="Export"))


def preferences(pages: Sequence[Page]) -> html.Div:
    views = [(page.key.upper(), page.title) for page in pages]
    keys = html.Pre("\n".join(f"{key:<12}{meaning}" for key, meaning in (*_KEYS, *views)))
    summary = html.Summary("Keys", **attributes(aria_keyshortcuts="?"))
    marks = attributes(data_theme_switch=True, aria_keyshortcuts="t")
    theme = html.Button("Theme", className="quiet", title="Key: T", **marks)
    return html.Div([html.Details([summary, keys], className="popover keys"), theme], className="preferences")
