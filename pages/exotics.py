"""An exotic under each model, with its risk and its hedge; or crosses, baskets and quantos from two surfaces."""

from typing import TYPE_CHECKING

from components.charts import chart_panel
from components.controls import field, menu, query_form, switch
from components.grid import grid, table_panel
from components.nodes import Child
from components.page import Page, View
from components.panels import (
    bar,
    columns,
    empty_state,
    facts,
    footnotes,
    headline,
    notes_line,
    notice,
    panel,
    progress,
    stack,
)
from core.desk.context import Context
from core.desk.steps import Steps
from core.errors import InputError, UnfinishedError
from core.market.pairs import PAIRS
from core.reports.model import Report
from core.trades.grammar import parse_notional

# The models are imported when the page is first opened, so that they do not delay the start.
if TYPE_CHECKING:
    from core.analytics.exotics.price import Exotic

_SHOWS = {"ticket": "One pair", "crosses": "Crosses"}
_GIVEN = {"realised": "Realised correlation", "correlation": "Your correlation", "vol": "Your cross vol"}
# Each term's label, what it starts as, and its width.
_FIELDS = {
    "strike": ("Strike", "ATMF", 8),
    "barrier": ("Barrier", "+3%", 8),
    "lower": ("Lower", "-3%", 8),
    "upper": ("Upper", "+3%", 8),
    "fixings": ("Fixings to come", "12", 5),
    "past_fixings": ("Past", "", 4),
    "past_average": ("Their average", "", 8),
    "compound_strike": ("At a price of", "1%", 7),
    "decision": ("Decide in", "2W", 8),
    "triggers": ("Triggers", "-1%, -2%", 13),
}
_MENUS = {
    "kind": ("On {base}", {"call": "Call", "put": "Put"}),
    "direction": ("Barrier is", {"auto": "By spot", "up": "Up", "down": "Down"}),
    "pay": ("Paid at", {"hit": "The hit", "expiry": "Expiry"}),
    "payout_currency": ("Paid in", {"quote": "{quote}", "base": "{base}"}),
    "underlying": ("Underlying", {"spot": "Spot", "future": "Future"}),
    "average": ("Average", {"arithmetic": "Arithmetic", "geometric": "Geometric"}),
    "compound_kind": ("Right to", {"call": "Buy it", "put": "Sell it"}),
}


def layout(context: Context) -> View:
    show = context.query.choice("show", tuple(_SHOWS))
    modes = switch("Show", "show", _SHOWS, show)
    when = context.query.text("expiry", context.tenor if context.query.text("tenor") or any(context.cell) else "3M")
    return _ticket(context, when, modes) if show == "ticket" else _crosses(context, when, modes)


def _term(context: Context, product: str, name: str) -> tuple[Child, str]:
    """Its control and its text."""
    query, pair = context.query, context.surface.pair
    if name in _FIELDS:
        label, usual, size = _FIELDS[name]
        return field(label, name, text := query.text(name, usual), size=size), text
    label, choices = _MENUS[name]
    # A payout is usually in the currency of the premium, which on a pair like USDJPY is the base.
    usual = {
        "payout_currency": "base" if pair.premium_adjusted else "",
        "pay": "expiry" * (product == "double-touch"),
    }.get(name, "")
    text, names = query.choice(name, tuple(choices), usual), {"base": pair.base, "quote": pair.quote}
    words = {value: shown.format(**names) for value, shown in choices.items()}
    return menu(label.format(**names), name, words, text), text.removeprefix("auto")


def _names_currency(amount: str) -> bool:
    try:
        return parse_notional(amount).currency is not None
    except InputError:
        return False


def _ticket(context: Context, when: str, modes: Child) -> View:
    from core.desk.exotics import priced
    from core.reports import exotics as layouts
    from core.trades.exotic_terms import PRODUCTS, pays_cash
    from core.valuation.exotic.fits import MODEL_NAMES
    from core.valuation.exotic.values import models_for
    from core.valuation.horizon import DEFAULT_MIXING

    query = context.query
    product = query.choice("product", tuple(PRODUCTS))
    notional = query.text("notional", "1m" if pays_cash(product) else "10m")
    able, terms = models_for(product), {name: _term(context, product, name) for name in PRODUCTS[product]}
    if pays_cash(product) and _names_currency(notional):
        del terms["payout_currency"]  # the payout says it, so a menu could only contradict it
    model = query.text("model") if query.text("model") in able else able[1]
    mixing = query.text("mixing", f"{DEFAULT_MIXING:g}")
    form = query_form(
        menu("Product", "product", {name: layouts.product_words(name) for name in PRODUCTS}, product),
        field("Tenor or date", "expiry", when),
        [control for control, _ in terms.values()],
        field("Payout" if pays_cash(product) else "Notional", "notional", notional, size=9),
        menu("Model", "model", {name: MODEL_NAMES[name] for name in able}, model),
        field("Mixing", "mixing", mixing, size=4),
        submit="Price",
    )
    top = bar(form, modes)
    try:
        found = priced(
            context, product, {name: text for name, (_, text) in terms.items()}, when, notional, model, mixing
        )
    except InputError as error:
        return View([top, notice(str(error), kind="error")])
    except UnfinishedError as unfinished:
        raise unfinished.showing(_priced(context, top, unfinished.so_far, able)) from None
    return _priced(context, top, found, able)


