"""The controls that all pages share. Without a context they still work, and so lead out of a bad URL."""

from collections.abc import Mapping

from dash import html

from components.controls import menu, stepper, switch
from components.nodes import flat, kept
from components.page import Page
from core.desk import Desk
from core.desk.context import Context
from core.desk.days import neighbouring_days, snapshot_choices
from core.desk.desk import LATEST
from core.desk.query import Query
from core.market.conventions import CONVENTIONS
from core.market.pairs import PAIRS
from core.market.tenors import lookup_date, lookup_tenor
from core.surface.grid.buckets import lookup_delta
from core.surface.settings import EXERCISES, SIDES


def pair_switch(page: Page | None, query: Query, context: Context | None) -> html.Div:
    present = context.selection.pairs if context else PAIRS
    values = {name: query.text(name) for name in ("cell", *(page.pair_parameters if page else ()))}
    cleared = {name: "" for name, value in values.items() if value and not _suits_any_pair(value.partition(":")[0])}
    chosen = context.surface.pair.name if context else ""
    return switch("Pair", "pair", {name: name for name in PAIRS if name in present}, chosen, also=cleared)


def _suits_any_pair(value: str) -> bool:
    """A tenor, a delta or a date does; a strike, a vol or a series does not."""
    return bool(lookup_tenor(value) or lookup_date(value)) or lookup_delta(value) is not None


def side_switch(context: Context | None) -> html.Div:
    missing = context.surfaces.missing if context else {}
    reasons: dict[str, str] = {side: f"No {side.title()}: {why}." for side, why in missing.items()}
    labels: dict[str, str] = {side: side.title() for side in SIDES}
    chosen = context.surface.side if context else ""
    buttons = switch("Side", "side", labels, chosen, disabled=reasons, keys={side: side[0] for side in SIDES})
    return html.Div(buttons, id="side", disable_n_clicks=True)


def method_switches(page: Page | None, context: Context | None) -> html.Div:
    labels = {name: rules.title for name, rules in CONVENTIONS.items()}
    chosen, others = context.settings.conventions if context else "", {}
    if page and context and (shown := page.surfaces(context)) is not context.surfaces:
        chosen = shown.pick().conventions.name
        others = {name: "This page is always in the terms of the OTC run." for name in labels if name != chosen}
    switches = [switch("Conventions", "conventions", labels, chosen, disabled=others)]
    if context:
        switches.append(switch("Smile", "smile", {"sabr": "SABR", "refined": "Refined"}, context.settings.smile))
    if context and len({series.american for series in context.surface.chain.series}) > 1:
        styles: Mapping[str, str] = {name: name.title() for name in EXERCISES}
        switches.append(switch("Exercise", "exercise", styles, context.surface.exercise, also={"series": ""}))
    return html.Div(switches, className="methods")


def day_chooser(desk: Desk, query: Query, context: Context | None) -> html.Div:
    chosen, snapshot = query.text("snapshot", LATEST), context.snapshot if context else None
    before, after = neighbouring_days(desk, context.snapshot, context.surface.pair.name) if context else (None, None)
    return _days(tuple(snapshot_choices(desk, chosen, snapshot).items()), chosen, before, after)


@kept
def _days(choices: tuple[tuple[str, str], ...], chosen: str, before: str | None, after: str | None) -> html.Div:
    back = stepper("‹", "Previous day", ",", {"snapshot": before or ""}, at_end=before is None)
    on = stepper("›", "Next day", ".", {"snapshot": after or ""}, at_end=after is None)
    return html.Div(flat(back, menu("Snapshot", "snapshot", dict(choices), chosen, bare=True), on), className="days")
