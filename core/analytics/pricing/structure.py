"""A ticket as free legs, and the one vol that is quoted for them. All is for the structure as bought."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from core.analytics.comparison.quotes import broker_strangle_vol
from core.analytics.pricing.legs import strike_at_vol, strike_legs
from core.errors import InputError
from core.surface.grid.bands import column_band, structure_band
from core.surface.grid.smile import Smile
from core.trades.grammar import Delta, TypedVol
from core.trades.presets import Preset
from core.trades.ticket import ListedLeg, OtcLeg, Ticket
from core.valuation.market import Market
from core.valuation.options import MarkedOption

_WIDEST_SPREAD = 0.5  # of the legs' vol: a typed RR or fly beyond it is an outright vol in the wrong place
_SINGLE_VOL_TOLERANCE = 1e-13
_LEAST_VEGA = 1e-300  # so that legs too far out to have any still share a weight
_GRID_COLUMNS = {"risk-reversal": "RR", "butterfly": "BF"}


def free_legs(market: Market, ticket: Ticket) -> Sequence[OtcLeg | ListedLeg]:
    """What a preset leaves to the market is settled here: a broker's strikes, each leg's vol and a fly's wings."""
    if ticket.preset is None:
        return ticket.legs
    legs = _outline(market, ticket, ticket.preset)
    if ticket.vol and ticket.is_outright:
        return [replace(leg, vol=ticket.vol) for leg in legs]
    if _is_broker(market, ticket):
        legs = _broker_wings(market, ticket, legs)
    if ticket.vol:
        legs = _at_typed_difference(market, ticket, ticket.vol, legs)
    return _vega_neutral(market, legs) if ticket.kind == "butterfly" and ticket.deltas else legs


def check_order(market: Market, ticket: Ticket, options: Sequence[MarkedOption]) -> None:
    """Large deltas can put a put above the call, or a 50Δ leg past ATM, and that is another structure."""
    strikes, given = [option.strike for option in options], ticket.deltas or ticket.strikes
    if ticket.preset and ticket.preset.expiries == 1 and strikes != sorted(strikes):
        found = ", ".join(f"{'call' if p.is_call else 'put'} at {p.strike:.{market.decimals}f}" for p in options)
        cause = "Zero cost puts" if "solve" in given else "These deltas put"
        raise InputError(f"{cause} the {ticket.name}'s strikes out of order: {found}. Move one, or use free legs.")


def leans(ticket: Ticket, options: Sequence[MarkedOption]) -> list[float]:
    """How far each leg's vol moves when the structure's moves by one."""
    if ticket.is_outright or ticket.kind == "butterfly":
        return [float(ticket.is_outright or option.amount > 0.0) for option in options]
    return [math.copysign(0.5, option.amount) for option in options]


def vol_quote(market: Market, ticket: Ticket, options: Sequence[MarkedOption], vols: Sequence[float]) -> float:
    """The structure's own vol, as `Ticket.vol_meaning` has it, from those of its legs."""
    terms = [share * vol for share, vol in zip(shares(ticket, options), vols, strict=True)]
    # At equal deltas the grid's own definition holds. Other strangles have unequal vegas, which a mean would ignore.
    if _is_broker(market, ticket) or (ticket.kind == "strangle" and not _symmetric_delta(ticket)):
        bought = [(option, vol) for option, vol in zip(options, vols, strict=True) if option.amount > 0.0]
        return _single_vol(bought) + sum(term for term in terms if not term > 0.0)
    return sum(terms)


def vol_band(ticket: Ticket, options: Sequence[MarkedOption], vols: Sequence[float]) -> float:
    """The half-width of `vol_quote`, given the surface's vols of the legs."""
    if (delta := _symmetric_delta(ticket)) and ticket.kind in _GRID_COLUMNS:
        return column_band(options[0].smile, f"{_GRID_COLUMNS[ticket.kind]}{100.0 * delta:g}")
    return weighted_band(options, shares(ticket, options), vols)


def weighted_band(options: Sequence[MarkedOption], weights: Sequence[float], vols: Sequence[float]) -> float:
    """Of a weighted sum of the legs' vols. Errors cancel within an expiry, and are independent between two."""
    smiles: dict[int, Smile] = {option.smile.dte: option.smile for option in options}
    sums: dict[int, dict[tuple[float, float], float]] = {dte: defaultdict(float) for dte in smiles}
    for option, weight, vol in zip(options, weights, vols, strict=True):
        sums[option.smile.dte][option.strike, vol] += weight  # a straddle's two legs are one vol
    bands = [structure_band(smiles[dte], [(sum_, *leg) for leg, sum_ in legs.items()]) for dte, legs in sums.items()]
    return math.hypot(*bands)


