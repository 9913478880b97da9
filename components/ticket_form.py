"""The fields of a ticket: a preset's, and the rows of legs."""

from dash import html

from components.controls import field, menu, query_form, setter, switch
from components.nodes import Child, attributes, flat
from components.ticket_state import DIRECTIONS, LegRows, PresetWords, without_legs
from core.desk.context import Context
from core.surface.grid.surface import Surface
from core.trades.parse_legs import LISTED
from core.trades.presets import KINDS
from core.trades.ticket import MOST_LEGS

_KINDS: dict[str, str] = {kind: kind.replace("-", " ").capitalize() for kind in KINDS}
_DIRECTIONS = {word: word.title() for word in DIRECTIONS}
_SIDES = {"call": "Call", "put": "Put"}
# The field of `LegWords`, its heading, an example and its width in letters.
_LEG_FIELDS = (
    ("when", "Expiry", "3M", 7),
    ("place", "Strike or Δ", "25d", 7),
    ("notional", "Notional", "50m", 9),
    ("vol", "Your vol", "7.1/7.3", 7),
)


def preset_form(context: Context, words: PresetWords, also: dict[str, str], free: bool) -> list[Child]:
    """With free legs, it only offers to start again from a preset."""
    query, pair = context.query, context.surface.pair
    spot = f"{context.surface.market.spot:.{pair.rate_decimals}f}"
    if free:
        kinds = menu(f"Structure on {pair.base}", "kind", {"legs": "Free legs", **_KINDS}, "legs")
        fields = query_form(kinds, also=also | without_legs(query) | {"was": "legs", "vol": ""})
    else:
        fields = query_form(
            menu("Direction", "direction", _DIRECTIONS, words.direction),
            menu(f"Structure on {pair.base}", "kind", _KINDS, words.kind),
            field("Tenor or date", "expiry", words.expiry, size=9),
            field("Delta", "delta", words.delta, "25P,solve", 11),
            field("or strikes", "strike", words.strike, spot[:-2].rstrip("."), 10),
            field(f"Notional, {pair.base}", "notional", words.notional, f"{pair.quote} 100m", 11),
            field("Your OTC vol", "vol", words.vol, "7.1/7.3", 8),
            also=also,
        )
    return [fields, query_form(field("Spot reference", "spot", query.text("spot"), spot, 8), submit="Price")]


def leg_editor(legs: LegRows) -> html.Div:
    """Its rows line up with those of the grid beside it."""
    headings = ["", "", *(label for _, label, _, _ in _LEG_FIELDS), ""]
    cells: list[Child] = [html.Span(label, **attributes(aria_hidden=True)) for label in headings]
    for place, (number, leg) in enumerate(legs.rows.items(), 1):
        name = f"leg{number}"
        cells.append(switch(f"Leg {place}: direction", f"{name}.direction", _DIRECTIONS, leg.direction, also=legs.also))
        if leg.kind == LISTED:
            contract = field(f"Leg {place}: Contract", f"{name}.when", leg.when, "JPUQ6 C0640", 17)
            lots = field(f"Leg {place}: Lots", f"{name}.notional", leg.notional, "100", 9)
            cells += [html.Span("Listed"), html.Div(contract, style={"gridColumn": "span 2"}), lots, html.Span("lots")]
        else:
            cells.append(switch(f"Leg {place}: kind", f"{name}.kind", _SIDES, leg.kind, also=legs.also))
            for own, label, example, size in _LEG_FIELDS:
                cells.append(field(f"Leg {place}: {label}", f"{name}.{own}", getattr(leg, own), example, size))
        named = attributes(aria_label=f"Remove leg {place}")
        cells.append(setter("✕", legs.removing(number), "quiet", **named) if len(legs.rows) > 1 else html.Span())
    return html.Div(query_form(*flat(cells), also=legs.also), className="legs")


def leg_adders(legs: LegRows, surface: Surface) -> list[Child]:
    """A button for one more row, and a field for legs in words, which is the way in for listed ones."""
    if len(legs.rows) >= MOST_LEGS:
        return []
    (name, text, also), label = legs.typing(), "Add in words" if legs.is_free else "Or price in words"
    typed = query_form(field(label, name, text, f"buy 100 {_example_contract(surface)}", 24), also=also)
    return [bool(legs.rows) and setter("Add leg", legs.adding()), typed]


def _example_contract(surface: Surface) -> str:
    """The call nearest the money, in the series nearest to two months."""
    fit, chain = min(surface.pillars, key=lambda fit: abs(fit.dte - 60)), surface.chain
    others = (chain.series_index != fit.index) | ~chain.is_call
    return str(chain.symbol[(abs(chain.strike / fit.underlying.price - 1.0) + others).argmin()])
