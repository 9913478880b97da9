"""A ticket as free legs, and the one vol that is quoted for them. All is for the structure as bought."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from core.analytics.comparison.quotes import broker_strangle_vol
from core.analytics.pricing.legs import Part, strike_at_vol, strike_legs
from core.analytics.pricing.marks import Marks
from core.analytics.pricing.presets import Preset
from core.analytics.pricing.ticket import Delta, Order, Ticket, TypedVol
from core.errors import InputError
from core.surface.grid.bands import column_band, structure_band
from core.surface.grid.smile import Smile

_WIDEST_SPREAD = 0.5  # of the legs' vol: a typed RR or fly beyond it is an outright vol in the wrong place
_SINGLE_VOL_TOLERANCE = 1e-13
_LEAST_VEGA = 1e-300  # so that legs too far out to have any still share a weight
_GRID_COLUMNS = {"risk-reversal": "RR", "butterfly": "BF"}


def free_legs(marks: Marks, ticket: Ticket) -> list[Order]:
    """What a preset leaves to the market is settled here: a broker's strikes, each leg's vol and a fly's wings."""
    if ticket.preset is None:
        return list(ticket.legs)
    orders = _outline(marks, ticket, ticket.preset)
    if ticket.vol and ticket.is_outright:
        return [replace(order, vol=ticket.vol) for order in orders]
    if _is_broker(marks, ticket):
        orders = _broker_wings(marks, ticket, orders)
    if ticket.vol:
        orders = _at_typed_difference(marks, ticket, ticket.vol, orders)
    return _vega_neutral(marks, orders) if ticket.kind == "butterfly" and ticket.deltas else orders


def check_order(marks: Marks, ticket: Ticket, parts: Sequence[Part]) -> None:
    """Large deltas can put a put above the call, or a 50Δ leg past ATM, and that is another structure."""
    strikes, given = [part.strike for part in parts], ticket.deltas or ticket.strikes
    if ticket.preset and ticket.preset.expiries == 1 and strikes != sorted(strikes):
        found = ", ".join(f"{'call' if p.is_call else 'put'} at {p.strike:.{marks.pair.rate_decimals}f}" for p in parts)
        cause = "Zero cost puts" if "solve" in given else "These deltas put"
        raise InputError(f"{cause} the {ticket.name}'s strikes out of order: {found}. Move one, or use free legs.")


def leans(ticket: Ticket, parts: Sequence[Part]) -> list[float]:
    """How far each leg's vol moves when the structure's moves by one."""
    if ticket.is_outright or ticket.kind == "butterfly":
        return [float(ticket.is_outright or part.amount > 0.0) for part in parts]
    return [math.copysign(0.5, part.amount) for part in parts]


def vol_quote(marks: Marks, ticket: Ticket, parts: Sequence[Part], vols: Sequence[float]) -> float:
    """The structure's own vol, as `Ticket.vol_meaning` has it, from those of its legs."""
    terms = [share * vol for share, vol in zip(shares(ticket, parts), vols, strict=True)]
    # At equal deltas the grid's own definition holds. Other strangles have unequal vegas, which a mean would ignore.
    if _is_broker(marks, ticket) or (ticket.kind == "strangle" and not _symmetric_delta(ticket)):
        bought = [(part, vol) for part, vol in zip(parts, vols, strict=True) if part.amount > 0.0]
        return _single_vol(bought) + sum(term for term in terms if not term > 0.0)
    return sum(terms)


def vol_band(ticket: Ticket, parts: Sequence[Part], vols: Sequence[float]) -> float:
    """The half-width of `vol_quote`, given the surface's vols of the legs."""
    if (delta := _symmetric_delta(ticket)) and ticket.kind in _GRID_COLUMNS:
        return column_band(parts[0].smile, f"{_GRID_COLUMNS[ticket.kind]}{100.0 * delta:g}")
    return weighted_band(parts, shares(ticket, parts), vols)


def weighted_band(parts: Sequence[Part], weights: Sequence[float], vols: Sequence[float]) -> float:
    """Of a weighted sum of the legs' vols. Errors cancel within an expiry, and are independent between two."""
    smiles: dict[int, Smile] = {part.smile.dte: part.smile for part in parts}
    sums: dict[int, dict[tuple[float, float], float]] = {dte: defaultdict(float) for dte in smiles}
    for part, weight, vol in zip(parts, weights, vols, strict=True):
        sums[part.smile.dte][part.strike, vol] += weight  # a straddle's two legs are one vol
    bands = [structure_band(smiles[dte], [(sum_, *leg) for leg, sum_ in legs.items()]) for dte, legs in sums.items()]
    return math.hypot(*bands)