def shares(ticket: Ticket, options: Sequence[MarkedOption]) -> list[float]:
    """Of each leg's vol in the structure's. Those of the bought legs sum to 1, and those of the sold legs to −1."""
    by_vega = ticket.preset is None or ticket.preset.by_vega
    sizes = [max(abs(option.vega()), _LEAST_VEGA) if by_vega else 1.0 for option in options]
    signs = [1.0 if ticket.is_outright else math.copysign(1.0, option.amount) for option in options]
    totals = {sign: sum(size for size, one in zip(sizes, signs, strict=True) if one == sign) for sign in set(signs)}
    return [sign * size / totals[sign] for size, sign in zip(sizes, signs, strict=True)]


def _outline(market: Market, ticket: Ticket, preset: Preset) -> list[OtcLeg]:
    whens = sorted(ticket.whens, key=lambda when: market.smile(when).dte)
    if len({market.smile(when).dte for when in whens}) < len(whens):
        raise InputError(
            f"Both expiries of the {ticket.name} are {market.smile(whens[0]).expiry}. Give two, like 1M,3M."
        )
    places = ticket.places(lambda level: market.rate_at(level, whens[0]))
    if "solve" in places and sum(slot.place == places.index("solve") for slot in preset.slots) > 1:
        raise InputError(f"A {ticket.name}'s legs share their strike, so it cannot be solved for. Use free legs.")
    if ticket.strikes:  # among rates, a delta only names a strike, and that may be another kind's
        places = [market.rate_at(place, whens[0]) if isinstance(place, Delta) else place for place in places]
    return [
        OtcLeg(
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


def _is_broker(market: Market, ticket: Ticket) -> bool:
    winged = ticket.kind in ("strangle", "butterfly") and bool(_symmetric_delta(ticket))
    return winged and market.surface.conventions.market_strangle


def _broker_wings(market: Market, ticket: Ticket, legs: list[OtcLeg]) -> list[OtcLeg]:
    """Struck at the strangle's single vol, and priced on the smile; or at that vol, where a quote will move it."""
    smile, delta = strike_legs(market, legs)[0].smile, _symmetric_delta(ticket)
    single = broker_strangle_vol(market.surface, smile.name, delta)
    if math.isnan(single):
        return legs

    def wing(leg: OtcLeg) -> OtcLeg:
        if ticket.vol:
            return replace(leg, vol=TypedVol(single))
        return replace(leg, place=strike_at_vol(smile, delta if leg.is_call else -delta, single))

    return [leg if leg.sold else wing(leg) for leg in legs]


def _at_typed_difference(market: Market, ticket: Ticket, typed: TypedVol, legs: list[OtcLeg]) -> list[OtcLeg]:
    """The level is the surface's. A bought leg's ask and a sold leg's bid make the structure's ask."""
    options = strike_legs(market, legs)
    vols = [option.vol for option in options]
    if max(abs(typed.mid), abs(typed.bid), abs(typed.ask)) > _WIDEST_SPREAD * sum(vols) / len(vols):
        raise InputError(
            f"{typed.mid * 100:g} is too large for a {ticket.name}, whose quote is {ticket.vol_meaning}. "
            "Type that difference, like 0.3/0.5."
        )
    own, moved = vol_quote(market, ticket, options, vols), []
    for leg, vol, lean in zip(legs, vols, leans(ticket, options), strict=True):
        mid, *outer = (vol + lean * (quote - own) for quote in (typed.mid, typed.bid, typed.ask))
        if any(one <= 0.0 for one in (mid, *outer)):
            raise InputError("That quote leaves a leg without a positive vol. Check it against the surface's.")
        moved.append(replace(leg, vol=TypedVol(mid, *(outer if lean >= 0.0 else outer[::-1]))))
    return moved


def _vega_neutral(market: Market, legs: list[OtcLeg]) -> list[OtcLeg]:
    vegas = [option.vega() for option in strike_legs(market, legs)]
    scale = -sum(vega for vega in vegas if vega < 0.0) / sum(vega for vega in vegas if vega > 0.0)
    wings = replace(legs[0].notional, amount=scale * legs[0].notional.amount)
    return [leg if leg.sold else replace(leg, notional=wings) for leg in legs]


def _single_vol(legs: Sequence[tuple[MarkedOption, float]]) -> float:
    """The one vol that gives the legs their joint premium. It lies between theirs, so bisection finds it."""
    premium = sum(option.unit_value(vol) for option, vol in legs)
    if math.isnan(premium):
        return math.nan
    low, high = min(vol for _, vol in legs), max(vol for _, vol in legs)
    while high - low > _SINGLE_VOL_TOLERANCE:
        middle = 0.5 * (low + high)
        low, high = (middle, high) if sum(option.unit_value(middle) for option, _ in legs) < premium else (low, middle)
    return 0.5 * (low + high)
