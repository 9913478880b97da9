"""A structure's bid, mid and ask, in the market's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.analytics.pricing.legs import Part
from core.analytics.pricing.marks import Marks
from core.analytics.pricing.risk import usd_per_quote
from core.analytics.pricing.structure import vol_quote
from core.analytics.pricing.ticket import Ticket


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


def notionals(marks: Marks, ticket: Ticket, parts: Sequence[Part]) -> tuple[float, float]:
    """The ticket's, in base and in quote currency. The legs' mean strike turns one into the other."""
    amount, strike = ticket.notional.amount, sum(part.strike for part in parts) / len(parts)
    return (amount / strike, amount) if ticket.notional.currency == marks.pair.quote else (amount, amount * strike)


def two_way(marks: Marks, ticket: Ticket, parts: Sequence[Part], vols: Sequence[LegVols]) -> TwoWay:
    """Of the parts as bought."""
    pair, spot, (base_notional, quote_notional) = marks.pair, parts[0].smile.spot, notionals(marks, ticket, parts)

    def quote(side: list[float]) -> Quote:
        cash = sum(part.cash(vol) for part, vol in zip(parts, side, strict=True))
        return Quote(
            vol=vol_quote(marks, ticket, parts, side),
            pips=cash / base_notional / pair.pip,
            percent_base=100.0 * cash / spot / base_notional,
            percent_quote=100.0 * cash / quote_notional,
            cash_base=cash / spot,
            cash_quote=cash,
            cash_usd=cash * usd_per_quote(pair, spot),
        )

    def dealt(buying: bool) -> Quote:
        return quote([one.to_deal((part.amount > 0.0) == buying) for part, one in zip(parts, vols, strict=True)])

    return TwoWay(dealt(False), quote([one.mid for one in vols]), dealt(True))
