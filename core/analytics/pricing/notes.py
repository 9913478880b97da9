"""What the reader of a price should be told."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from core.analytics.pricing.legs import solve_strike
from core.analytics.pricing.quotes import LegVols
from core.analytics.pricing.risk import Leg
from core.errors import InputError
from core.market.conventions import Conventions
from core.trades.grammar import expiry_slips, size_slips
from core.trades.ticket import ListedLeg, OtcLeg, Ticket
from core.valuation.market import Market
from core.valuation.options import MarkedOption

_FAR_FROM_SURFACE = 1.5  # a typed vol this many times the surface's, or as far below, is probably a slip


def slips(
    market: Market,
    ticket: Ticket,
    legs: Sequence[OtcLeg | ListedLeg],
    options: Sequence[MarkedOption],
    on_surface: Sequence[LegVols],
) -> Iterator[str]:
    """What was probably typed wrong, though it can be priced."""
    for notional in [ticket.notional] if ticket.preset else [leg.notional for leg in ticket.otc_legs]:
        yield from size_slips(notional.money(market.pair[:3]))
    typed = [(option.vol, vols.mid) for leg, option, vols in zip(legs, options, on_surface, strict=True) if leg.vol]
    if any(math.isnan(own) for _, own in typed):
        yield "The surface has no vol here, and its forward and discounting may be extrapolated."
    for own in [own for vol, own in typed if max(vol / own, own / vol) >= _FAR_FROM_SURFACE][:1]:
        yield f"The typed vol is far from the surface's {own * 100:.2f}. Check it."
    for option in options:
        yield from expiry_slips(option.smile.expiry)


def remarks(
    market: Market,
    ticket: Ticket,
    legs: Sequence[OtcLeg | ListedLeg],
    options: Sequence[MarkedOption],
    vols: Sequence[LegVols],
) -> Iterator[str]:
    """How the price was made. The legs are those of the options, and both are as held."""
    surface, digits = market.surface, market.decimals
    if ticket.vol and not ticket.is_outright:
        yield f"The typed quote is taken as {ticket.vol_meaning}. The vols' level is the surface's."
    if ticket.kind == "butterfly" and ticket.deltas:
        scale = next(leg.notional.amount for leg in legs if isinstance(leg, OtcLeg)) / ticket.notional.amount
        yield f"The straddle has the notional, and the wings {scale:.3f} times it, for no vega."
        if surface.conventions.market_strangle:
            yield "The wings are struck at the broker strangle's one vol, so their deltas on the smile differ a little."
    for leg, option in zip(legs, options, strict=True):
        if isinstance(leg, OtcLeg) and leg.place == "solve":
            words = f"{option.strike:.{digits}f} makes the cost zero at {'mid' if surface.side == 'mid' else 'settle'}"
            cash = sum(
                p.cash(own.to_deal(p.amount > 0.0)) for p, own in zip(options, vols, strict=True) if p is not option
            )
            with suppress(InputError):  # there are no spreads, or no strike pays for them
                words += f"; {solve_strike(market, leg, cash, 'bid' if leg.sold else 'ask'):.{digits}f} does "
                words += "after crossing every spread"
            yield f"{words}."
    if surface.side == "settle" and not (legs and all(leg.vol for leg in legs)):
        yield f"Priced on the settlements of {surface.trade_date}, which have no bid or ask."
    if ticket.spot:
        yield (
            f"At your spot of {market.spot:.{digits}f}, forwards move in proportion and each delta keeps its vol. "
            f"Listed prices, and what they leave unmatched, stay at the market's {surface.market.spot:.{digits}f}."
        )
        if ticket.listed_legs:
            yield "The listed legs are valued at your spot, with each future moved in proportion."
    elif surface.market.spot_is_implied:
        yield "Spot is implied by the futures."


def contract_notes(legs: Sequence[Leg]) -> Iterator[str]:
    contracts = [leg.contract for leg in legs if leg.contract]
    if unpriced := [contract.symbol for contract in contracts if contract.price_source == "surface"]:
        yield f"The surface prices {', '.join(dict.fromkeys(unpriced))}, for want of a usable price from CME."
    for contract in contracts:
        if abs(contract.lots) > contract.open_interest:
            yield f"{contract.symbol} has an open interest of only {contract.open_interest:,.0f}."


def true_delta_notes(conventions: Conventions) -> list[str]:
    if conventions.screen_columns:
        return ["A ticket's deltas are true spot deltas, so its strikes and vols differ from the grid of CME's screen."]
    return []
