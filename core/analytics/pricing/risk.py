"""A position's Greeks in trading units, and its value across spot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.analytics.pricing.listed_legs import HeldContract
from core.arrays import Floats, freeze_arrays
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import Pair
from core.trades.money import Money
from core.trades.trade import ListedFuture, Trade
from core.valuation.greeks import POINT, Greeks
from core.valuation.market import Market
from core.valuation.options import MarkedOption, option_greeks
from core.valuation.outrights import outright_greeks, outright_values

_CHART_STDEVS = 3.0
_CHART_POINTS = 121
_OUTRIGHT_VOL = 0.1  # sets the width of the chart where there is no option


@dataclass(frozen=True, slots=True)
class Leg:
    """One leg as held, in OTC terms. Vols are fractions, and amounts are negative where it is sold.

    A future has no vols, and its strike is its price.
    """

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
    contract: HeldContract | None = None  # of a listed leg

    @property
    def is_future(self) -> bool:
        return self.contract is not None and math.isnan(self.contract.strike)


@dataclass(frozen=True, slots=True)
class RiskLine:
    key: str  # the field of `Risk`
    label: str
    value: float
    unit: str
    percent_of_notional: float  # for the amounts of base currency, else NaN


@dataclass(frozen=True)
class Risk:
    """The position's `greeks` as Price shows them, with money in USD. `lines` has the units."""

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
    greeks: Greeks  # as held, at mid, with each leg's vol held still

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


@dataclass(frozen=True)
class Holding:
    """The trades of a ticket, as held."""

    market: Market
    options: Sequence[MarkedOption]
    futures: Sequence[Trade[ListedFuture]]

    @property
    def first_end(self) -> date:
        """The first expiry, or a future's last trading day if that is sooner."""
        expiries = [option.trade.product.expiry for option in self.options]
        return min(expiries + [future.product.contract.last_trade for future in self.futures])

    def values(self, spots: Floats, days_on: int) -> Floats:
        """In the quote currency."""
        later = self.market.moved(days=days_on)
        each = [option.values(later, spots) for option in self.options]
        return sum(each + [outright_values(future, later, spots) for future in self.futures], np.zeros(len(spots)))


def in_usd(market: Market, quote_amount: float) -> float:
    return market.convert(Money(quote_amount, market.pair[3:]), "USD").amount


def vega_usd(option: MarkedOption) -> float:
    return in_usd(option.market, option.vega() * POINT)


def position_risk(holding: Holding, base_notional: float) -> Risk:
    market = holding.market
    of_futures = [outright_greeks(future, market) for future in holding.futures]
    greeks = sum(of_futures, option_greeks(market.pair, holding.options))
    tomorrow = holding.values(np.array([market.spot]), 1).item()
    return Risk(
        pair=market.surface.pair,
        base_notional=base_notional,
        spot_delta=greeks.delta,
        forward_delta=greeks.forward_delta,
        spot_delta_adjusted=greeks.premium_adjusted_delta,
        forward_delta_adjusted=greeks.forward_delta_adjusted,
        gamma=greeks.gamma,
        vanna=greeks.vanna,
        vega_usd=in_usd(market, greeks.vega),
        volga_usd=in_usd(market, greeks.volga),
        theta_usd=in_usd(market, greeks.theta),
        decay_usd=in_usd(market, tomorrow - greeks.value),
        rho_base_usd=in_usd(market, greeks.rho_base),
        rho_quote_usd=in_usd(market, greeks.rho_quote),
        greeks=greeks,
    )


def value_curve(holding: Holding) -> ValueCurve:
    """Spot and each strike are among the points, so that the payoff's corners are sharp."""
    market, days = holding.market, (holding.first_end - holding.market.trade_date).days
    vol = max((option.vol for option in holding.options), default=0.0) or _OUTRIGHT_VOL
    stdev, strikes = vol * math.sqrt(days / DAYS_PER_YEAR), [option.strike for option in holding.options]
    low = min([market.spot * math.exp(-_CHART_STDEVS * stdev), *(strike * math.exp(-stdev) for strike in strikes)])
    high = max([market.spot * math.exp(_CHART_STDEVS * stdev), *(strike * math.exp(stdev) for strike in strikes)])
    spots = np.unique([*np.linspace(low, high, _CHART_POINTS), market.spot, *strikes])
    usd = 1.0 / spots if market.surface.pair.inverted else 1.0
    return ValueCurve(spots, holding.values(spots, 0) * usd, holding.values(spots, days) * usd)
