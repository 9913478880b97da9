"""Price an OTC option and find its listed equivalent; or price the listed options from an OTC run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from components.charts import chart_panel
from components.controls import field, link, menu, query_form, switch
from components.grid import grid, legend, table_panel
from components.nodes import Child
from components.otc_runs import run_menu
from components.page import Page, View
from components.panels import (
    bar,
    columns,
    empty_state,
    facts,
    footnotes,
    headline,
    legend_line,
    notice,
    panel,
    stack,
)
from core.analytics.comparison.otc_surface import explain_otc_flags
from core.analytics.pricing.fair import fair_premiums
from core.analytics.pricing.parse import parse_ticket
from core.analytics.pricing.price import Pricing, price
from core.analytics.pricing.ticket import KINDS
from core.desk.context import Context
from core.desk.query import Query
from core.errors import InputError
from core.reports import pricing as layouts
from core.reports.grids import report_on

_SHOWS = {"ticket": "OTC to listed", "fair": "Listed from an OTC run"}
_DIRECTIONS = {"buy": "Buy", "sell": "Sell"}
_CONTRACTS = {"otm": "Out of the money", "marked": "Rich or cheap", "all": "All"}


def layout(context: Context) -> View:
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


def _ticket(context: Context, modes: Child) -> View:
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
        submit="Price",
        also={"was": kind, "kind": kind},
    )
    top = bar(form, modes)
    try:
        ticket = parse_ticket(kind, when, delta, strike, notional, vol, direction)
        pricing = price(context.surfaces, ticket, context.surface.side)
    except InputError as error:
        return View([top, notice(str(error), kind="error")])
    report = layouts.pricing_report(pricing, context.surface)
    left = stack(table_panel(layouts.quotes_table(pricing)), table_panel(layouts.legs_table(pricing)))
    body = [
        top,
        headline(layouts.ticket_words(pricing), *layouts.ticket_facts(pricing)),
        columns(left, table_panel(layouts.risk_table(pricing)), chart_panel(report.charts[0]), style="ticket fill"),
        _listed(pricing, report.notes),
    ]
    return View(body, report)


def _listed(pricing: Pricing, notes: Sequence[str]) -> Child:
    table, hedge = layouts.listed_table(pricing), layouts.hedge_facts(pricing)
    contracts = grid(table) if table.rows else notice("No whole lots make this structure.", kind="warning")
    return panel(table.title, contracts, legend_line(), footnotes(notes), unit=table.unit, tools=facts(*hedge))


def _fair(context: Context, modes: Child) -> View:
    query, surface, run = context.query, context.surface, context.otc_run()
    adding = link("Add OTC vols", "/compare?show=runs", "button")
    if run is None:
        return View([bar(None, modes), empty_state("No OTC run", "Fair premiums come from your OTC vols.", adding)])
    try:
        sheet = fair_premiums(context.surfaces, run, surface.side)
    except InputError as error:
        return View([bar(run_menu(context, run), modes), empty_state("No fair premiums", str(error), adding)])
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
    listing = grid(table, styles, explain=explain_otc_flags) if contracts else notice("No contract is marked.")
    notes = [*sheet.notes, *run.notes]
    content = panel(
        table.title, listing, legend([table], remark), footnotes(notes), tools=tools, style="stretched fill"
    )
    report = replace(report_on(surface, "Fair Premiums", [table]), notes=notes)
    return View([bar(run_menu(context, run), modes), content], report)


PAGE = Page("/price", "Price", "8", layout, pair_parameters=("strike", "vol", "series", "expiry"))
