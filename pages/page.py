"""What a page is."""

from collections.abc import Callable
from dataclasses import dataclass

from markupsafe import Markup

from components.controls import switch
from core.desk import Desk
from core.market.tenors import TENORS
from core.reports.model import Report
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface
from pages.context import Context
from pages.query import Query


@dataclass(frozen=True)
class View:
    body: Markup
    report: Report | None = None  # what an export holds


@dataclass(frozen=True)
class Page:
    route: str
    title: str
    key: str  # on the keyboard
    draw: Callable[[Context], View] | None = None
    draw_without_surface: Callable[[Desk, Query], View] | None = None  # for a page that must open on bad data too
    pair_parameters: tuple[str, ...] = ()  # that lose their meaning when the pair changes
    two_way: bool = False  # it shows bid and ask, whichever side is chosen
    tenor_follows_cell: bool = False  # the open cell's row stands in for the chosen tenor
    drilled: Callable[[Context], Surfaces] | None = None  # where its cells are not read from the plain surfaces
    cell_facts: Callable[[Context, str, str], list[tuple[str, float]]] | None = None  # more vols for the drilldown


def tenor_switch(context: Context) -> Markup:
    blank = {row.name: "No listed expiry reaches this tenor." for row in context.surface.summary.rows if not row.legs}
    return switch("Tenor", "tenor", {name: name for name in TENORS}, context.tenor, disabled=blank, also={"cell": ""})


def structure_remark(surface: Surface) -> str:
    if surface.side in ("bid", "ask"):
        return f"RR and BF describe the {surface.side.title()} smile; they are not two-way prices for the structures."
    strangle = "broker strangle" if surface.conventions.market_strangle else "smile strangle"
    return f"Puts and calls on {surface.pair.base}. RR is call minus put; BF is the {strangle}."
