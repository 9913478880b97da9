"""Pages' views, each drawn once for all who look at the same thing."""

import logging
from dataclasses import dataclass, replace

from components.controls import link
from components.grid import row_data
from components.nodes import flat, serialised
from components.page import MAIN, Page, View
from components.panels import empty_state, progress
from components.shading import heat
from components.toolbar import side_switch
from core.desk import Desk
from core.desk.context import Context
from core.desk.query import OF_THE_SURFACE, Query
from core.errors import InputError, NotFoundError, UnfinishedError
from core.reports.model import Report
from core.store.actor import current_actor
from core.store.cache import ResultCache

_VIEWS_KEPT, _SIDES_KEPT = 128, 48
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Drawn:
    body: bytes  # its components, serialised
    report: Report | None = None
    busy: bool = False  # it is drawn as far as the work has got, so the browser asks again soon

    @classmethod
    def of(cls, view: View, busy: bool = False) -> "Drawn":
        return cls(serialised(flat(view.body)), view.report, busy)


class Views:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._views, self._sides = ResultCache(_VIEWS_KEPT), ResultCache(_SIDES_KEPT)

    def drawn(self, page: Page, context: Context) -> Drawn:
        """The whole view. Raises UnfinishedError while any of it is being worked out."""
        if page.two_way and "mid" in context.surfaces:  # one view serves every side
            context = context.on_side("mid")
        layout, own = page.layout, replace(context, query=own_query(page, context.query))
        if layout is None:
            raise NotFoundError(f"The {page.title} page has nothing to export.")
        key = f"{page.route}?{own.query.encoded()}:{context.key}:{self._desk.revision()}:{current_actor().read_only}"
        return self._views.get(key, lambda: Drawn.of(layout(own)))

    def shown(self, page: Page | None, query: Query, context: Context | None, failure: Exception | None) -> Drawn:
        """The view, or why there is none."""
        try:
            if page and page.layout_without_surface:
                return Drawn.of(page.layout_without_surface(self._desk, query))
            return self.drawn(page, context) if page and context else Drawn.of(_explain(failure, page))
        except UnfinishedError as unfinished:
            return Drawn.of(_meanwhile(unfinished), busy=True)
        except Exception as error:
            return Drawn.of(_explain(error, page))

    def sides(self, page: Page, context: Context) -> bytes:
        """For each side, the properties that the browser sets to show its numbers without waiting for the server."""
        vols, own = page.vols, replace(context, query=own_query(page, context.query))

        def draw() -> bytes:
            sides = {}
            for one in (own.on_side(surface.side) for surface in own.surfaces):
                if vols and (table := vols(one)):
                    sides[one.surface.side] = {
                        MAIN: {"rowData": row_data(table, heat(table))},
                        "status-words": {"children": page.status_words(one)},
                        "side": {"children": side_switch(one).children},
                    }
            return serialised(sides)

        surfaces = f"{own.snapshot.id}:{own.surfaces.pair.name}:{own.settings.key}:{self._desk.revision()}"
        return self._sides.get(f"{page.route}?{own.query.encoded()}:{surfaces}", draw) if vols else b"{}"


def own_query(page: Page, query: Query) -> Query:
    """A layout sees no parameter that is not in its view's key."""
    return query.without(*OF_THE_SURFACE, *({"tenor", "cell"} - set(page.follows)), "page", "seen")


def _meanwhile(unfinished: UnfinishedError) -> View:
    """A page draws its own wait, unless it has only the past snapshots to wait for."""
    if isinstance(unfinished.so_far, View):
        return unfinished.so_far
    words = f"{unfinished.done} of {unfinished.total} snapshots are converted. Each is converted only once."
    return View(progress("Building the history", words, unfinished.done, unfinished.total))


def _explain(error: Exception | None, page: Page | None) -> View:
    ways_out = [link("Reset this view", page.route if page else "/", "button"), link("Data", "/data", "button")]
    if isinstance(error, InputError):
        title = "Nothing to show" if isinstance(error, NotFoundError) else "This cannot be shown"
        return View(empty_state(title, str(error), ways_out))
    _log.error("A page could not be drawn.", exc_info=error)
    return View(empty_state("Something went wrong", "This is a fault of ours; the server's log has it.", ways_out))
