"""What the reader of a price should be told."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from core.analytics.pricing.legs import Part, solve_strike
from core.analytics.pricing.marks import Marks
from core.analytics.pricing.quotes import LegVols
from core.analytics.pricing.ticket import Order, Ticket
from core.errors import InputError
from core.market.conventions import Conventions

_FAR_FROM_SURFACE = 1.5  # a typed vol this many times the surface's, or as far below, is probably a slip
_LEAST_NOTIONAL = 10_000.0  # below it, the millions were probably left off


def slips(
    marks: Marks, ticket: Ticket, orders: Sequence[Order], parts: Sequence[Part], on_surface: Sequence[LegVols]
) -> Iterator[str]:
    """What was probably typed wrong, though it can be priced."""
    for notional in [leg.notional for leg in ticket.legs] or [ticket.notional]:
        if notional.amount < _LEAST_NOTIONAL:
            amount = f"{notional.amount:,g}"
            currency = notional.currency or marks.pair.base
            yield f"The notional is only {currency} {amount}. For {amount} million, write {notional.amount:g}m."
    typed = [(part.vol, vols.mid) for order, part, vols in zip(orders, parts, on_surface, strict=True) if order.vol]
    if any(math.isnan(own) for _, own in typed):
        yield "The surface has no vol here, and its forward and discounting may be extrapolated."
    for own in [own for vol, own in typed if max(vol / own, own / vol) >= _FAR_FROM_SURFACE][:1]:
        yield f"The typed vol is far from the surface's {own * 100:.2f}. Check it."
    for expiry in (part.smile.expiry for part in parts):
        if expiry.weekday() > 4 or (expiry.month, expiry.day) == (1, 1):
            yield f"{expiry:%A %d %B %Y} is not a day on which OTC options expire. Check the date."


def remarks(
    marks: Marks, ticket: Ticket, orders: Sequence[Order], parts: Sequence[Part], vols: Sequence[LegVols]
) -> Iterator[str]:
    """How the price was made. Orders and parts are as held."""
    surface, digits = marks.surface, marks.pair.rate_decimals
    if ticket.vol and not ticket.is_outright:
        yield f"The typed quote is taken as {ticket.vol_meaning}. The vols' level is the surface's."
    if ticket.kind == "butterfly" and ticket.deltas:
        scale = orders[0].notional.amount / ticket.notional.amount
        yield f"The straddle has the notional, and the wings {scale:.3f} times it, for no vega."
        if surface.conventions.market_strangle:
            yield "The wings are struck at the broker strangle's one vol, so their deltas on the smile differ a little."
    for order, part in zip(orders, parts, strict=True):
        if order.place == "solve":
            words = f"{part.strike:.{digits}f} makes the cost zero at {'mid' if surface.side == 'mid' else 'settle'}"
            cash = sum(p.cash(own.to_deal(p.amount > 0.0)) for p, own in zip(parts, vols, strict=True) if p is not part)
            with suppress(InputError):  # there are no spreads, or no strike pays for them
                words += f"; {solve_strike(marks, order, cash, 'bid' if order.sold else 'ask'):.{digits}f} does "
                words += "after crossing every spread"
            yield f"{words}."
    if surface.side == "settle" and not all(order.vol for order in orders):
        yield f"Priced on the settlements of {surface.trade_date}, which have no bid or ask."
    if marks.reference:
        yield (
            f"At your spot of {marks.reference:.{digits}f}, forwards move in proportion and each delta keeps its vol. "
            f"Listed prices, and what they leave unmatched, stay at the market's {surface.market.spot:.{digits}f}."
        )
    elif surface.market.spot_is_implied:
        yield "Spot is implied by the futures."


def true_delta_notes(conventions: Conventions) -> list[str]:
    if conventions.screen_columns:
        return ["A ticket's deltas are true spot deltas, so its strikes and vols differ from the grid of CME's screen."]
    return []
