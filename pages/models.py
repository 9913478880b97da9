"""How each smile model fits the surface."""

from typing import TYPE_CHECKING

from components.charts import chart_panel
from components.controls import field, query_form, switch
from components.grid import sets, table_panel
from components.nodes import Child
from components.page import Page, View
from components.panels import bar, columns, empty_state, footnotes, notice, progress, stack
from core.desk.context import Context
from core.desk.steps import Steps
from core.errors import InputError, UnfinishedError
from core.reports.model import Report

if TYPE_CHECKING:
    from core.analytics.exotics.model_fit import ModelFit

_WAITING = "The first use after an install compiles the models, which takes longer."


def layout(context: Context) -> View:
    # The models are imported when the page is first opened, so that they do not delay the start.
    from core.analytics.exotics.model_fit import FITTED_MODELS
    from core.desk.exotics import fitted
    from core.valuation.exotic.fits import MODEL_NAMES
    from core.valuation.horizon import DEFAULT_MIXING

    model, mixing = context.query.choice("model", FITTED_MODELS), context.query.text("mixing", f"{DEFAULT_MIXING:g}")
    models = switch("Model", "model", {name: MODEL_NAMES[name] for name in FITTED_MODELS}, model)
    top = bar([models, model == "slv" and query_form(field("Mixing", "mixing", mixing, size=4))])
    try:
        found = fitted(context, mixing if model == "slv" else f"{DEFAULT_MIXING:g}")
    except InputError as error:
        return View([top, notice(str(error), kind="error")])
    except UnfinishedError as unfinished:
        raise unfinished.showing(_fits(context, top, unfinished.so_far, model)) from None
    return _fits(context, top, found, model)


def _fits(context: Context, top: Child, found: "Steps[tuple[ModelFit, Report]]", model: str) -> View:
    """As far as the steps have got."""
    from core.analytics.exotics.model_fit import FITTED_MODELS
    from core.reports.exotics import lag_notes
    from core.reports.model_fits import fits_table, misses_table, parameters_table
    from core.valuation.exotic.fits import MODEL_NAMES

    if (chosen := found.results.get(model)) is None:
        done = len(found.results)
        return View([top, progress("Fitting", _WAITING, done, len(FITTED_MODELS))])
    if isinstance(chosen, str):
        return View([top, empty_state(f"No {MODEL_NAMES[model]} fit", chosen)])
    fit, report = chosen
    each = {name: found.results.get(name, "Fitting…") for name in FITTED_MODELS}
    summary = fits_table({name: one if isinstance(one, str) else one[0] for name, one in each.items()})
    choosing = {(row, 0): sets(model=name) for row, name in enumerate(FITTED_MODELS)}
    left = stack(table_panel(summary, controls=choosing), table_panel(misses_table(fit), drills=False))
    right = stack(table_panel(parameters_table(fit)), columns([chart_panel(chart) for chart in report.charts]))
    body = [
        top,
        bool(fit.notes) and notice(" ".join(fit.notes), kind="warning"),
        columns(left, right, style="models fill"),
        footnotes(lag_notes(found.surface, context.surface)),
    ]
    return View(body, report)


PAGE = Page("/models", "Models", "v", layout, follows=())
