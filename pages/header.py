"""The header of a screen, from its URL and its data."""

from markupsafe import Markup

from components import toolbar
from components.markup import h, join
from components.panels import notice
from core.desk import Desk
from core.desk.desk import LATEST, SIMULATION, simulated_days, simulated_key
from core.market.clock import in_live_hours, trade_date_at
from core.market.pairs import PAIRS
from core.market.tenors import lookup_date, lookup_tenor
from core.reports.snapshots import entry_label
from core.surface.grid.buckets import lookup_delta
from pages.context import Context
from pages.page import Page
from pages.query import SHARED, Query
from pages.registry import GROUPS

_MENU_LENGTH = 60  # the Data page lists them all
_SIMULATED_DAYS = 10


def header(desk: Desk, route: str, page: Page | None, query: Query, context: Context | None, exports: bool) -> Markup:
    """Without a context the controls still work, and so lead out of a bad URL."""
    shared = query.only(*SHARED).encoded()
    links = [[(one.route, one.title, one.key) for one in group] for group in GROUPS]
    navigation = toolbar.navigation(links, page.route if page else route, shared and f"?{shared}")
    snapshots = toolbar.snapshot_menu(_snapshot_choices(desk, query, context), query.text("snapshot", LATEST))
    if context is None:
        switches = [toolbar.pair_switch("", tuple(PAIRS), {}), toolbar.side_switch("", None)]
        controls = h("div.toolbar", switches, toolbar.conventions_switch(""), snapshots)
        return join(navigation, controls, toolbar.status_line(None, desk.feed_status(), ticking=True))

    surface, selection = context.surface, context.selection
    values = {name: query.text(name) for name in ("cell", *(page.pair_parameters if page else ()))}
    cleared = {name: "" for name, value in values.items() if not _suits_any_pair(value.partition(":")[0])}
    controls = h(
        "div.toolbar",
        toolbar.pair_switch(surface.pair.name, selection.pairs, cleared),
        toolbar.side_switch(surface.side, context.surfaces),
        toolbar.conventions_switch(context.settings.conventions),
        toolbar.smile_switch(context.settings.smile),
        len({series.american for series in surface.chain.series}) > 1 and toolbar.exercise_switch(surface.exercise),
        snapshots,
        exports and toolbar.export_links(_export_query(route, context)),
    )
    described, sides = surface, ""
    if page and page.two_way and "mid" in context.surfaces:
        described, sides = context.surfaces["mid"], "Bid/Ask"
    status = toolbar.status_line(described, selection.feed, in_live_hours(desk.clock()), sides)
    warnings = list(context.substitutions)
    if desk.store.problems() and page and page.draw:
        warnings.append(
            "A stored file cannot be read and is left out, so this may not be the latest. See the Data page."
        )
    if selection.feed and selection.stale:
        warnings.append(f"These prices are not being kept up. {selection.feed.detail}")
    return join(navigation, controls, status, [notice(warning, kind="warning") for warning in warnings])


def _suits_any_pair(value: str) -> bool:
    """A tenor, a delta or a date does; a strike, a vol or a series does not."""
    return bool(lookup_tenor(value) or lookup_date(value)) or lookup_delta(value) is not None


def _export_query(route: str, context: Context) -> str:
    """Pinned to what is on screen."""
    surface = context.surface
    return context.query.changed(
        page=route, seen=context.snapshot.id, pair=surface.pair.name, side=surface.side
    ).encoded()


def _snapshot_choices(desk: Desk, query: Query, context: Context | None) -> dict[str, str]:
    entries, chosen = desk.entries(), query.text("snapshot", LATEST)
    choices = {LATEST: "Latest"}
    choices |= {e.id: entry_label(e) for at, e in enumerate(entries) if at < _MENU_LENGTH or e.id == chosen}
    if entries or desk.feed:
        choices[SIMULATION] = "Simulated market"
    if context and context.snapshot.simulated:
        days = simulated_days(trade_date_at(desk.clock()), _SIMULATED_DAYS)
        choices |= {simulated_key(day): f"{day:%a %d %b %Y} · simulated" for day in days}
    return choices if chosen in choices else choices | {chosen: chosen[:24]}
