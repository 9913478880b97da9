"""One expiry's calls and puts by strike, and where its open interest lies."""

import math

from components.charts import chart_panel
from components.controls import menu, query_form, stepper
from components.grid import opens, table_panel
from components.nodes import Child
from components.page import Page, View
from components.panels import columns, notice
from core.analytics.chain.ladder import Ladder, ladder, series_for
from core.desk.context import Context
from core.desk.earlier import snapshot_before
from core.errors import InputError
from core.reports.chain import chain_report, in_the_money
from core.surface.grid.buckets import BUCKETS


def layout(context: Context) -> View:
    surface, warning = context.surface, None
    try:
        fit = series_for(surface, context.query.text("series") or context.cell[0] or context.query.text("tenor"))
    except InputError as error:
        fit = series_for(surface)
        warning = notice(f"{error} {fit.series.name} is shown.")
    found = ladder(surface, fit.series.name, snapshot_before(context))
    report = chain_report(found)
    table, digits = report.tables[0], surface.pair.rate_decimals
    prices = {
        (line, 0): opens(
            "/price",
            expiry=fit.series.name,
            kind="call" if rung.delta > 0.0 else "put",
            strike=f"{rung.otc_strike:.{digits + 2}f}",
        )
        for line, rung in enumerate(found.rungs)
        if rung.fitted_vol > 0.0
    }
    rungs = table_panel(
        table,
        dict.fromkeys(in_the_money(found, table), "heat2"),
        "Shaded: in the money. An OTC strike opens Price.",
        tools=_chooser(found),
        style="whole ladder",
        controls=prices,
        chosen=table.rows[_chosen(context, found)].key,
        centred=True,
    )
    charts = [columns(chart_panel(chart), style="fill low") for chart in report.charts]
    return View([warning, [notice(note, kind="warning") for note in report.notes], rungs, charts], report)


def _chosen(context: Context, found: Ladder) -> int:
    """The rung of the contract asked for, or of the open cell; else the forward's."""
    surface, (_, column), strike = context.surface, context.cell, context.query.number("strike")
    if strike:
        return found.nearest(strike, listed=True)
    if column in BUCKETS and not context.query.text("series") and found.smile.legs:
        otc_strike = surface.grid.strike(found.smile.name, column)
        return found.centre if math.isnan(otc_strike) else found.nearest(otc_strike)
    return found.centre


def _chooser(found: Ladder) -> Child:
    fits = found.surface.fits
    labels = {fit.series.name: f"{fit.series.name} · {fit.series.expiry:%a %d %b %y} · {fit.dte}d" for fit in fits}
    names, at = ["", *labels, ""], fits.index(found.fit) + 1
    before, after = names[at - 1], names[at + 1]
    return query_form(
        stepper("‹", "Earlier expiry", "-", {"series": before, "strike": ""}, at_end=not before),
        menu("Expiry", "series", labels, found.smile.name, bare=True),
        stepper("›", "Later expiry", "=", {"series": after, "strike": ""}, at_end=not after),
        also={"strike": ""},
    )


PAGE = Page("/chain", "Chain", "n", layout, follows=("tenor", "cell"), pair_parameters=("series", "strike"))
