"""What a page is."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from dash import Dash, html

from components.controls import switch
from components.nodes import Child
from core.desk import Desk
from core.desk.context import Context
from core.desk.query import Query
from core.errors import InputError
from core.market.tenors import TENORS
from core.reports.contracts import Beside
from core.reports.grids import status_of
from core.reports.model import Report, Table
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface

MAIN = "main"  # the five views give this name to their first grid and chart, which then outlast a change of view


@dataclass(frozen=True)
class View:
    """A layout that must wait for background work raises `unfinished.showing(view)`, with what it can draw so far."""

    body: Child
    report: Report | None = None  # what an export holds


@dataclass(frozen=True)
class Page:
    route: str
    title: str
    key: str  # on the keyboard
    layout: Callable[[Context], View] | None = None
    layout_without_surface: Callable[[Desk, Query], View] | None = None  # for a page that must open on bad data too
    callbacks: Callable[[Dash, Desk], None] | None = None  # registers any that do more than change the URL
    follows: tuple[str, ...] = ("tenor",)  # which of `tenor` and `cell` its layout reads
    pair_parameters: tuple[str, ...] = ()  # that lose their meaning when the pair changes
    two_way: bool = False  # it shows bid and ask, whichever side is chosen
    drills: bool = False  # it shows the open cell's drilldown
    drilled: Callable[[Context], Surfaces] | None = None  # where its cells are not read from the plain surfaces
    cell_facts: Callable[[Context, str, str], list[Beside]] | None = None  # more vols for the drilldown
    vols: Callable[[Context], Table | None] | None = None  # its main grid, which the browser is sent for every side
    status: Callable[[Context], tuple[Surface, str]] | None = None  # `described`, where it shows several sides at once

    def described(self, context: Context) -> tuple[Surface, str]:
        """The surface whose time and market the status line gives, and the words for the sides if there are several."""
        if self.status:
            return self.status(context)
        if self.two_way and "mid" in context.surfaces:
            return context.surfaces["mid"], "Bid/Ask"
        return self.surfaces(context)[context.surface.side], ""

    def status_words(self, context: Context) -> str:
        return status_of(*self.described(context))

    def surfaces(self, context: Context) -> Surfaces:
        """Those that its cells are read from."""
        with suppress(InputError):  # the page itself says what is wrong
            return self.drilled(context) if self.drilled else context.surfaces
        return context.surfaces


def tenor_switch(context: Context) -> html.Div:
    blank = {row.name: "No listed expiry reaches this tenor." for row in context.surface.summary.rows if not row.legs}
    return switch("Tenor", "tenor", {name: name for name in TENORS}, context.tenor, disabled=blank, also={"cell": ""})
