"""Is vol rich or cheap, and what is it where nothing is listed? A model of spot history, with its record."""

from dataclasses import replace

from dash import html

from components.charts import chart_panel
from components.controls import field, menu, page_link, query_form
from components.grid import table_panel
from components.nodes import Child
from components.page import Page, View
from components.panels import bar, columns, empty_state, footnotes, hint, notice, panel, progress, stack
from core.desk.context import Context
from core.desk.forecasts import Asked, asked_of, fitted
from core.errors import InputError, UnfinishedError


def layout(context: Context) -> View:
    context = _by_true_delta(context)
    asked = asked_of(context)
    try:
        view = _forecast(context, asked)
    except UnfinishedError as unfinished:
        words = f"{unfinished.done} of {unfinished.total} {unfinished.counted}. The fit is kept."
        waiting = progress(f"Fitting {asked.model.title}", words, unfinished.done, unfinished.total)
        raise unfinished.showing(View([bar(_controls(context, asked)), waiting])) from None
    except InputError as error:
        add = page_link("Add spot history", "/data", "button", show="spot")
        view = View(empty_state(f"No forecast by {asked.model.title}", str(error), add))
    return replace(view, body=[bar(_controls(context, asked)), view.body])


def _by_true_delta(context: Context) -> Context:
    """A model is scored against, and calibrated to, quotes at true deltas, even where the grid follows CME's screen."""
    settings = replace(context.settings, conventions=context.settings.rules.by_true_delta.name)
    surfaces = context.surfaces.by_true_delta
    return replace(context, settings=settings, surfaces=surfaces, surface=surfaces[context.surface.side])


def _controls(context: Context, asked: Asked) -> Child:
    from core.analytics.forecast.models import FORECAST_MODELS

    query, sources = context.query, {key: history.name for key, history in asked.histories.items()}
    return query_form(
        menu("Model", "model", {name: model.title for name, model in FORECAST_MODELS.items()}, asked.model.name),
        menu("Score at", "horizon", {name: name for name in asked.model.tenors}, asked.tenor),
        field("Other pair", "other", query.text("other"), "EURSEK", 8),
        menu("History", "spot", sources, asked.source) if sources else None,
        field("Since", "since", query.text("since"), "YYYY-MM-DD", 12),
        field("Break, %", "break", query.text("break"), "20", 5) if asked.model.name == "peg" else None,
    )


def _forecast(context: Context, asked: Asked) -> View:
    from core.reports.forecast import forecast_report

    report = forecast_report(*fitted(context, asked))
    tables, rest = report.named, [note for note in report.notes if note not in report.leading]
    notes = panel("Notes", footnotes(rest)) if rest else None
    beside = stack([table_panel(tables[name]) for name in ("breaks", "scorecard") if name in tables], notes)
    charts = [chart_panel(chart) for chart in report.charts]
    rows = [columns(charts[:2], style="forecast"), columns(table_panel(tables["tenors"]), beside, style="forecast")]
    title = " · ".join([*report.warnings, report.title])
    body: list[Child] = [
        # The forecast may be of another pair and day than the page's own heading, so a copy takes this one.
        html.Div([html.H2(title), hint(report.status)], className="headline own-heading"),
        notice(" ".join(report.leading), kind="warning" if report.is_doubtful else "info"),
        rows if report.is_quoted else rows[::-1],  # with no market, the grid is the answer
        columns(charts[2:], table_panel(tables["parameters"], style="capped"), style="forecast"),
    ]
    return View(body, report)


PAGE = Page("/forecast", "Forecast", "f", layout, follows=(), pair_parameters=("other", "spot"))
