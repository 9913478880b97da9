"""An OTC option or structure, priced from the surface or from a typed quote."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from core.analytics.pricing.listed import ListedEquivalent, listed_equivalent
from core.analytics.pricing.risk import Leg, Risk, ValueCurve, position_risk, usd_per_quote, value_curve
from core.analytics.pricing.sides import Sides
from core.analytics.pricing.structure import Part, build_parts, check_order, surface_vols, vol_band, vol_quote
from core.analytics.pricing.ticket import OUTRIGHT_KINDS, VOL_MEANINGS, Ticket
from core.errors import InputError
from core.market.pairs import Pair
from core.market.tenors import spot_date
from core.surface.build import Surfaces
from core.surface.grid.bands import structure_band
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.settings import Side

_FAR_FROM_SURFACE = 1.5  # a typed vol this many times the surface's, or as far below, is probably a slip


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


@dataclass(frozen=True, eq=False)
class Pricing:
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
    legs: tuple[Leg, ...]  # as held, from the low strike to the high
    quotes: TwoWay  # from the typed vol if there is one, else from the surface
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

    @property
    def strikes(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(leg.strike for leg in self.legs))

    @property
    def vol_meaning(self) -> str:
        return VOL_MEANINGS[self.ticket.kind]


@dataclass(frozen=True)
class _Deal:
    """What every side's price shares."""

    surface: Surface
    smile: Smile
    ticket: Ticket
    parts: Sequence[Part]
    amounts: Sequence[float]  # of base currency in each leg, as bought
    base_notional: float
    quote_notional: float

    def two_way(self, bids: Sequence[float], mids: Sequence[float], asks: Sequence[float]) -> TwoWay:
        sides = [(b, a) if part.weight > 0.0 else (a, b) for part, b, a in zip(self.parts, bids, asks, strict=True)]
        return TwoWay(
            self._quote([low for low, _ in sides]), self._quote(mids), self._quote([high for _, high in sides])
        )

    def premium_band(self, vols: Sequence[float]) -> float:
        """In the quote currency."""
        vegas: dict[tuple[float, float], float] = defaultdict(float)
        for part, amount, vol in zip(self.parts, self.amounts, vols, strict=True):
            vegas[part.strike, vol] += amount * part.greeks(self.smile, vol).vega
        return structure_band(self.smile, [(vega, *leg) for leg, vega in vegas.items()])

    def _quote(self, vols: Sequence[float]) -> Quote:
        pair, spot = self.surface.pair, self.smile.spot
        legs = zip(self.parts, self.amounts, vols, strict=True)
        cash = sum(amount * part.greeks(self.smile, vol).value for part, amount, vol in legs)
        return Quote(
            vol=vol_quote(self.surface, self.ticket, self.parts, vols),
            pips=cash / self.base_notional / pair.pip,
            percent_base=100.0 * cash / spot / self.base_notional,
            percent_quote=100.0 * cash / self.quote_notional,
            cash_base=cash / spot,
            cash_quote=cash,
            cash_usd=cash * usd_per_quote(pair, spot),
        )


def price(surfaces: Surfaces, ticket: Ticket, side: str | None = None) -> Pricing:
    """Strikes are set on Mid (or Settle), so that every side prices the same options."""
    sides = Sides.of(surfaces, side)
    surface, pair = sides.mid, surfaces.pair
    smile, parts = surface.smile(ticket.when), build_parts(surface, ticket)
    check_order(ticket, parts)
    deal = _deal(surface, smile, ticket, parts)
    on_surface, leg_flags = surface_vols(sides, ticket, parts)
    vols = _typed_vols(ticket, parts) or on_surface
    surface_quotes = deal.two_way(*on_surface)
    quotes = deal.two_way(*vols) if ticket.vol else surface_quotes

    held, usd = -1.0 if ticket.sold else 1.0, usd_per_quote(pair, smile.spot)
    legs = tuple(
        Leg(
            is_call=part.is_call,
            strike=part.strike,
            base_notional=held * amount,
            quote_notional=held * amount * part.strike,
            bid_vol=bid,
            vol=mid,
            ask_vol=ask,
            delta=smile.delta(part.strike, mid, part.is_call),
            premium_usd=held * amount * part.greeks(smile, mid).value * usd,
            flags=flags,
            band_vol=structure_band(smile, [(1.0, part.strike, listed)]),
        )
        for part, amount, bid, mid, ask, listed, flags in zip(
            parts, deal.amounts, *vols, on_surface[1], leg_flags, strict=True
        )
    )
    shown_side = surfaces.pick(side).side
    shown = {"bid": quotes.bid, "ask": quotes.ask}.get(shown_side, quotes.mid)
    if math.isnan(shown.cash_usd):
        shown, shown_side = quotes.mid, surface.side
    risk = position_risk(pair, smile, legs, deal.base_notional)
    flags = 0
    for leg in legs:
        flags |= leg.flags
    return Pricing(
        ticket=ticket,
        pair=pair,
        trade_date=surface.trade_date,
        side=shown_side,
        conventions=surface.conventions.name,
        delta_label=smile.delta_rule.label,
        expiry=smile.expiry,
        delivery=spot_date(pair, smile.expiry),
        dte=smile.dte,
        spot=smile.spot,
        forward=smile.forward,
        base_notional=deal.base_notional,
        quote_notional=deal.quote_notional,
        legs=legs,
        quotes=quotes,
        surface_quotes=surface_quotes,
        vol=shown.vol,
        premium_usd=held * shown.cash_usd,
        dealt_usd=held * (quotes.bid if ticket.sold else quotes.ask).cash_usd,
        risk=risk,
        curve=value_curve(pair, smile, legs),
        listed=listed_equivalent(surface, smile, legs, risk),
        flags=flags,
        notes=_notes(deal, quotes, surface_quotes),
        band_vol=vol_band(smile, ticket, parts, on_surface[1]),
        band_usd=usd * deal.premium_band(on_surface[1]),
    )


