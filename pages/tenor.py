"""One tenor between the listed expiries either side of it."""

from dataclasses import replace

from components.charts import chart_panel
from components.grid import heat, table_panel
from components.markup import join
from core.reports.grids import report_on, vol_table
from core.reports.smiles import tenor_chart
from core.surface.flags import explain_flags
from core.surface.grid.smile import Smile
from pages.context import Context
from pages.page import Page, View, structure_remark, tenor_switch


def draw(context: Context) -> View:
    surface, tenor = context.surface, context.tenor
    smile = surface.smile(tenor)
    names = {tenor, *(fit.series.name for fit, _ in smile.legs)}
    table = vol_table(surface, surface.grid.select([row.name for row in surface.grid.rows if row.name in names]), True)
    chart = tenor_chart(surface, tenor)
    body = join(
        table_panel(table, heat(table), _makeup(smile), structure_remark(surface), tools=tenor_switch(context)),
        chart_panel(chart, fill=True) if smile.legs else None,
    )
    return View(body, replace(report_on(surface, f"{tenor} Tenor Detail", [table]), charts=(chart,)))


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


PAGE = Page("/tenor", "Tenor Detail", "2", draw)
