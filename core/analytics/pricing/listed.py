"""The listed contracts that stand in for an OTC position."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from core.analytics.pricing.listed_premium import listed_premiums, otc_vols
from core.analytics.pricing.risk import Leg, Risk
from core.arrays import Floats
from core.surface.flags import FAULTS
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

PriceSource = Literal["bid", "ask", "settle"]
_BUMP = 1e-5  # of the vol, and of the future as a share of itself
_FAR_STRIKE_STDEVS = 0.25  # about ten deltas at the money


@dataclass(frozen=True, slots=True)
class Contract:
    """In CME's terms: the strike and price are in USD per unit of the foreign currency."""

    symbol: str
    lots: int  # positive when bought
    exact_lots: float  # that would match the notional
    is_call: bool
    strike: float
    otc_strike: float  # what the strike comes to in OTC terms
    strike_gap_pips: float  # that, less the OTC leg's strike
    notional: float  # in the foreign currency, signed as `lots`
    price: float
    price_source: PriceSource
    vol: float  # of that price, in OTC terms; NaN where it determines none
    cost_usd: float  # negative where received


@dataclass(frozen=True)
class ListedEquivalent:
    """The totals are NaN and the futures lots zero where there is no contract; `notes` says why."""

    series: str
    expiry: date
    expiry_gap_days: int  # listed minus OTC
    contracts: tuple[Contract, ...]
    cost_usd: float  # at the quoted prices, before fees
    value_usd: float  # on the surface: what the cost would be with no spread to cross
    future: str
    future_price: float
    delta_lots: float  # the contracts' delta, in futures
    hedge_lots: int  # futures that make the contracts delta-neutral; positive to buy
    matching_lots: int  # futures that give them the OTC position's delta instead
    vega_usd: float  # per vol point
    vega_gap_usd: float  # listed minus OTC
    notes: tuple[str, ...]


def listed_equivalent(surface: Surface, smile: Smile, legs: Sequence[Leg], risk: Risk) -> ListedEquivalent:
    """The nearest fitted expiry (the later of two), each leg's nearest priced strike, and its notional in lots."""
    pair, size = surface.pair, surface.pair.contract_size
    fit = min(surface.pillars, key=lambda one: (abs(one.dte - smile.dte), -one.dte))
    if smile.listed and smile.legs:
        fit = smile.legs[0][0]
    gap_days, notes = fit.dte - smile.dte, []
    if gap_days:
        days = f"{abs(gap_days)} day{'s' * (abs(gap_days) > 1)} {'after' if gap_days > 0 else 'before'}"
        notes.append(f"{fit.series.name} expires {days} the OTC option, so the two premiums are not like for like.")
    if fit.series.american:
        notes.append(f"{fit.series.name} is American, and can be exercised early.")
    chosen = _choose(surface, fit, smile, legs, notes)
    contracts = tuple(chosen.values())
    if surface.side != "settle" and (stale := [one.symbol for one in contracts if one.price_source == "settle"]):
        notes.append(f"No live price to deal on for {', '.join(stale)}; the last settlement is used.")

    rows = np.array(list(chosen), dtype=np.int64)
    lots = np.array([contract.lots for contract in contracts])
    vols = surface.listed_smile(fit).vols(surface.terms.otc_strike[rows])
    future = fit.underlying.price

    def value_usd(vol_shift: float = 0.0, future_shift: float = 0.0) -> float:
        if not contracts:
            return math.nan
        return size * float(lots @ listed_premiums(surface, rows, vols + vol_shift, future_shift))

    vega = (value_usd(_BUMP) - value_usd(-_BUMP)) / (2.0 * _BUMP) * 0.01
    delta_lots = (value_usd(0.0, _BUMP) - value_usd(0.0, -_BUMP)) / (2.0 * _BUMP * future * size)
    # What the OTC position's USD value gains as the foreign currency rises by all of itself.
    exposure_usd = -risk.spot_delta_adjusted if pair.inverted else risk.spot_delta * smile.spot
    return ListedEquivalent(
        series=fit.series.name,
        expiry=fit.series.expiry,
        expiry_gap_days=gap_days,
        contracts=contracts,
        cost_usd=sum(contract.cost_usd for contract in contracts) if contracts else math.nan,
        value_usd=value_usd(),
        future=fit.underlying.symbol,
        future_price=fit.underlying.shown,
        delta_lots=delta_lots,
        hedge_lots=_whole(-delta_lots),
        matching_lots=_whole(exposure_usd / (future * size) - delta_lots),
        vega_usd=vega,
        vega_gap_usd=vega - risk.vega_usd,
        notes=tuple(notes),
    )


def _choose(
    surface: Surface, fit: ExpiryFit, smile: Smile, legs: Sequence[Leg], notes: list[str]
) -> dict[int, Contract]:
    """By chain row. All the legs or none, since a part of a structure is another trade."""
    pair, chain, terms = surface.pair, surface.chain, surface.terms
    sound = (chain.series_index == fit.index) & ~np.isin(surface.reasons, FAULTS) & np.isfinite(terms.otc_strike)
    chosen: dict[int, Contract] = {}
    far = []
    for leg in legs:
        name = f"{leg.strike:.{pair.rate_decimals}f} {'call' if leg.is_call else 'put'}"
        exact_lots = (leg.quote_notional if pair.inverted else leg.base_notional) / pair.contract_size
        lots = _whole(exact_lots)
        live_prices, prices = _prices(surface, bought=exact_lots > 0.0)
        rows = np.flatnonzero(sound & (terms.otc_is_call == leg.is_call) & (prices > 0.0))
        if not len(rows):
            notes.append(f"{fit.series.name} has no priced contract to stand in for the {name}.")
            return {}
        if not lots:
            notes.append(f"The {name} is under half a contract of {pair.currency} {pair.contract_size:,}.")
            return {}
        row = int(rows[np.argmin(np.abs(terms.otc_strike[rows] - leg.strike))])
        if row in chosen:
            notes.append(f"Two legs fall on {chain.symbol[row]}: the listed strikes cannot make this structure.")
            return {}
        otc_strike, quoted = float(terms.otc_strike[row]), float(prices[row])
        if abs(math.log(otc_strike / leg.strike)) > _FAR_STRIKE_STDEVS * leg.vol * math.sqrt(smile.years):
            far.append(f"The nearest priced strike to the {name} is far off, at {otc_strike:.{pair.rate_decimals}f}.")
        chosen[row] = Contract(
            symbol=str(chain.symbol[row]),
            lots=lots,
            exact_lots=exact_lots,
            is_call=bool(chain.is_call[row]),
            strike=float(chain.strike[row]),
            otc_strike=otc_strike,
            strike_gap_pips=(otc_strike - leg.strike) / pair.pip,
            notional=float(lots * pair.contract_size),
            price=quoted,
            price_source=("ask" if lots > 0 else "bid") if live_prices[row] > 0.0 else "settle",
            vol=otc_vols(surface, np.array([row]), np.array([quoted])).item(),
            cost_usd=lots * pair.contract_size * quoted,
        )
    notes += far
    return chosen


def _prices(surface: Surface, bought: bool) -> tuple[Floats, Floats]:
    """The live prices that the user would deal on; and the same with settlements where there is none."""
    chain = surface.chain
    live = np.full(len(chain), np.nan) if surface.side == "settle" else chain.ask if bought else chain.bid
    return live, np.where(live > 0.0, live, chain.settle)


def _whole(lots: float) -> int:
    """Halves go away from zero, so that buying and selling give the same size."""
    return 0 if math.isnan(lots) else int(math.copysign(math.floor(abs(lots) + 0.5), lots))
