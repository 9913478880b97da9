"""The risk-neutral density of one expiry, and the fan across tenors."""

from components.charts import chart_panel
from components.controls import field, menu, query_form
from components.grid import grid
from components.page import Page, View
from components.panels import (
    bar,
    columns,
    footnotes,
    legend_line,
    notice,
    panel,
    stack,
)
from core.analytics.densities.distribution import distribution, fan
from core.analytics.densities.smiles import METHODS
from core.desk.context import Context
from core.errors import InputError
from core.reports.distribution import distribution_report


def layout(context: Context) -> View:
    surface, query, pair = context.surface, context.query, context.surface.pair
    when, method = query.text("expiry", context.tenor), query.choice("method", tuple(METHODS))
    expiries = {row.name: f"{row.name} · {row.expiry:%d %b %y}" for row in surface.grid.rows if row.legs}
    labels: dict[str, str] = {name: str(label) for name, label in METHODS.items()}
    form = query_form(
        menu("Expiry", "expiry", expiries if when in expiries else {when: when} | expiries, when),
        menu("Smile", "method", labels, method),
        method == "generalised" and field("G", "g", query.text("g"), "fitted", 5),
        field(
            "Chance of ending beyond",
            "level",
            query.text("level"),
            f"{surface.market.spot:.{pair.rate_decimals - 2}f}",
            16,
        ),
        submit="Show",
    )
    try:
        level, g = query.number("level"), query.number("g") if method == "generalised" else None
        found = distribution(surface, when, method, g)
        report = distribution_report(found, level, fan(surface, method, g))
    except InputError as error:
        return View([bar(form), notice(str(error), kind="error")])
    statistics, charts = report.named["statistics"], report.charts
    notes = [note for note in report.notes if note not in surface.notes]
    figures = panel(statistics.title, grid(statistics), legend_line(), footnotes(notes), unit=statistics.unit)
    drawn = stack(chart_panel(charts[0]), columns(map(chart_panel, charts[1:])), style="charts")
    body = [
        bar(form),
        not found.sound and notice(f"This density is not sound. {found.findings[0].message}", kind="error"),
        columns(drawn, figures, style="wide-left fill"),
    ]
    return View(body, report)


PAGE = Page("/distribution", "Distribution", "9", layout, pair_parameters=("level", "expiry"))
