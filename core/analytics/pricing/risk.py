"""A position's Greeks in trading units, and its value across spot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.analytics.pricing.legs import Part
from core.arrays import Floats, freeze_arrays
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import Pair
from core.models.vanilla.black import black_price

_POINT = 0.01  # one vol point, one percentage point of a rate, or 1% of spot
_CHART_STDEVS = 3.0
_CHART_POINTS = 121


@dataclass(frozen=True, slots=True)
class Leg:
    """One OTC option as held. Vols are fractions; amounts are negative where it is sold."""

    is_call: bool
    strike: float
    base_notional: float
    quote_notional: float
    bid_vol: float
    vol: float
    ask_vol: float
    delta: float  # of the option as bought, under the surface's conventions
    premium_usd: float  # at `vol`
    flags: int
    band_vol: float  # the half-width of the surface's vol at this strike
    expiry: date
    forward: float
    held_delta: float  # `delta`, with its sign turned where the leg is sold
    vega_usd: float  # per vol point


@dataclass(frozen=True, slots=True)
class RiskLine:
    key: str  # the field of `Risk`
    label: str
    value: float
    unit: str
    percent_of_notional: float  # for the amounts of base currency, else NaN


@dataclass(frozen=True)
class Risk:
    """Of the position as held, at mid, with each leg's vol held still. `lines` has the units."""

    pair: Pair
    base_notional: float
    spot_delta: float
    forward_delta: float
    spot_delta_adjusted: float
    forward_delta_adjusted: float
    gamma: float
    vanna: float
    vega_usd: float
    volga_usd: float
    theta_usd: float
    decay_usd: float
    rho_base_usd: float
    rho_quote_usd: float

    @property
    def lines(self) -> tuple[RiskLine, ...]:
        base, quote = self.pair.base, self.pair.quote
        table = (
            ("spot_delta", "Spot delta", base),
            ("forward_delta", "Forward delta", base),
            ("spot_delta_adjusted", "Spot delta, adjusted", f"{base}, less the premium"),
            ("forward_delta_adjusted", "Forward delta, adjusted", f"{base}, less the premium"),
            ("gamma", "Gamma", f"{base} of delta per 1% of spot"),
            ("vega_usd", "Vega", "USD per vol point"),
            ("theta_usd", "Theta", "USD per calendar day"),
            ("decay_usd", "Decay to tomorrow", "USD"),
            ("rho_base_usd", f"Rho, {base}", "USD per 100 bp"),
            ("rho_quote_usd", f"Rho, {quote}", "USD per 100 bp"),
            ("vanna", "Vanna", f"{base} of delta per vol point"),
            ("volga_usd", "Volga", "USD of vega per vol point"),
        )
        lines = []
        for key, label, unit in table:
            value = getattr(self, key)
            percent = math.nan if key.endswith("_usd") else 100.0 * value / self.base_notional
            lines.append(RiskLine(key, label, value, unit, percent))
        return tuple(lines)


@dataclass(frozen=True, eq=False)
class ValueCurve:
    """The position's value, before its premium, turned into USD at each spot. Vols and rates are held still."""

    spots: Floats
    today_usd: Floats
    expiry_usd: Floats  # on the first expiry

    def __post_init__(self) -> None:
        freeze_arrays(self)


def usd_per_quote(pair: Pair, spot: float) -> float:
    return 1.0 / spot if pair.inverted else 1.0


def vega_usd(pair: Pair, part: Part) -> float:
    return part.vega * _POINT * usd_per_quote(pair, part.smile.spot)


def position_risk(pair: Pair, parts: Sequence[Part], base_notional: float) -> Risk:
    each, spot = [(part.amount, part.greeks()) for part in parts], parts[0].smile.spot
    usd = usd_per_quote(pair, spot)

    def total(name: str) -> float:
        return float(sum(amount * getattr(one, name) for amount, one in each))

    tomorrow = _values(parts, np.array([spot]), 1).item()
    return Risk(
        pair=pair,
        base_notional=base_notional,
        spot_delta=total("spot_delta"),
        forward_delta=total("forward_delta"),
        spot_delta_adjusted=total("spot_delta_adjusted"),
        forward_delta_adjusted=total("forward_delta_adjusted"),
        gamma=total("gamma") * spot * _POINT,
        vanna=total("vanna") * _POINT,
        vega_usd=total("vega") * _POINT * usd,
        volga_usd=total("volga") * _POINT**2 * usd,
        theta_usd=total("theta") / DAYS_PER_YEAR * usd,
        decay_usd=(tomorrow - total("value")) * usd,
        rho_base_usd=total("rho_base") * _POINT * usd,
        rho_quote_usd=total("rho_quote") * _POINT * usd,
    )


def value_curve(pair: Pair, parts: Sequence[Part]) -> ValueCurve:
    """Spot and each strike are among the points, so that the payoff's corners are sharp."""
    first = min((part.smile for part in parts), key=lambda smile: smile.dte)
    stdev = max(part.vol for part in parts) * math.sqrt(first.years)
    strikes = [part.strike for part in parts]
    low = min(first.spot * math.exp(-_CHART_STDEVS * stdev), min(strikes) * math.exp(-stdev))
    high = max(first.spot * math.exp(_CHART_STDEVS * stdev), max(strikes) * math.exp(stdev))
    spots = np.unique([*np.linspace(low, high, _CHART_POINTS), first.spot, *strikes])
    usd = 1.0 / spots if pair.inverted else 1.0
    return ValueCurve(spots, _values(parts, spots, 0) * usd, _values(parts, spots, first.dte) * usd)


def _values(parts: Sequence[Part], spots: Floats, days_on: int) -> Floats:
    """In the quote currency."""
    values = np.zeros(len(spots))
    for part in parts:
        smile = part.smile
        left = 1.0 - days_on / smile.dte
        forwards, discount = spots * (smile.forward / smile.spot) ** left, smile.quote_discount**left
        values += part.amount * black_price(part.vol, forwards, part.strike, left * smile.years, part.is_call, discount)
    return values
