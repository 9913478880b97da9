"""Tenors and all listed expiries, in date order."""

from dataclasses import replace

from components.grid import table_panel
from components.page import MAIN, Page, View
from components.shading import heat
from core.desk.context import Context
from core.reports.grids import grid_remark, surface_report, vol_table
from core.reports.model import Table
from core.reports.smiles import term_structure_chart


def layout(context: Context) -> View:
    surface = context.surface
    report = surface_report(surface, "full")
    table = report.tables[0]
    remark = "Tenors are in bold; listed series are indented."
    body = [None, table_panel(table, heat(table), remark, grid_remark(surface, table), style="whole", name=MAIN)]
    return View(body, replace(report, charts=(term_structure_chart(surface),)))


def _vols(context: Context) -> Table:
    return vol_table(context.surface, context.surface.grid, dates=True)


PAGE = Page("/full", "Full Tenor", "3", layout, follows=(), drills=True, vols=_vols)
