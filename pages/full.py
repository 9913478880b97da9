"""Tenors and all listed expiries, in date order."""

from dataclasses import replace

from components.grid import heat, table_panel
from core.reports.grids import surface_report
from core.reports.smiles import term_structure_chart
from pages.context import Context
from pages.page import Page, View, structure_remark


def draw(context: Context) -> View:
    surface = context.surface
    report = surface_report(surface, "full")
    table = report.tables[0]
    remark = "Tenors are in bold; listed series are indented."
    body = table_panel(table, heat(table), remark, structure_remark(surface))
    return View(body, replace(report, charts=(term_structure_chart(surface),)))


PAGE = Page("/full", "Full Tenor", "3", draw)
