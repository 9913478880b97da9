"""The legs of a ticket: their strikes, sizes and vols. All is for the structure as bought."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.analytics.comparison.quotes import broker_strangle_vol
from core.analytics.pricing.greeks import Greeks, greeks
from core.analytics.pricing.sides import Sides
from core.analytics.pricing.ticket import OUTRIGHT_KINDS, VOL_MEANINGS, Ticket
from core.errors import InputError
from core.models.vanilla.delta import strike_from_delta
from core.surface.flags import Flag
from core.surface.grid.bands import column_band, structure_band
from core.surface.grid.buckets import bucket_name
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

_WIDEST_SPREAD = 0.5  # of the legs' vol: a typed RR or fly beyond it is an outright vol in the wrong place
_SINGLE_VOL_TOLERANCE = 1e-13
_GRID_COLUMNS = {"risk-reversal": "RR", "butterfly": "BF"}


@dataclass(frozen=True, slots=True)
class Part:
    """One leg."""

    is_call: bool
    weight: float  # in notionals; negative where the structure's buyer sells it
    lean: float  # how far its vol moves when the structure's vol quote moves by one
    delta: float = math.nan  # as asked for
    strike: float = math.nan
    vol: float = math.nan  # mid

    def greeks(self, smile: Smile, vol: float | None = None) -> Greeks:
        market = (smile.years, smile.spot, smile.forward, smile.base_discount)
        return greeks(self.is_call, self.strike, self.vol if vol is None else vol, *market)


def build_parts(surface: Surface, ticket: Ticket) -> list[Part]:
    """Struck on this surface, or at the typed vol's mid."""
    smile, parts = surface.smile(ticket.when), _outline(ticket)
    for strike in ticket.strikes:
        surface.at_strike(ticket.when, strike)  # refuses a strike that is not in OTC terms
    if ticket.vol and ticket.kind in OUTRIGHT_KINDS:
        return [_struck(part, smile, ticket.vol.mid) for part in parts]
    if not smile.legs:
        _refuse_blank(surface, smile)
    broker = _is_broker(surface, ticket)
    single = broker_strangle_vol(surface, ticket.when, max(ticket.deltas)) if broker else math.nan
    parts = [_on_surface(part, surface, ticket, single) for part in parts]
    if ticket.vol:
        level = float(np.mean([part.vol for part in parts]))
        if max(abs(ticket.vol.mid), abs(ticket.vol.bid), abs(ticket.vol.ask)) > _WIDEST_SPREAD * level:
            raise InputError(
                f"{ticket.vol.mid * 100:g} is too large for a {ticket.name}, whose quote is "
                f"{VOL_MEANINGS[ticket.kind]}. Type that difference, like 0.3/0.5."
            )
        if broker:
            parts = [replace(part, vol=single) if part.lean else part for part in parts]
        gap = ticket.vol.mid - vol_quote(surface, ticket, parts, [part.vol for part in parts])
        parts = [_struck(part, smile, part.vol + part.lean * gap) for part in parts]
    return _vega_neutral(parts, smile) if ticket.kind == "butterfly" and ticket.deltas else parts


def surface_vols(sides: Sides, ticket: Ticket, parts: Sequence[Part]) -> tuple[list[list[float]], list[int]]:
    """The legs' bid, mid and ask vols at their strikes, and each leg's flags."""
    strikes = [part.strike for part in parts]
    vols, flags = [], np.zeros(len(parts), np.int64)
    for surface in (sides.bid, sides.mid, sides.ask):
        if surface is None:
            vols.append([math.nan] * len(parts))
            continue
        readings = surface.at_strikes(ticket.when, strikes)
        vols.append(readings.vols[0].tolist())
        flags |= readings.flags[0]
    return vols, flags.tolist()


def vol_quote(surface: Surface, ticket: Ticket, parts: Sequence[Part], vols: Sequence[float]) -> float:
    """The structure's own vol, as `VOL_MEANINGS` has it, from those of its legs."""
    bought = [(part, vol) for part, vol in zip(parts, vols, strict=True) if part.weight > 0.0]
    sold = [vol for part, vol in zip(parts, vols, strict=True) if part.weight < 0.0]
    level = sum(vol for _, vol in bought) / len(bought)
    # At equal deltas the grid's own definition holds. Other strangles have unequal vegas, which a mean would ignore.
    if _is_broker(surface, ticket) or (ticket.kind == "strangle" and not _is_symmetric(ticket)):
        level = _single_vol(surface.smile(ticket.when), bought)
    return level - (sum(sold) / len(sold) if sold else 0.0)


def vol_band(smile: Smile, ticket: Ticket, parts: Sequence[Part], vols: Sequence[float]) -> float:
    """The half-width of `vol_quote`, given the surface's vols of the legs."""
    if not ticket.strikes and _is_symmetric(ticket) and ticket.kind in _GRID_COLUMNS:
        return column_band(smile, f"{_GRID_COLUMNS[ticket.kind]}{100.0 * max(ticket.deltas):g}")
    shares: dict[tuple[float, float], float] = defaultdict(float)  # a straddle's two legs are one vol
    for part, vol in zip(parts, vols, strict=True):
        alike = sum(one.weight * part.weight > 0.0 for one in parts)
        shares[part.strike, vol] += math.copysign(1.0 / alike, part.weight)
    return structure_band(smile, [(share, *leg) for leg, share in shares.items()])


