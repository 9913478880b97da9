"""What Dash Pages gets for a URL: a page between the header and the drilldown. Nothing is kept about a browser."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from orjson import Fragment

from components import toolbar
from components.cell import open_cell
from components.drilldown import dock, drilldown_panel
from components.nodes import Child, flat, kept, serialised
from components.page import Page, View
from components.panels import notice, progress
from components.shell import masthead
from components.status import status
from core.desk import Desk
from core.desk.context import Context, open_context
from core.desk.crowd import CROWDED_TICK_SECONDS
from core.desk.days import pinned_key
from core.desk.query import SHARED, Query
from core.errors import InputError, NotFoundError
from pages import GROUPS
from server.patches import Patches
from server.views import Drawn, Views

_REFRESH_SECONDS, _BUSY_SECONDS, _PATIENCE_SECONDS = 3.0, 0.3, 2.0
_FIRST_START = ("Getting ready", "A first start compiles the numerical kernels. This takes about half a minute, once.")


class Screens:
    def __init__(self, desk: Desk) -> None:
        self.desk, self.views, self._patches = desk, Views(desk), Patches()

    def layout(self, page: Page | None, query: Query, painted: Mapping[str, Any] | None = None) -> tuple[Any, str]:
        """The screen and its title. A browser that has `painted` one gets a patch of the parts that differ.

        They go in one reply, so that numbers never stand under the status line of another side or tick.
        """
        with self.desk.crowd.turn(), self.desk.jobs.giving_way():
            parts, state = self._parts(page, query)
            title = state.pop("title")
            own = query.without(*SHARED).encoded()
            contexts = {"view": own, "outcome": state["route"], "sides": state.get("seen", "")}
            return self._patches.layout(parts, state, painted, contexts), title

    def _parts(self, page: Page | None, query: Query) -> tuple[dict[str, bytes], dict[str, Any]]:
        desk, route = self.desk, page.route if page else ""
        context: Context | None = None
        failure: Exception | None = None
        if desk.warm_up.wait(_PATIENCE_SECONDS):
            try:
                context = open_context(desk, query)
            except Exception as error:
                failure = error
            failure = failure if page else NotFoundError("There is no page at this address. Choose a view above.")
            view = self.views.shown(page, query, context, failure)
        else:
            view = Drawn.of(View(progress(*_FIRST_START)), busy=True)

        shown = (page, context) if page and context and view.report else None
        title = " ".join(filter(None, (context.surface.pair.name if context else "", page.title if page else "")))
        crowded = desk.crowd.present
        sides = self.views.sides(*shown) if shown and not crowded else b"{}"
        parts = {
            "masthead": _masthead(route, view.report is not None),
            "title": html.H1(title or "Vol Converter", className="unseen"),
            "pair": toolbar.pair_switch(page, query, context),
            "side": toolbar.side_switch(context),
            "methods": toolbar.method_switches(page, context),
            "days": toolbar.day_chooser(desk, query, context),
            "status": status(desk, page, context),
            "outcome": html.Div([], id="outcome", role="status", disable_n_clicks=True),
            "view": html.Main(Fragment(view.body), id="view", disable_n_clicks=True),
            "dock": html.Aside(flat(shown and _drilldown(*shown)), id="dock", disable_n_clicks=True),
            "sides": dcc.Store(id="sides", data=Fragment(sides)),
        }
        state = {
            "route": route,
            "query": dict(query.values),
            "title": f"{title} · Vol Converter".removeprefix(" · "),
            "now": desk.clock().timestamp(),
            "busy": view.busy,
            "wait": _BUSY_SECONDS if view.busy else CROWDED_TICK_SECONDS if crowded else _REFRESH_SECONDS,
            "shared": SHARED,
        }
        if context:  # what exports and copied links are pinned to
            pair, snapshot = context.surface.pair.name, context.snapshot
            state |= {"pair": pair, "side": context.surface.side, "seen": snapshot.id}
            state["day"] = pinned_key(desk, snapshot, pair)
        return {name: serialised(part) for name, part in parts.items()}, state


@kept
def _masthead(route: str, exportable: bool) -> html.Header:
    return masthead(GROUPS, route, exportable)


def _drilldown(page: Page, context: Context) -> Child:
    if not (page.drills and context.query.text("cell")):
        return None
    try:
        return drilldown_panel(open_cell(page, context))
    except InputError as error:
        return dock("Drilldown", None, notice(str(error), kind="error"))