def shares(ticket: Ticket, parts: Sequence[Part]) -> list[float]:
    """Of each leg's vol in the structure's. Those of the bought legs sum to 1, and those of the sold legs to −1."""
    by_vega = ticket.preset is None or ticket.preset.by_vega
    sizes = [max(abs(part.vega), _LEAST_VEGA) if by_vega else 1.0 for part in parts]
    signs = [1.0 if ticket.is_outright else math.copysign(1.0, part.amount) for part in parts]
    totals = {sign: sum(size for size, one in zip(sizes, signs, strict=True) if one == sign) for sign in set(signs)}
    return [sign * size / totals[sign] for size, sign in zip(sizes, signs, strict=True)]


def _outline(marks: Marks, ticket: Ticket, preset: Preset) -> list[Order]:
    whens = sorted(ticket.whens, key=lambda when: marks.smile(when).dte)
    if len({marks.smile(when).dte for when in whens}) < len(whens):
        raise InputError(
            f"Both expiries of the {ticket.name} are {marks.smile(whens[0]).expiry}. Give two, like 1M,3M."
        )
    places = ticket.places(marks.smile(whens[0]).forward)
    if "solve" in places and sum(slot.place == places.index("solve") for slot in preset.slots) > 1:
        raise InputError(f"A {ticket.name}'s legs share their strike, so it cannot be solved for. Use free legs.")
    return [
        Order(
            sold=slot.weight < 0.0,
            is_call=slot.is_call,
            when=whens[slot.expiry],
            place=Delta(0.0) if slot.place is None else places[slot.place],
            notional=replace(ticket.notional, amount=abs(slot.weight) * ticket.notional.amount),
        )
        for slot in preset.slots
    ]


def _symmetric_delta(ticket: Ticket) -> float:
    """That of two wings of equal delta, else zero."""
    deltas = [delta for delta in ticket.deltas if not isinstance(delta, str)]
    return max(deltas) if len(ticket.deltas) == len(deltas) == 2 and sum(deltas) == 0.0 else 0.0


def _is_broker(marks: Marks, ticket: Ticket) -> bool:
    winged = ticket.kind in ("strangle", "butterfly") and bool(_symmetric_delta(ticket))
    return winged and marks.surface.conventions.market_strangle


def _broker_wings(marks: Marks, ticket: Ticket, orders: list[Order]) -> list[Order]:
    """Struck at the strangle's single vol, and priced on the smile; or at that vol, where a quote will move it."""
    smile, delta = strike_legs(marks, orders)[0].smile, _symmetric_delta(ticket)
    single = broker_strangle_vol(marks.surface, smile.name, delta)
    if math.isnan(single):
        return orders

    def wing(order: Order) -> Order:
        if ticket.vol:
            return replace(order, vol=TypedVol(single))
        return replace(order, place=strike_at_vol(smile, delta if order.is_call else -delta, single))

    return [order if order.sold else wing(order) for order in orders]


def _at_typed_difference(marks: Marks, ticket: Ticket, typed: TypedVol, orders: list[Order]) -> list[Order]:
    """The level is the surface's. A bought leg's ask and a sold leg's bid make the structure's ask."""
    parts = strike_legs(marks, orders)
    vols = [part.vol for part in parts]
    if max(abs(typed.mid), abs(typed.bid), abs(typed.ask)) > _WIDEST_SPREAD * sum(vols) / len(vols):
        raise InputError(
            f"{typed.mid * 100:g} is too large for a {ticket.name}, whose quote is {ticket.vol_meaning}. "
            "Type that difference, like 0.3/0.5."
        )
    own, moved = vol_quote(marks, ticket, parts, vols), []
    for order, vol, lean in zip(orders, vols, leans(ticket, parts), strict=True):
        mid, *outer = (vol + lean * (quote - own) for quote in (typed.mid, typed.bid, typed.ask))
        if any(one <= 0.0 for one in (mid, *outer)):
            raise InputError("That quote leaves a leg without a positive vol. Check it against the surface's.")
        moved.append(replace(order, vol=TypedVol(mid, *(outer if lean >= 0.0 else outer[::-1]))))
    return moved


def _vega_neutral(marks: Marks, orders: list[Order]) -> list[Order]:
    vegas = [part.vega for part in strike_legs(marks, orders)]
    scale = -sum(vega for vega in vegas if vega < 0.0) / sum(vega for vega in vegas if vega > 0.0)
    wings = replace(orders[0].notional, amount=scale * orders[0].notional.amount)
    return [order if order.sold else replace(order, notional=wings) for order in orders]


def _single_vol(legs: Sequence[tuple[Part, float]]) -> float:
    """The one vol that gives the legs their joint premium. It lies between theirs, so bisection finds it."""
    premium = sum(part.greeks(vol).value for part, vol in legs)
    if math.isnan(premium):
        return math.nan
    low, high = min(vol for _, vol in legs), max(vol for _, vol in legs)
    while high - low > _SINGLE_VOL_TOLERANCE:
        middle = 0.5 * (low + high)
        low, high = (middle, high) if sum(part.greeks(middle).value for part, _ in legs) < premium else (low, middle)
    return 0.5 * (low + high)
