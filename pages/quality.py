"""How each listed expiry was fitted, and what was dropped."""

from contextlib import suppress
from dataclasses import replace

from components.charts import chart_panel
from components.grid import grid, sets
from components.page import Page, View
from components.panels import (
    columns,
    facts,
    footnotes,
    legend_line,
    notice,
    panel,
)
from core.analytics.history.series import moves_between
from core.desk.context import Context
from core.errors import NotFoundError
from core.reports.contracts import covered_words, quality_table, quotes_table
from core.reports.grids import report_on
from core.reports.smiles import fit_chart
from core.surface.flags import explain_flags
from core.surface.grid.quality import ExpiryQuality, assess
from core.surface.grid.quotes import quotes_of


def layout(context: Context) -> View:
    surface = context.surface
    expiries = assess(context.surfaces, surface.side)
    asked = context.query.text("series").upper()
    by_name = {expiry.fit.series.name: expiry for expiry in expiries}
    chosen = by_name.get(asked) or _nearest_a_month(expiries)
    fit, name = chosen.fit, chosen.fit.series.name
    quotes, moves, notes = quotes_of(surface, fit), None, list(surface.notes)
    with suppress(NotFoundError):  # with one day there is nothing to set it against
        change = context.change_since_settlement()
        moves = moves_between(change.before, change.after)
        if moves.still:
            since = f"{change.before.trade_date:%d %b %Y}"
            notes.append(f"Stood still since {since} while their neighbours moved: {', '.join(moves.still)}.")
    overview, detail = quality_table(surface, expiries, moves), quotes_table(surface, quotes)
    chart = fit_chart(context.surfaces, surface.side, fit, quotes)
    links = {(line, 0): sets(series=row.key) for line, row in enumerate(overview.rows)}
    market = surface.market
    sources = f"Discounting from {market.discount_source}; forwards from {market.forward_source}."
    covers = ("RMSE covers", covered_words(surface, fit))
    dropped = facts(("used", str(fit.used)), covers, *((reason.label, str(n)) for reason, n in chosen.dropped.items()))
    remarks = [f"Not used: {fit.failure}." if fit.failure else "", explain_flags(fit.flags | chosen.arbitrage)]
    body = [
        asked and asked not in by_name and notice(f"This surface has no series {asked!r}; {name} is shown."),
        panel(
            overview.title,
            grid(overview, controls=links, chosen=name, sortable=True, name="expiries"),
            tools=legend_line(f"Choose a series to see its quotes. {sources}"),
            style="capped",
        ),
        columns(
            chart_panel(chart, footnotes([remark for remark in remarks if remark])),
            panel(
                detail.title, dropped, grid(detail, sortable=True, name="quotes"), unit=detail.unit, style="stretched"
            ),
            style="wider-right fill",
        ),
        notes and panel("Data notes", footnotes(notes)),
    ]
    return View(body, replace(report_on(surface, "Quality", [overview, detail]), charts=(chart,), notes=notes))


def _nearest_a_month(expiries: list[ExpiryQuality]) -> ExpiryQuality:
    return min(expiries, key=lambda expiry: (not expiry.fit.leg, abs(expiry.fit.dte - 30)))


PAGE = Page("/quality", "Quality", "6", layout, follows=(), pair_parameters=("series",))
