"""An OTC option or structure, priced from the surface or from typed quotes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from operator import or_

from core.analytics.events.moves import EventMove, event_moves
from core.analytics.pricing.candidates import Benchmark, Candidate, find_candidates
from core.analytics.pricing.legs import Part, strike_legs
from core.analytics.pricing.listed import ListedEquivalent, Position, listed_equivalent
from core.analytics.pricing.marks import Marks
from core.analytics.pricing.notes import remarks, slips, true_delta_notes
from core.analytics.pricing.quotes import LegVols, TwoWay, notionals, two_way
from core.analytics.pricing.risk import Leg, Risk, ValueCurve, position_risk, usd_per_quote, value_curve, vega_usd
from core.analytics.pricing.structure import check_order, free_legs, leans, shares, vol_band, weighted_band
from core.analytics.pricing.ticket import Order, Ticket
from core.analytics.sides import Sides
from core.market.events import FED_DECISIONS, Event, cut_of
from core.market.pairs import Pair
from core.market.tenors import spot_date
from core.surface.build import Surfaces
from core.surface.settings import Side


@dataclass(frozen=True, eq=False)
class Pricing:
    """Of several expiries, `expiry`, `delivery`, `dte` and `forward` are those of the first."""

    ticket: Ticket
    pair: Pair
    trade_date: date
    side: Side  # that of `vol` and `premium_usd`
    conventions: str
    delta_label: str
    expiry: date
    delivery: date
    dte: int
    spot: float
    forward: float
    base_notional: float
    quote_notional: float
    legs: tuple[Leg, ...]  # as held; a preset's by expiry and then strike, and free ones as given
    quotes: TwoWay  # from the typed vols where there are any, else from the surface
    surface_quotes: TwoWay  # always from the surface, at the same strikes
    vol: float
    # Paid by the user; negative where received.
    premium_usd: float
    dealt_usd: float  # at the ask if bought and the bid if sold; NaN where there is no such side
    risk: Risk
    curve: ValueCurve
    listed: ListedEquivalent
    flags: int
    notes: tuple[str, ...]
    band_vol: float = math.nan  # the half-width of the surface's vol for the structure
    band_usd: float = math.nan  # and of its premium
    orders: tuple[Order, ...] = ()  # the free legs that the ticket came to, as held
    candidates: tuple[Candidate, ...] = ()  # listed alternatives, best first
    events: tuple[EventMove, ...] = ()  # before the last leg's expiry
    warnings: tuple[str, ...] = ()  # those of the notes that point at a slip in the ticket

    @property
    def strikes(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(leg.strike for leg in self.legs))

    @property
    def vol_meaning(self) -> str:
        return self.ticket.vol_meaning

    @property
    def expiries(self) -> tuple[date, ...]:
        return tuple(sorted({leg.expiry for leg in self.legs}))

    @property
    def typed(self) -> bool:
        """Whether any leg's vol is the user's."""
        return any(order.vol for order in self.orders)


def price(
    surfaces: Surfaces, ticket: Ticket, side: str | None = None, calendar: Iterable[Event] = FED_DECISIONS
) -> Pricing:
    """Strikes are set on Mid (or Settle), so that every side prices the same options."""
    marks, held = Marks(Sides.of(surfaces.by_true_delta, side), ticket.spot), -1.0 if ticket.sold else 1.0
    surface, pair = marks.surface, marks.pair
    orders = [replace(order, sold=order.sold != ticket.sold) for order in free_legs(marks, ticket)]
    parts = strike_legs(marks, orders)
    check_order(marks, ticket, parts)
    bought = [replace(part, amount=held * part.amount) for part in parts]

    on_surface, leg_flags = zip(*(_read(marks, part) for part in parts), strict=True)
    vols = [
        LegVols(order.vol.bid, order.vol.mid, order.vol.ask) if order.vol else own
        for order, own in zip(orders, on_surface, strict=True)
    ]
    surface_quotes, mids = two_way(marks, ticket, bought, on_surface), [own.mid for own in on_surface]
    quotes = two_way(marks, ticket, bought, vols) if any(order.vol for order in orders) else surface_quotes
    shown_side, conventions = surfaces.pick(side).side, surfaces.pick(side).conventions
    shown = {"bid": quotes.bid, "ask": quotes.ask}.get(shown_side, quotes.mid)
    if math.isnan(shown.cash_usd):
        shown, shown_side = quotes.mid, surface.side

    first = min((part.smile for part in parts), key=lambda smile: smile.dte)
    last_cut, usd = cut_of(max(part.smile.expiry for part in parts)), usd_per_quote(pair, first.spot)
    base_notional, quote_notional = notionals(marks, ticket, parts)
    events, position = event_moves(surface, calendar), _position(marks, parts)
    dealt = [_dealt_vol(order, mid) for order, mid in zip(orders, mids, strict=True)]
    benchmark = Benchmark(
        held=held,
        shares=shares(ticket, bought),
        leans=leans(ticket, bought),
        vegas=[part.vega for part in parts],
        over_usd=usd * sum(part.cash(vol) - part.cash(mid) for part, vol, mid in zip(parts, dealt, mids, strict=True)),
        over_vols=sum(part.vega * (vol - mid) for part, vol, mid in zip(parts, dealt, mids, strict=True)),
        events=events,
    )
    warnings = tuple(dict.fromkeys(slips(marks, ticket, orders, parts, on_surface)))
    surface_vegas = [part.amount * part.greeks(mid).vega for part, mid in zip(bought, mids, strict=True)]
    return Pricing(
        ticket=ticket,
        pair=pair,
        trade_date=surface.trade_date,
        side=shown_side,
        conventions=conventions.name,
        delta_label=" and ".join(dict.fromkeys(part.smile.delta_rule.label for part in parts)),
        expiry=first.expiry,
        delivery=spot_date(pair, first.expiry),
        dte=first.dte,
        spot=first.spot,
        forward=first.forward,
        base_notional=base_notional,
        quote_notional=quote_notional,
        legs=tuple(_leg(pair, *one) for one in zip(parts, vols, mids, leg_flags, strict=True)),
        quotes=quotes,
        surface_quotes=surface_quotes,
        vol=shown.vol,
        premium_usd=held * shown.cash_usd,
        dealt_usd=held * (quotes.bid if ticket.sold else quotes.ask).cash_usd,
        risk=position_risk(pair, parts, base_notional),
        curve=value_curve(pair, parts),
        listed=listed_equivalent(position),
        flags=reduce(or_, leg_flags),
        notes=(*warnings, *remarks(marks, ticket, orders, parts, vols), *true_delta_notes(conventions)),
        band_vol=vol_band(ticket, bought, mids),
        band_usd=usd * weighted_band(bought, surface_vegas, mids),
        orders=tuple(orders),
        candidates=find_candidates(position, benchmark),
        events=tuple(one for one in events if one.event.instant < last_cut),
        warnings=warnings,
    )


def _read(marks: Marks, part: Part) -> tuple[LegVols, int]:
    """The surface's vols at the leg's strike, and their flags."""
    sides = [marks.vols(part.smile, [part.strike], side) for side in LegVols._fields]
    return LegVols(*(vols.item() for vols, _ in sides)), reduce(or_, (flags for _, flags in sides))


def _dealt_vol(order: Order, surface_mid: float) -> float:
    """What the user can deal on in the OTC market. The surface's own spread is the listed market's, so not that."""
    if order.vol is None:
        return surface_mid
    return order.vol.mid if math.isnan(order.vol.bid) else order.vol.bid if order.sold else order.vol.ask


def _leg(pair: Pair, part: Part, vols: LegVols, surface_mid: float, flags: int) -> Leg:
    smile, delta = part.smile, part.smile.delta(part.strike, vols.mid, part.is_call)
    return Leg(
        is_call=part.is_call,
        strike=part.strike,
        base_notional=part.amount,
        quote_notional=part.amount * part.strike,
        bid_vol=vols.bid,
        vol=vols.mid,
        ask_vol=vols.ask,
        delta=delta,
        premium_usd=part.cash(vols.mid) * usd_per_quote(pair, smile.spot),
        flags=flags,
        band_vol=weighted_band([part], [1.0], [surface_mid]),
        expiry=smile.expiry,
        forward=smile.forward,
        held_delta=delta if part.amount > 0.0 else -delta,
        vega_usd=vega_usd(pair, part),
    )


def _position(marks: Marks, parts: Sequence[Part]) -> Position:
    """Listed prices cannot follow a reference, so they are matched to the same options at the market's own spot."""
    if marks.reference:
        market = Marks(marks.sides)
        moved = [replace(part, smile=market.smile(part.smile.name)) for part in parts]
        vols = [market.vols(part.smile, [part.strike])[0].item() for part in moved]
        parts = [part if math.isnan(vol) else replace(part, vol=vol) for part, vol in zip(moved, vols, strict=True)]
    return Position(marks.surface, parts, [vega_usd(marks.pair, part) for part in parts])
