"""The cell that a URL has open."""

from contextlib import suppress
from dataclasses import dataclass, replace

from components.page import Page
from core.desk.context import Context
from core.errors import InputError
from core.reports.contracts import Beside, column_words, drilldown_facts, drilldown_table
from core.reports.model import Table
from core.surface.grid.drilldown import Drilldown, drill_down
from core.surface.grid.surface import Surface


@dataclass(frozen=True)
class OpenCell:
    title: str
    surface: Surface
    drilldown: Drilldown
    beside: list[Beside]  # the other sides' vols, or the page's own

    @property
    def facts(self) -> Table:
        return drilldown_facts(self.surface, self.drilldown, self.beside)

    @property
    def contracts(self) -> Table:
        return replace(drilldown_table(self.surface, self.drilldown), unit=self.title)


def open_cell(page: Page, context: Context) -> OpenCell:
    text = context.query.text("cell")
    row, column, side = (*text.split(":"), "", "")[:3]
    if not column:
        raise InputError(f"{text!r} is not a cell. Write it like 2M:30P.")
    surfaces = page.surfaces(context)
    surface = surfaces[side or context.surface.side]
    drilldown = drill_down(surface, row, column)
    name, beside = drilldown.smile.name, []
    with suppress(InputError):  # the page itself says why it has nothing to add
        beside = page.cell_facts(context, name, column) if page.cell_facts else []
    if not beside and len(drilldown.legs) == 1:
        others = (one for one in surfaces if one is not surface and one.grid.has_row(name))
        beside = [Beside(one.side.title(), one.grid.vol(name, column)) for one in others]
    title = f"{surface.pair.name} {name} {column_words(column, surface.conventions.atm_label)}"
    return OpenCell(title, surface, drilldown, beside)
