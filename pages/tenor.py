"""One tenor between the listed expiries either side of it."""

from dataclasses import replace

from components.charts import chart_panel
from components.grid import table_panel
from components.page import MAIN, Page, View, tenor_switch
from components.panels import (
    columns,
)
from components.shading import heat
from core.desk.context import Context
from core.reports.grids import grid_remark, report_on, vol_table
from core.reports.model import Table
from core.reports.smiles import tenor_chart
from core.surface.flags import explain_flags
from core.surface.grid.smile import Smile


def layout(context: Context) -> View:
    surface, tenor = context.surface, context.tenor
    smile, table, chart = surface.smile(tenor), _vols(context), tenor_chart(surface, tenor)
    remarks = _makeup(smile), grid_remark(surface, table)
    body = [
        None,
        table_panel(table, heat(table), remarks, tools=tenor_switch(context), name=MAIN),
        columns(chart_panel(chart, name=MAIN), style="fill") if smile.legs else None,
    ]
    return View(body, replace(report_on(surface, f"{tenor} Tenor Detail", [table]), charts=(chart,)))


def _vols(context: Context) -> Table:
    surface = context.surface
    names = {context.tenor, *(fit.series.name for fit, _ in surface.smile(context.tenor).legs)}
    return vol_table(surface, surface.grid.select([row.name for row in surface.grid.rows if row.name in names]), True)


def _makeup(smile: Smile) -> str:
    if len(smile.legs) == 2:
        (before, _), (after, share) = smile.legs
        return (
            f"In working days, and so in total variance, {smile.name} lies {share:.0%} of the way from "
            f"{before.series.name} to {after.series.name}. Weekends can put its vol outside theirs."
        )
    if smile.legs and smile.legs[0][0].dte == smile.dte:
        return f"{smile.name} falls on {smile.legs[0][0].series.name}, so their curves coincide."
    return explain_flags(smile.flags)


PAGE = Page("/tenor", "Tenor Detail", "2", layout, drills=True, vols=_vols)