def _outline(ticket: Ticket) -> list[Part]:
    """From the low strike to the high."""
    kind = ticket.kind
    if ticket.strikes:
        places = [(math.nan, strike) for strike in sorted(ticket.strikes)]
    else:
        # ATM counts as 50Δ here; `check_order` has the last word, once the strikes are known.
        deltas = sorted(ticket.deltas, key=lambda delta: 1.0 - delta if delta > 0.0 else -delta or 0.5)
        places = [(delta, math.nan) for delta in (deltas if kind.endswith("spread") else sorted(deltas))]
    low, high = places[0], places[-1]
    match kind:
        case "call" | "put":
            return [Part(kind == "call", 1.0, 1.0, *low)]
        case "straddle" | "strangle":
            return [Part(False, 1.0, 1.0, *low), Part(True, 1.0, 1.0, *high)]
        case "risk-reversal":
            return [Part(False, -1.0, -0.5, *low), Part(True, 1.0, 0.5, *high)]
        case "call-spread":
            return [Part(True, 1.0, 0.5, *low), Part(True, -1.0, -0.5, *high)]
        case "put-spread":
            return [Part(False, -1.0, -0.5, *low), Part(False, 1.0, 0.5, *high)]
    if ticket.strikes:
        return [Part(True, 1.0, 1.0, *low), Part(True, -2.0, 0.0, *places[1]), Part(True, 1.0, 1.0, *high)]
    body = [Part(is_call, -1.0, 0.0, 0.0) for is_call in (False, True)]
    return [Part(False, 1.0, 1.0, *low), *body, Part(True, 1.0, 1.0, *high)]


def check_order(ticket: Ticket, parts: Sequence[Part]) -> None:
    """Large deltas can put a put above the call, or a 50Δ leg past ATM, and that is another structure."""
    strikes = [part.strike for part in parts]
    if strikes != sorted(strikes):
        found = ", ".join(f"{bucket_name(part.delta)} at {part.strike:.5g}" for part in parts)
        raise InputError(f"These deltas put the {ticket.name}'s strikes out of order: {found}. Use smaller deltas.")


def _is_symmetric(ticket: Ticket) -> bool:
    return len(ticket.deltas) == 2 and sum(ticket.deltas) == 0.0


def _is_broker(surface: Surface, ticket: Ticket) -> bool:
    return surface.conventions.market_strangle and ticket.kind in ("strangle", "butterfly") and _is_symmetric(ticket)


def _struck(part: Part, smile: Smile, vol: float) -> Part:
    if not vol > 0.0:
        raise InputError("That quote leaves a leg without a positive vol. Check it against the surface's.")
    if math.isnan(part.delta):
        return replace(part, vol=vol)
    rule = smile.delta_rule
    try:
        strike = strike_from_delta(
            part.delta, smile.forward, vol, smile.years, smile.delta_discount, rule.premium_adjusted
        )
    except ValueError:
        raise _no_strike(part, smile) from None
    return replace(part, strike=strike, vol=vol)


def _on_surface(part: Part, surface: Surface, ticket: Ticket, broker_vol: float) -> Part:
    """A broker strangle's wings are struck at its single vol, and priced on the smile."""
    smile = surface.smile(ticket.when)
    if part.delta and not math.isnan(broker_vol):
        part = _struck(part, smile, broker_vol)
    if math.isnan(part.strike):
        point = surface.at_delta(ticket.when, part.delta)
    else:
        point = surface.at_strike(ticket.when, part.strike)
    if math.isnan(point.vol):
        if ticket.deltas:
            raise _no_strike(part, smile)
        raise InputError(f"The surface has no vol as far out as {part.strike:g}. Move the strike in, or type a vol.")
    return replace(part, strike=point.strike, vol=point.vol)


def _no_strike(part: Part, smile: Smile) -> InputError:
    wanted = f"{smile.delta_rule.label} of {bucket_name(part.delta)}"
    return InputError(f"No strike has a {wanted} on {smile.expiry}. Choose another delta, or give a strike.")


def _refuse_blank(surface: Surface, smile: Smile) -> None:
    last = surface.pillars[-1]
    days = surface.timeline.reach_dte - last.dte
    beyond = f"is more than {days} days past the last usable listed expiry, {last.series.expiry}"
    cause = beyond if smile.flags & Flag.OUT_OF_RANGE else "has no usable fit"
    raise InputError(f"{smile.name} {cause}. Choose another expiry, or type the vol of a single option.")


def _vega_neutral(parts: list[Part], smile: Smile) -> list[Part]:
    wings, body = (sum(p.greeks(smile).vega for p in parts if (p.weight > 0.0) == kind) for kind in (True, False))
    return [replace(part, weight=body / wings) if part.weight > 0.0 else part for part in parts]


def _single_vol(smile: Smile, legs: Sequence[tuple[Part, float]]) -> float:
    """The one vol that gives the legs their joint premium. It lies between theirs, so bisection finds it."""
    premium = sum(part.greeks(smile, vol).value for part, vol in legs)
    if math.isnan(premium):
        return math.nan
    low, high = min(vol for _, vol in legs), max(vol for _, vol in legs)
    while high - low > _SINGLE_VOL_TOLERANCE:
        middle = 0.5 * (low + high)
        low, high = (middle, high) if sum(p.greeks(smile, middle).value for p, _ in legs) < premium else (low, middle)
    return 0.5 * (low + high)
