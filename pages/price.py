"""Price an OTC option and find its listed equivalent; or price the listed options from an OTC run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from markupsafe import Markup

from components.charts import chart_panel
from components.controls import field, menu, query_form, switch
from components.grid import legend, table_html, table_panel
from components.markup import h, join
from components.panels import bar, columns, empty_state, facts, footnotes, notice, panel
from core.analytics.comparison.otc_surface import explain_otc_flags
from core.analytics.pricing.fair import fair_premiums
from core.analytics.pricing.parse import parse_ticket
from core.analytics.pricing.price import Pricing, price
from core.analytics.pricing.ticket import KINDS
from core.errors import InputError
from core.reports import pricing as layouts
from core.reports.grids import report_on
from pages.context import Context
from pages.otc_runs import chosen_run, run_menu
from pages.page import Page, View
from pages.query import Query

_SHOWS = {"ticket": "OTC to listed", "fair": "Listed from an OTC run"}
_DIRECTIONS = {"buy": "Buy", "sell": "Sell"}
_CONTRACTS = {"otm": "Out of the money", "marked": "Rich or cheap", "all": "All"}


def draw(context: Context) -> View:
    show = context.query.choice("show", tuple(_SHOWS))
    modes = switch("Show", "show", _SHOWS, show)
    return _ticket(context, modes) if show == "ticket" else _fair(context, modes)


def _structure(query: Query) -> tuple[str, str]:
    """The kind and the delta. Where they clash, the one just changed wins; `was` is the kind that the form showed."""
    kind, delta = query.choice("kind", KINDS), query.text("delta")
    attempts: list[tuple[str, str]]
    if query.text("was", kind) != kind:
        attempts = [(kind, delta), (kind, delta.upper().rstrip("CP")), (kind, "")]
    else:
        attempts = [(kind, delta), ("", delta)] if kind in ("call", "put") else []
    for asked_kind, asked_delta in attempts:
        with suppress(InputError):
            return parse_ticket(asked_kind, "1M", asked_delta, notional="1").kind, asked_delta
    return kind, delta


def _ticket(context: Context, modes: Markup) -> View:
    query, pair = context.query, context.surface.pair
    direction, kind, delta = query.choice("direction", tuple(_DIRECTIONS)), *_structure(query)
    when, notional = query.text("expiry", query.text("tenor", "1M")), query.text("notional", "10m")
    strike, vol = query.text("strike"), query.text("vol")
    form = query_form(
        menu("Direction", "direction", _DIRECTIONS, direction),
        menu(f"Structure on {pair.base}", "kind", {name: name.replace("-", " ").capitalize() for name in KINDS}, kind),
        field("Tenor or date", "expiry", when),
        field("Delta", "delta", delta, "25, ATM or 10,25", 13),
        field("or strikes", "strike", strike, f"{context.surface.market.spot:.{pair.rate_decimals - 2}f}", 13),
        field(f"Notional, {pair.base} unless named", "notional", notional, f"{pair.quote} 100m", 17),
        field("Your OTC vol", "vol", vol, "7.1/7.3", 9),
        h("input", type="hidden", name="was", value=kind),
        submit="Price",
    )
    top = bar(form, modes)
    try:
        ticket = parse_ticket(kind, when, delta, strike, notional, vol, direction)
        pricing = price(context.surfaces, ticket, context.surface.side)
    except InputError as error:
        return View(join(top, notice(str(error), kind="error")))
    report = layouts.pricing_report(pricing, context.surface)
    left = h("div.stack", table_panel(layouts.quotes_table(pricing)), table_panel(layouts.legs_table(pricing)))
    body = join(
        top,
        h("div.headline", h("h2", layouts.ticket_words(pricing)), facts(*layouts.ticket_facts(pricing), style="lead")),
        columns(left, table_panel(layouts.risk_table(pricing)), chart_panel(report.charts[0]), style="ticket fill"),
        _listed(pricing, report.notes),
    )
    return View(body, report)


def _listed(pricing: Pricing, notes: Sequence[str]) -> Markup:
    table, hedge = layouts.listed_table(pricing), layouts.hedge_facts(pricing)
    contracts = table_html(table) if table.rows else notice("No whole lots make this structure.", kind="warning")
    return panel(table.title, contracts, h("p.legend"), footnotes(notes), unit=table.unit, tools=facts(*hedge))


def _fair(context: Context, modes: Markup) -> View:
    query, surface, run = context.query, context.surface, chosen_run(context)
    adding = h("a.button", "Add OTC vols", href="/compare?show=runs")
    if run is None:
        return View(join(bar(None, modes), empty_state("No OTC run", "Fair premiums come from your OTC vols.", adding)))
    try:
        sheet = fair_premiums(context.surfaces, run, surface.side)
    except InputError as error:
        return View(join(bar(run_menu(context, run), modes), empty_state("No fair premiums", str(error), adding)))
    near_a_month = min(surface.pillars, key=lambda fit: abs(fit.dte - 45)).series.name
    series = query.text("series") if query.text("series") in sheet.series else near_a_month
    which = query.choice("contracts", tuple(_CONTRACTS))
    wanted = {
        "otm": lambda one: one.series == series and not one.in_the_money,
        "marked": lambda one: bool(one.verdict),
        "all": lambda one: one.series == series,
    }[which]
    contracts = tuple(filter(wanted, sheet.contracts))
    table = layouts.fair_table(replace(sheet, contracts=contracts), surface.pair)
    styles = {(line, place): one.verdict for line, one in enumerate(contracts) for place in (10, 11, 12)}
    counts = sheet.verdict_counts
    tools = [
        facts(("Rich in all series", str(counts["rich"])), ("Cheap", str(counts["cheap"]))),
        which != "marked" and query_form(menu("Series", "series", {name: name for name in sheet.series}, series)),
        switch("Contracts", "contracts", _CONTRACTS, which),
    ]
    remark = "Rich: CME's bid is above fair. Cheap: its ask is below. A settlement must be a tick away."
    listing = table_html(table, styles, explain=explain_otc_flags) if contracts else notice("No contract is marked.")
    notes = [*sheet.notes, *run.notes]
    content = panel(
        table.title, listing, legend([table], remark), footnotes(notes), tools=tools, style="stretched fill"
    )
    report = replace(report_on(surface, "Fair Premiums", [table]), notes=notes)
    return View(join(bar(run_menu(context, run), modes), content), report)


PAGE = Page("/price", "Price", "8", draw, pair_parameters=("strike", "vol", "series", "expiry"))
