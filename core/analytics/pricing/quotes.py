"""A structure's bid, mid and ask, in the market's units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.analytics.pricing.risk import in_usd
from core.analytics.pricing.structure import vol_quote
from core.trades.money import Money
from core.trades.ticket import Ticket
from core.valuation.market import Market
from core.valuation.options import MarkedOption


@dataclass(frozen=True, slots=True)
class Quote:
    """One side's price for the structure as bought; NaN throughout where there is no such side."""

    vol: float  # a fraction, in the sense of `Pricing.vol_meaning`
    pips: float  # of the quote currency, per unit of base notional
    percent_base: float  # of the base notional
    percent_quote: float  # of the quote notional
    cash_base: float  # at spot
    cash_quote: float
    cash_usd: float


@dataclass(frozen=True, slots=True)
class TwoWay:
    """The bid sells the whole structure: its bought legs at their bids, and its sold legs at their asks."""

    bid: Quote
    mid: Quote  # the settlement, where there is no live side
    ask: Quote


class LegVols(NamedTuple):
    """NaN where there is no such side."""

    bid: float
    mid: float
    ask: float

    def to_deal(self, bought: bool) -> float:
        return self.ask if bought else self.bid


def notionals(market: Market, ticket: Ticket, options: Sequence[MarkedOption]) -> tuple[float, float]:
    """The ticket's, in base and in quote currency. The legs' mean strike turns one into the other."""
    rate = sum(option.strike for option in options) / len(options)
    first, base = options[0], market.pair[:3]
    size = Money(abs(first.amount), base) if first.trade.is_listed else ticket.notional.money(base)
    return (size.amount / rate, size.amount) if size.currency == market.pair[3:] else (size.amount, size.amount * rate)


def two_way(market: Market, ticket: Ticket, options: Sequence[MarkedOption], vols: Sequence[LegVols]) -> TwoWay:
    """The quotes of the options as bought."""
    if not options:  # futures alone have no premium
        free = Quote(math.nan, *[0.0] * 6)
        return TwoWay(free, free, free)
    pair, spot, (base_notional, quote_notional) = market.surface.pair, market.spot, notionals(market, ticket, options)

    def quote(side: list[float]) -> Quote:
        cash = sum(option.cash(vol) for option, vol in zip(options, side, strict=True))
        return Quote(
            vol=vol_quote(market, ticket, options, side),
            pips=cash / base_notional / pair.pip,
            percent_base=100.0 * cash / spot / base_notional,
            percent_quote=100.0 * cash / quote_notional,
            cash_base=cash / spot,
            cash_quote=cash,
            cash_usd=in_usd(market, cash),
        )

    def dealt(buying: bool) -> Quote:
        return quote([one.to_deal((option.amount > 0.0) == buying) for option, one in zip(options, vols, strict=True)])

    return TwoWay(dealt(False), quote([one.mid for one in vols]), dealt(True))
