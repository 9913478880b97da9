"""How each listed expiry was fitted, and what was dropped."""

from contextlib import suppress
from dataclasses import replace

from markupsafe import Markup

from components.charts import chart_panel
from components.controls import setter
from components.grid import table_html
from components.markup import h, join
from components.panels import columns, facts, footnotes, notice, panel
from core.analytics.history.series import moves_between
from core.errors import NotFoundError
from core.reports.contracts import quality_table, quotes_table
from core.reports.grids import report_on
from core.reports.smiles import fit_chart
from core.surface.flags import explain_flags
from core.surface.grid.quality import ExpiryQuality, assess
from core.surface.grid.quotes import quotes_of
from pages.context import Context
from pages.page import Page, View


def draw(context: Context) -> View:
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

    def link(line: int) -> Markup:
        series = overview.rows[line].key
        return setter(series, {"series": series}, "link", aria_pressed=str(series == name).lower())

    market = surface.market
    sources = f"Discounting from {market.discount_source}; forwards from {market.forward_source}."
    dropped = facts(("used", str(fit.used)), *((reason.label, str(n)) for reason, n in chosen.dropped.items()))
    remarks = [f"Not used: {fit.failure}." if fit.failure else "", explain_flags(fit.flags | chosen.arbitrage)]
    body = join(
        asked and asked not in by_name and notice(f"This surface has no series {asked!r}; {name} is shown."),
        panel(
            overview.title,
            table_html(overview, first_cell=link, chosen=name),
            tools=h("p.legend", f"Choose a series to see its quotes. {sources}"),
            style="capped",
        ),
        columns(
            chart_panel(chart, footnotes([remark for remark in remarks if remark])),
            panel(detail.title, dropped, table_html(detail), unit=detail.unit, style="stretched"),
            style="wider-right fill",
        ),
        notes and panel("Data notes", footnotes(notes)),
    )
    return View(body, replace(report_on(surface, "Quality", [overview, detail]), charts=(chart,), notes=notes))


def _nearest_a_month(expiries: list[ExpiryQuality]) -> ExpiryQuality:
    return min(expiries, key=lambda expiry: (not expiry.fit.leg, abs(expiry.fit.dte - 30)))


PAGE = Page("/quality", "Quality", "6", draw, pair_parameters=("series",))
