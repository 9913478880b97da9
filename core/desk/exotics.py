"""Exotics, model fits and crosses for a request."""

from collections.abc import Mapping
from datetime import date

from core.analytics.exotics.crosses import Crosses, crosses
from core.analytics.exotics.model_fit import FITTED_MODELS, ModelFit, fit_model
from core.analytics.exotics.parse import parse_deal
from core.analytics.exotics.price import Exotic, price_exotic
from core.analytics.history.points import daily
from core.desk.context import Context
from core.desk.past import history_points
from core.desk.steps import Steps, in_steps
from core.reports.exotics import exotic_report
from core.reports.model import Report
from core.reports.model_fits import fit_report
from core.surface.grid.surface import Surface
from core.trades.grammar import parse_notional, parse_number
from core.valuation.exotic.sides import opposite_surface
from core.valuation.exotic.values import models_for
from core.valuation.horizon import Horizon

RISK = "risk"  # the last step of a pricing, after one for each model


def priced(
    context: Context, product: str, terms: Mapping[str, str], when: str, notional: str, model: str, mixing: str
) -> Steps[tuple[Exotic, Report | None]]:
    """Each step adds one model's value. The last is under the chosen model, and has the report."""
    amount, weight, models = parse_notional(notional), parse_number(mixing, "mixing weight"), models_for(product)

    def compute(shown: Context, step: str) -> tuple[Exotic, Report | None]:
        surface, opposite = shown.surface, opposite_surface(shown.surfaces, shown.surface)
        deal = parse_deal(Horizon.of(surface, when), product, terms, amount.currency)
        if step != RISK:
            beside = models[: models.index(step) + 1]
            return price_exotic(surface, deal, when, amount, "flat", beside, weight, opposite), None
        exotic = price_exotic(surface, deal, when, amount, model, mixing=weight, opposite=opposite)
        return exotic, exotic_report(exotic)

    return in_steps(context, repr((product, terms, when, amount, model, weight)), (*models, RISK), compute)


def fitted(context: Context, mixing: str) -> Steps[tuple[ModelFit, Report]]:
    weight = parse_number(mixing, "mixing weight")

    def compute(shown: Context, model: str) -> tuple[ModelFit, Report]:
        fit = fit_model(shown.surface, model, weight)
        return fit, fit_report(fit)

    return in_steps(context, f"fits:{weight}", FITTED_MODELS, compute)


def crossed(context: Context, other: str, when: str, given: str, number: str) -> Crosses:
    """`given` says what `number` is: a correlation, a cross vol, or unused beside a realised correlation."""
    desk, snapshot = context.desk, context.snapshot
    if other not in snapshot.pairs:  # it may have come in a file of its own
        snapshot = desk.select(context.surface.trade_date.isoformat(), other).snapshot
    surfaces = [context.surface, desk.surfaces(snapshot, other, context.settings)[context.surface.side]]
    if given == "correlation":
        return crosses(surfaces, when, correlations=[parse_number(number, "correlation")])
    if given == "vol":
        return crosses(surfaces, when, cross_vols=[parse_number(number, "cross vol") / 100.0])
    return crosses(surfaces, when, spots=[_spots(context, surface) for surface in surfaces])


def _spots(context: Context, surface: Surface) -> dict[date, float]:
    return {point.trade_date: point.spot for point in daily(history_points(context.desk, surface, context.settings)[0])}