def _priced(context: Context, top: Child, found: "Steps[tuple[Exotic, Report | None]]", able: tuple[str, ...]) -> View:
    """As far as the steps have got."""
    from core.reports import exotics as layouts

    latest = next(reversed(found.results.values()), None)
    if isinstance(latest, str):
        return View([top, notice(latest, kind="error")])
    words = "The smile models, then the risk. The first use after an install compiles them, which takes longer."
    waiting = progress("Pricing", words, len(found.results), len(able) + 1)
    if latest is None:
        return View([top, waiting])
    exotic, report = latest
    head = headline(layouts.deal_words(exotic), *layouts.exotic_facts(exotic, report is not None))
    values = table_panel(layouts.values_table(exotic, able[len(found.results) :]), drills=False)
    if report is None:
        return View([top, head, columns(values, waiting, style="exotic fill")])
    charts, hedge = [chart_panel(chart) for chart in report.charts], _hedge(exotic)
    above = 2 if hedge is not None or len(charts) > 2 else 1
    body = [
        top,
        head,
        bool(exotic.notes) and notice(" ".join(exotic.notes), kind="warning"),
        columns(values, charts[:above], style="exotic"),
        columns(table_panel(layouts.greeks_table(exotic)), hedge, charts[above:], style="exotic-risk fill"),
        footnotes(layouts.lag_notes(found.surface, context.surface)),
    ]
    return View(body, report)


def _hedge(exotic: "Exotic") -> Child:
    from core.reports.exotic_hedges import hedge_facts, hedge_notes, hedge_table

    if exotic.hedge is None:
        return None
    table, figures = hedge_table(exotic), hedge_facts(exotic)
    content = [grid(table), facts(*figures)] if figures else None
    return panel(table.title, content, footnotes(hedge_notes(exotic)), unit=table.unit)


def _crosses(context: Context, when: str, modes: Child) -> View:
    from core.analytics.exotics.crosses import CROSS_PRODUCTS
    from core.analytics.exotics.parse import parse_cross_option
    from core.desk.exotics import crossed
    from core.reports.crosses import crosses_report

    query, pair = context.query, context.surface.pair
    held = set(context.selection.pairs).union(*(entry.pairs for entry in context.desk.entries()))
    if not (others := {name: name for name in PAIRS if name in held and name != pair.name}):
        words = f"A cross needs the prices of another pair beside {pair.name}. Add them on the Data page."
        return View([bar(None, modes), empty_state("No second pair", words)])
    other = query.text("other") if query.text("other") in others else next(iter(others))
    given, notional = query.choice("given", tuple(_GIVEN)), query.text("notional", "10m")
    kind = query.choice("kind", tuple(kinds := _MENUS["kind"][1]))
    strikes = {"basket": query.text("basket_strike", "100"), "quanto": query.text("strike", "ATMF")}
    number, weights = query.text(given, "0.5" if given == "correlation" else "8"), query.text("weights", "1, 1")
    form = query_form(
        menu(f"{pair.name} with", "other", others, other),
        field("Tenor or date", "expiry", when),
        menu("From", "given", _GIVEN, given),
        given != "realised" and field("Correlation" if given == "correlation" else "Cross vol", given, number, size=6),
        menu("Kind", "kind", kinds, kind),
        field("Basket strike, %", "basket_strike", strikes["basket"], size=6),
        field("Weights", "weights", weights, size=7),
        field("Quanto strike", "strike", strikes["quanto"], size=8),
        field("Notional", "notional", notional, size=9),
        submit="Price",
    )
    top = bar(form, modes)
    try:
        found = crossed(context, other, when, given, number)
        options = [
            parse_cross_option(found, one, kind, strikes[one.partition("-")[0]], weights) for one in CROSS_PRODUCTS[1:]
        ]
        report = crosses_report(found, options, parse_notional(notional))
    except InputError as error:
        return View([top, notice(str(error), kind="error")])
    tables = stack([table_panel(table, drills=False) for table in report.tables])
    body = [top, notes_line(report.notes), tables, chart_panel(report.charts[0], fill=True)]
    return View(body, report)


_LEVELS = ("strike", "barrier", "lower", "upper", "triggers", "past_average", "past_fixings", "direction", "vol")
PAGE = Page("/exotics", "Exotics", "x", layout, follows=("tenor", "cell"), pair_parameters=(*_LEVELS, "correlation"))
