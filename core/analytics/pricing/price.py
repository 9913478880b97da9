"""An OTC option or structure, priced from the surface or from typed quotes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from operator import or_
from typing import Any

from core.analytics.events.moves import EventMove, event_moves
from core.analytics.pricing.candidates import Benchmark, Candidate, find_candidates
from core.analytics.pricing.legs import strike_legs
from core.analytics.pricing.listed import ListedEquivalent, Position, listed_equivalent
from core.analytics.pricing.listed_legs import held_contract, listed_trade, quoted_vols
from core.analytics.pricing.notes import contract_notes, remarks, slips, true_delta_notes
from core.analytics.pricing.quotes import LegVols, TwoWay, notionals, two_way
from core.analytics.pricing.risk import Holding, Leg, Risk, ValueCurve, in_usd, position_risk, value_curve, vega_usd
from core.analytics.pricing.structure import check_order, free_legs, leans, shares, vol_band, weighted_band
from core.analytics.sides import Sides
from core.errors import InputError
from core.market.events import FED_DECISIONS, Event, cut_of
from core.market.pairs import Pair
from core.market.tenors import spot_date
from core.result import Result
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface
from core.surface.settings import Side
from core.trades.money import Money
from core.trades.ticket import ListedLeg, OtcLeg, Ticket
from core.trades.trade import ListedFuture, Trade
from core.valuation.greeks import Greeks
from core.valuation.market import Market
from core.valuation.options import MarkedOption
from core.valuation.outrights import outright_greeks

_FURTHEST_SPOT = 0.1  # from the market's; beyond it, another pair's rate or an inverted one was typed


@dataclass(frozen=True, eq=False)
class Pricing(Result, report="pricing.pricing_report"):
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
    orders: tuple[OtcLeg | ListedLeg, ...] = ()  # the free legs that the ticket came to, as held
    candidates: tuple[Candidate, ...] = ()  # listed alternatives, best first
    events: tuple[EventMove, ...] = ()  # before the last leg's expiry
    warnings: tuple[str, ...] = ()  # those of the notes that point at a slip in the ticket
    trades: tuple[Trade[Any], ...] = ()  # one for each leg, at its mid price
    surface: Surface | None = None  # the side that was asked for

    @property
    def strikes(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(leg.strike for leg in self.options))

    @property
    def vol_meaning(self) -> str:
        return self.ticket.vol_meaning

    @property
    def expiries(self) -> tuple[date, ...]:
        return tuple(sorted({leg.expiry for leg in self.options or self.legs}))

    @property
    def typed(self) -> bool:
        """Whether any leg's vol is the user's."""
        return any(leg.vol for leg in self.orders)

    @property
    def greeks(self) -> Greeks:
        return self.risk.greeks

    @property
    def premium(self) -> Money:
        """What the user pays, on the side of `vol`; negative where received."""
        return Money(self.premium_usd, "USD")

    @property
    def options(self) -> tuple[Leg, ...]:
        return tuple(leg for leg in self.legs if not leg.is_future)


def price(
    surfaces: Surfaces, ticket: Ticket, side: str | None = None, calendar: Iterable[Event] = FED_DECISIONS
) -> Pricing:
    """Strikes are set on Mid (or Settle), so that every side prices the same options."""
    market, held = _market(surfaces, ticket, side), -1.0 if ticket.sold else 1.0
    surface, pair, asked = market.surface, market.surface.pair, surfaces.pick(side)
    orders = [replace(leg, sold=leg.sold != ticket.sold) for leg in free_legs(market, ticket)]
    struck = _struck(market, orders)
    legs = [leg for leg, one in zip(orders, struck, strict=True) if isinstance(one, MarkedOption)]
    options = [one for one in struck if isinstance(one, MarkedOption)]
    holding = Holding(market, options, [one for one in struck if isinstance(one, Trade)])
    check_order(market, ticket, options)
    bought = [option.times(held) for option in options]

    readings = [_read(option) for option in options]
    on_surface, flags = [vols for vols, _ in readings], reduce(or_, (flags for _, flags in readings), 0)
    vols = [_own_vols(*each) for each in zip(legs, options, on_surface, strict=True)]
    surface_quotes, mids = two_way(market, ticket, bought, on_surface), [own.mid for own in on_surface]
    has_own_vols = ticket.listed_legs or any(leg.vol for leg in legs)
    quotes = two_way(market, ticket, bought, vols) if has_own_vols else surface_quotes
    shown, shown_side = {"bid": quotes.bid, "ask": quotes.ask}.get(asked.side, quotes.mid), asked.side
    if math.isnan(shown.cash_usd):
        shown, shown_side = quotes.mid, surface.side

    option_rows = iter(map(_option_leg, options, vols, mids, (flags for _, flags in readings)))
    rows = tuple(next(option_rows) if isinstance(one, MarkedOption) else _future_leg(one, market) for one in struck)
    dated = [row for row in rows if not row.is_future] or rows
    first, last_cut = min(dated, key=lambda row: row.expiry), cut_of(max(row.expiry for row in dated), pair=pair)
    own_notionals = (abs(rows[0].base_notional), abs(rows[0].quote_notional))
    base_notional, quote_notional = notionals(market, ticket, options) if options else own_notionals
    events = event_moves(surface, calendar)
    otc = [each for each in zip(legs, options, mids, strict=True) if isinstance(each[0], OtcLeg)]
    listed, candidates = _stand_ins(ticket, otc, events) if otc else (ListedEquivalent.needless(first.expiry), ())
    warnings = tuple(dict.fromkeys(slips(market, ticket, legs, options, on_surface)))
    notes = [*remarks(market, ticket, legs, options, vols), *contract_notes(rows), *true_delta_notes(asked.conventions)]
    surface_vegas = [option.vega(mid) for option, mid in zip(bought, mids, strict=True)]
    return Pricing(
        ticket=ticket,
        pair=pair,
        trade_date=surface.trade_date,
        side=shown_side,
        conventions=asked.conventions.name,
        delta_label=" and ".join(dict.fromkeys(market.smile(row.expiry).delta_rule.label for row in dated)),
        expiry=first.expiry,
        delivery=spot_date(pair, first.expiry),
        dte=(first.expiry - surface.trade_date).days,
        spot=market.spot,
        forward=first.forward,
        base_notional=base_notional,
        quote_notional=quote_notional,
        legs=rows,
        quotes=quotes,
        surface_quotes=surface_quotes,
        vol=shown.vol,
        premium_usd=held * shown.cash_usd,
        dealt_usd=held * (quotes.bid if ticket.sold else quotes.ask).cash_usd if options else math.nan,
        risk=position_risk(holding, base_notional),
        curve=value_curve(holding),
        listed=listed,
        flags=flags,
        notes=(*warnings, *notes),
        band_vol=vol_band(ticket, bought, mids) if options else math.nan,
        band_usd=in_usd(market, weighted_band(bought, surface_vegas, mids)),
        orders=tuple(orders),
        candidates=candidates,
        events=tuple(one for one in events if options and one.event.instant < last_cut),
        warnings=warnings,
        trades=tuple(one.dealt() if isinstance(one, MarkedOption) else one for one in struck),
        surface=asked,
    )


def _market(surfaces: Surfaces, ticket: Ticket, side: str | None) -> Market:
    sides = Sides.of(surfaces.by_true_delta, side)
    market = Market.of(sides.mid, sides.bid, sides.ask)
    if ticket.spot is None:
        return market
    if not abs(ticket.spot / market.spot - 1.0) <= _FURTHEST_SPOT:
        raise InputError(
            f"A spot of {ticket.spot:g} is more than {_FURTHEST_SPOT:.0%} from the market's. "
            f"Give a {market.pair} rate near {market.spot:.{market.decimals}f}."
        )
    return market.at_spot(ticket.spot)


def _struck(market: Market, legs: Sequence[OtcLeg | ListedLeg]) -> list[MarkedOption | Trade[ListedFuture]]:
    listed = [listed_trade(market, leg) for leg in legs if isinstance(leg, ListedLeg)]
    cash = sum(one.cash() for one in listed if isinstance(one, MarkedOption))
    otc = strike_legs(market, [leg for leg in legs if isinstance(leg, OtcLeg)], cash)
    return [otc.pop(0) if isinstance(leg, OtcLeg) else listed.pop(0) for leg in legs]


def _read(option: MarkedOption) -> tuple[LegVols, int]:
    """The surface's vols at the leg's strike, and their flags."""
    sides = [option.market.vols(option.when, [option.strike], side) for side in LegVols._fields]
    return LegVols(*(vols.item() for vols, _ in sides)), reduce(or_, (flags for _, flags in sides))


def _own_vols(leg: OtcLeg | ListedLeg, option: MarkedOption, on_surface: LegVols) -> LegVols:
    if isinstance(leg, ListedLeg):
        return LegVols(*quoted_vols(option))._replace(mid=option.vol)
    return LegVols(leg.vol.bid, leg.vol.mid, leg.vol.ask) if leg.vol else on_surface


def _option_leg(option: MarkedOption, vols: LegVols, surface_mid: float, flags: int) -> Leg:
    smile, delta = option.smile, option.smile.delta(option.strike, vols.mid, option.is_call)
    return Leg(
        is_call=option.is_call,
        strike=option.strike,
        base_notional=option.amount,
        quote_notional=option.amount * option.strike,
        bid_vol=vols.bid,
        vol=vols.mid,
        ask_vol=vols.ask,
        delta=delta,
        premium_usd=in_usd(option.market, option.cash(vols.mid)),
        flags=flags,
        band_vol=weighted_band([option], [1.0], [surface_mid]),
        expiry=smile.expiry,
        forward=smile.forward,
        held_delta=delta if option.amount > 0.0 else -delta,
        vega_usd=vega_usd(option),
        contract=held_contract(option, option.market) if option.trade.is_listed else None,
    )


def _future_leg(trade: Trade[ListedFuture], market: Market) -> Leg:
    """A bought yen future sells USDJPY forward, at the inverse of its price."""
    pair, contract = market.surface.pair, held_contract(trade, market)
    rate, size = pair.flip(trade.price), trade.notional.amount
    amount, blank = -size / rate if pair.inverted else size, math.nan
    held_delta = outright_greeks(trade, market).delta / abs(amount)
    return Leg(
        is_call=False,
        strike=rate,
        base_notional=amount,
        quote_notional=amount * rate,
        bid_vol=blank,
        vol=blank,
        ask_vol=blank,
        delta=abs(held_delta),
        premium_usd=0.0,
        flags=0,
        band_vol=blank,
        expiry=contract.expiry,
        forward=rate,
        held_delta=held_delta,
        vega_usd=0.0,
        contract=contract,
    )


def _stand_ins(
    ticket: Ticket, otc: Sequence[tuple[Any, MarkedOption, float]], events: Sequence[EventMove]
) -> tuple[ListedEquivalent, tuple[Candidate, ...]]:
    """The listed contracts that could replace the OTC legs, each of which comes with its option and surface vol."""
    legs, options, mids = zip(*otc, strict=True)
    if ticket.listed_legs:
        ticket = replace(ticket, legs=tuple(ticket.otc_legs), sold=all(leg.sold for leg in legs))
    held, position = -1.0 if ticket.sold else 1.0, _position(options)
    bought = [option.times(held) for option in options]
    dealt = list(zip(options, map(_dealt_vol, legs, mids), mids, strict=True))
    benchmark = Benchmark(
        held=held,
        shares=shares(ticket, bought),
        leans=leans(ticket, bought),
        vegas=[option.vega() for option in options],
        over_usd=in_usd(options[0].market, sum(option.cash(vol) - option.cash(mid) for option, vol, mid in dealt)),
        over_vols=sum(option.vega() * (vol - mid) for option, vol, mid in dealt),
        events=events,
    )
    return listed_equivalent(position), find_candidates(position, benchmark)


def _dealt_vol(leg: OtcLeg, surface_mid: float) -> float:
    """What the user can deal on in the OTC market. The surface's own spread is the listed market's, so not that."""
    if leg.vol is None:
        return surface_mid
    return leg.vol.mid if math.isnan(leg.vol.bid) else leg.vol.bid if leg.sold else leg.vol.ask


def _position(options: Sequence[MarkedOption]) -> Position:
    """Listed prices cannot follow a reference, so they are matched to the same options at the market's own spot."""
    market = options[0].market.unmoved
    if market != options[0].market:
        own = [(MarkedOption.of(option.trade, market, when=option.when), option.vol) for option in options]
        options = [replace(option, vol=vol) if math.isnan(option.vol) else option for option, vol in own]
    return Position(market.surface, options, [vega_usd(option) for option in options])