def _deal(surface: Surface, smile: Smile, ticket: Ticket, parts: Sequence[Part]) -> _Deal:
    """A notional in the quote currency holds for each leg, and so turns into base at each leg's own strike."""
    pair, amount, currency = surface.pair, ticket.notional.amount, ticket.notional.currency
    if currency not in (None, pair.base, pair.quote):
        raise InputError(f"A {pair.name} notional is in {pair.base} or {pair.quote}, not in {currency}.")
    strike = sum(part.strike for part in parts) / len(parts)
    if currency == pair.quote:
        return _Deal(
            surface, smile, ticket, parts, [p.weight * amount / p.strike for p in parts], amount / strike, amount
        )
    return _Deal(surface, smile, ticket, parts, [part.weight * amount for part in parts], amount, amount * strike)


def _typed_vols(ticket: Ticket, parts: Sequence[Part]) -> list[list[float]]:
    """Each leg's bid, mid and ask; none where no vol was typed."""
    if ticket.vol is None:
        return []
    down, up = ticket.vol.mid - ticket.vol.bid, ticket.vol.ask - ticket.vol.mid
    bids = [part.vol - abs(part.lean) * (down if part.lean > 0.0 else up) for part in parts]
    asks = [part.vol + abs(part.lean) * (up if part.lean > 0.0 else down) for part in parts]
    if any(bid <= 0.0 for bid in bids):
        raise InputError("That quote leaves a leg without a positive vol. Check it against the surface's.")
    return [bids, [part.vol for part in parts], asks]


def _notes(deal: _Deal, quotes: TwoWay, surface_quotes: TwoWay) -> tuple[str, ...]:
    ticket, surface, notes = deal.ticket, deal.surface, []
    if ticket.vol and ticket.kind in OUTRIGHT_KINDS:
        ratio = quotes.mid.vol / surface_quotes.mid.vol
        if math.isnan(ratio):
            notes.append("The surface has no vol here, and its forward and discounting may be extrapolated.")
        elif not 1.0 / _FAR_FROM_SURFACE < ratio < _FAR_FROM_SURFACE:
            notes.append(f"The typed vol is far from the surface's {surface_quotes.mid.vol * 100:.2f}. Check it.")
    elif ticket.vol:
        notes.append(f"The typed quote is taken as {VOL_MEANINGS[ticket.kind]}. The vols' level is the surface's.")
    if ticket.kind == "butterfly" and ticket.deltas:
        notes.append(f"The straddle has the notional, and the wings {deal.parts[0].weight:.3f} times it, for no vega.")
    if ticket.kind == "butterfly" and ticket.deltas and surface.conventions.market_strangle:
        notes.append(
            "The wings are struck at the broker strangle's one vol, so their deltas on the smile differ a little."
        )
    if deal.smile.expiry.weekday() > 4 or (deal.smile.expiry.month, deal.smile.expiry.day) == (1, 1):
        notes.append(f"{deal.smile.expiry:%A %d %B %Y} is not a day on which OTC options expire. Check the date.")
    if surface.side == "settle" and not ticket.vol:
        notes.append(f"Priced on the settlements of {surface.trade_date}, which have no bid or ask.")
    if surface.market.spot_is_implied:
        notes.append("Spot is implied by the futures.")
    return tuple(notes)
