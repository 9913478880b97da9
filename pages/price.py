"""Price an OTC option and choose its listed trade; or price the listed options from an OTC run."""

from dataclasses import replace

from dash import html

from components.charts import chart_panel
from components.controls import link, menu, query_form, switch
from components.grid import grid, legend, sets, table_panel
from components.nodes import Child, flat
from components.otc_runs import run_menu
from components.page import Page, View
from components.panels import bar, columns, empty_state, facts, footnotes, headline, notice, panel
from components.ticket_form import leg_adders, leg_editor, preset_form
from components.ticket_state import LegRows, read_preset
from core.analytics.comparison.otc_surface import explain_otc_flags
from core.analytics.pricing.fair import fair_premiums
from core.analytics.pricing.price import Pricing, price
from core.desk.context import Context
from core.errors import InputError
from core.reports import listed
from core.reports import pricing as layouts
from core.reports.fair import fair_table
from core.trades.parse_legs import leg_words

_SHOWS = {"ticket": "OTC to listed", "fair": "Listed from an OTC run"}
_CONTRACTS = {"otm": "Out of the money", "marked": "Rich or cheap", "all": "All"}


def layout(context: Context) -> View:
    show = context.query.choice("show", tuple(_SHOWS))
    modes = switch("Show", "show", _SHOWS, show)
    return _ticket(context, modes) if show == "ticket" else _fair(context, modes)


def _ticket(context: Context, modes: Child) -> View:
    query, (words, also) = context.query, read_preset(context)
    legs, spot = LegRows.of(query), query.text("spot")
    top = bar(preset_form(context, words, also, free=legs.is_free), modes)
    try:
        ticket = legs.ticket(spot) if legs.is_free else words.ticket(spot)
        pricing = price(context.surfaces, ticket, context.surface.side, context.desk.store.events.load())
    except InputError as error:
        return View([top, notice(str(error), kind="error"), legs.is_free and _deal(context, legs, None)])
    legs = legs if legs.is_free else LegRows.offered(query, [leg_words(order) for order in pricing.orders])
    names = [one.name for one in pricing.candidates]
    chosen = names.index(query.text("trade")) if query.text("trade") in names else 0
    report = layouts.pricing_report(pricing, chosen=chosen)
    figures = map(table_panel, layouts.price_tables(pricing))
    body = [
        top,
        _verdict(pricing),
        _deal(context, legs, pricing),
        bool(ticket.listed_legs) and table_panel(listed.held_contracts_table(pricing)),
        bool(names) and _listed(pricing, chosen),
        columns(figures, chart_panel(report.charts[0]), style="priced" if pricing.options else ""),
    ]
    return View(body, report)


def _verdict(pricing: Pricing) -> Child:
    all_listed = all(leg.contract for leg in pricing.legs)
    close = (all_listed or any(one.close for one in pricing.candidates)) and not pricing.warnings
    sentence = html.H2(" ".join([*pricing.warnings, listed.verdict(pricing)]))
    return html.Div(sentence, className=f"headline verdict notice {'info' if close else 'warning'}")


def _deal(context: Context, legs: LegRows, pricing: Pricing | None) -> Child:
    """The rows stay where they are when the ticket is refused, so that the field being mended keeps the focus."""
    head, figures, remarks, tables = None, None, [], []
    if pricing:
        cost, *rest = layouts.ticket_facts(pricing)
        head = headline(
            layouts.ticket_words(pricing), cost, *([layouts.vol_fact(pricing)] if pricing.options else []), *rest
        )
        tables = [layouts.legs_table(pricing)]
        figures, remarks = grid(tables[0]), [f"Legs {tables[0].unit}."]
        remarks += [f"Events before expiry: {layouts.event_words(pricing)}."] * bool(pricing.events)
        remarks += [note for note in layouts.price_notes(pricing) if note not in pricing.warnings]
    rows = html.Div(flat(bool(legs.rows) and leg_editor(legs), figures), className="deal")
    return html.Section(flat(head, rows, legend(tables, leg_adders(legs, context.surface), remarks)), className="panel")


def _listed(pricing: Pricing, chosen: int) -> Child:
    """The candidates, and the contracts of the chosen one."""
    one = pricing.candidates[chosen]
    controls = {(line, 0): sets(trade=each.name) for line, each in enumerate(pricing.candidates)}
    contracts = listed.contracts_table(pricing.pair, one.contracts, f"Contracts: {one.name.lower()}")
    return [
        table_panel(listed.candidates_table(pricing, brief=True), controls=controls, chosen=str(chosen)),
        table_panel(contracts, tools=facts(*listed.candidate_facts(one))),
    ]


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
    shown = replace(sheet, contracts=contracts, notes=(*sheet.notes, *run.notes))
    table = fair_table(shown)
    styles = {(line, place): one.verdict for line, one in enumerate(contracts) for place in (10, 11, 12)}
    counts = sheet.verdict_counts
    tools = [
        facts(("Rich in all series", str(counts["rich"])), ("Cheap", str(counts["cheap"]))),
        which != "marked" and query_form(menu("Series", "series", {name: name for name in sheet.series}, series)),
        switch("Contracts", "contracts", _CONTRACTS, which),
    ]
    remark = "Rich: CME's bid is above fair. Cheap: its ask is below. A settlement must be a tick away."
    listing = grid(table, styles, explain=explain_otc_flags) if contracts else notice("No contract is marked.")
    content = panel(
        table.title, listing, legend([table], remark), footnotes(shown.notes), tools=tools, style="stretched fill"
    )
    return View([bar(run_menu(context, run), modes), content], shown.to_report())


_OF_THE_PAIR = ("strike", "vol", "series", "expiry", "spot", "legs", "trade")
PAGE = Page("/price", "Price", "8", layout, follows=("tenor", "cell"), pair_parameters=_OF_THE_PAIR)
