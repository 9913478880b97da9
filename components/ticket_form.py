"""The fields of a ticket: a preset's, and the rows of legs."""

from dash import html

from components.controls import field, menu, query_form, setter, switch
from components.nodes import Child, attributes, flat
from components.ticket_state import DIRECTIONS, LegRows, PresetWords, without_legs
from core.desk.context import Context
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


def ticket_form(context: Context, words: PresetWords, also: dict[str, str], legs: LegRows) -> list[Child]:
    """With free legs, it only offers to start again from a preset."""
    query, pair = context.query, context.surface.pair
    spot = f"{context.surface.market.spot:.{pair.rate_decimals}f}"
    if legs.is_free:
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
    reference = query_form(field("Spot reference", "spot", query.text("spot"), spot, 8), submit="Price")
    return [fields, _typed_leg_form(legs), reference]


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


def add_button(legs: LegRows) -> Child:
    return 0 < len(legs.rows) < MOST_LEGS and setter("Add leg", legs.adding())


def _typed_leg_form(legs: LegRows) -> Child:
    """Any leg in words, which is the only way in for a listed one."""
    name, text, also = legs.typing()
    label = "Add a leg in words" if legs.is_free else "Or type a leg"
    return len(legs.rows) < MOST_LEGS and query_form(field(label, name, text, "buy 128 JPUQ6 C0640", 21), also=also)
