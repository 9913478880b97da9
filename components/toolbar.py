"""What stands above every page: navigation, the shared controls and the status line."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup

from components.controls import menu, query_form, switch
from components.markup import Child, h
from core.feeds.feed import FeedStatus
from core.market.conventions import CONVENTIONS
from core.market.pairs import PAIRS
from core.reports.grids import status_of
from core.reports.model import SIMULATED
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface
from core.surface.settings import EXERCISES, SIDES

_EXPORTS = {"pdf": "PDF", "csv": "CSV", "xlsx": "Excel"}
_KEYS = (
    ("1 to 0, D", "Go to a view"),
    ("B, M, A, S", "Bid, Mid, Ask, Settle"),
    ("[ and ]", "Previous and next pair"),
    ("Arrows", "Move between cells"),
    ("Enter", "Drill down"),
    ("Escape", "Close"),
    ("C", "Copy the tables"),
    ("T", "Dark or light"),
)


def navigation(groups: Sequence[Sequence[tuple[str, str, str]]], route: str, shared_query: str) -> Markup:
    """Each link is a route, a title and a key."""

    def link(target: str, title: str, key: str) -> Markup:
        marks = {"aria_current": target == route and "page", "aria_keyshortcuts": key, "title": f"Key: {key.upper()}"}
        return h("a", title, href=target + shared_query, data_view=True, **marks)

    keys = h("dl.keys", [h("div", h("dt", key), h("dd", meaning)) for key, meaning in _KEYS])
    return h(
        "div.masthead",
        h("span.brand", h("i.logo"), "Vol Converter"),
        h("nav", [h("div", [link(*page) for page in group]) for group in groups], aria_label="Views"),
        h("details.popover", h("summary", "Keys", aria_keyshortcuts="?"), keys),
        h("button.quiet", "Theme", type="button", data_theme_switch=True, aria_keyshortcuts="t", title="Key: T"),
    )


def pair_switch(chosen: str, present: Sequence[str], also: Mapping[str, str]) -> Markup:
    lacking = {name: f"This data has no {name} options." for name in PAIRS if name not in present}
    return switch("Pair", "pair", {name: name for name in PAIRS}, chosen, disabled=lacking, also=also)


def side_switch(chosen: str, surfaces: Surfaces | None) -> Markup:
    missing = surfaces.missing if surfaces else {}
    reasons: dict[str, str] = {side: f"No {side.title()}: {why}." for side, why in missing.items()}
    labels: dict[str, str] = {side: side.title() for side in SIDES}
    return switch("Side", "side", labels, chosen, disabled=reasons, keys={side: side[0] for side in SIDES})


def conventions_switch(chosen: str) -> Markup:
    labels = {name: "CME" if name == "cme" else name.title() for name in CONVENTIONS}
    return switch("Conventions", "conventions", labels, chosen)


def smile_switch(chosen: str) -> Markup:
    return switch("Smile", "smile", {"sabr": "SABR", "refined": "Refined"}, chosen)


def exercise_switch(chosen: str) -> Markup:
    return switch("Exercise", "exercise", {name: name.title() for name in EXERCISES}, chosen, also={"series": ""})


def snapshot_menu(choices: Mapping[str, str], chosen: str) -> Markup:
    return query_form(menu("Snapshot", "snapshot", choices, chosen, bare=True))


def export_links(query: str) -> Markup:
    links = [h("a", label, href=f"/export/{kind}?{query}", download=True) for kind, label in _EXPORTS.items()]
    copy = h("button", "Copy", type="button", data_copy=True, aria_keyshortcuts="c", title="Key: C")
    return h("div.switch.exports", links, copy, role="group", aria_label="Export")


def status_line(surface: Surface | None, feed: FeedStatus | None, ticking: bool, side: str = "") -> Markup:
    """The browser fills in the age, and keeps it current."""
    badges: list[Child] = [h("b.badge.simulated", SIMULATED)] if surface and surface.origin.simulated else []
    if feed and feed.state != "live":
        badges.append(h("b.badge.stale", feed.state.upper()))
    elif feed:
        badges.append(
            h("b.badge.live", "TICKING" if badges else "LIVE") if ticking else h("b.badge", "OUTSIDE LIVE HOURS")
        )
    if surface is None:
        return h("div.status", badges)
    count = len(surface.notes)
    summary = h("summary", f"{count} data note{'s' * (count > 1)}")
    notes = h("details.popover.notes", summary, h("ul", [h("li", note) for note in surface.notes])) if count else None
    age = h("span.age", data_since=int(surface.origin.time.timestamp()), data_keep=True)
    return h("div.status", badges, h("p", h("span.words", status_of(surface, side)), " ", age), notes)
