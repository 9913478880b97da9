"""From one OTC option to a listed contract and its lots."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from core.surface.flags import FAULTS
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit
from core.valuation.listed import ListedTerms

PriceSource = Literal["bid", "ask", "settle"]
_BUMP = 1e-5  # of the vol, and of the future as a share of itself
_VOL_SHIFTS, _FUTURE_SHIFTS = _BUMP * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])


@dataclass(frozen=True, slots=True)
class Lot:
    """What one bought contract is worth on the surface."""

    size: int  # in the foreign currency
    value_usd: float
    vega_usd: float  # per vol point
    delta: float  # in its own future
    future: float  # the price that all of these are at


@dataclass(frozen=True, slots=True)
class Contract:
    """In CME's terms: the strike and price are in USD per unit of the foreign currency."""

    symbol: str
    lots: int  # positive when bought
    exact_lots: float  # before rounding
    is_call: bool
    strike: float
    otc_strike: float  # what the strike comes to in OTC terms
    strike_gap_pips: float  # that, less the OTC leg's strike
    notional: float  # in the foreign currency, signed as `lots`
    price: float
    price_source: PriceSource
    vol: float  # of that price, in OTC terms; NaN where it determines none
    cost_usd: float  # negative where received
    series: str
    expiry: date
    american: bool
    surface_vol: float  # Mid's, at the contract's own strike and expiry
    open_interest: float  # in lots; NaN where the source gives none
    future: str
    future_price: float
    lot: Lot

    @property
    def value_usd(self) -> float:
        """On the surface: what the cost would be with no spread to cross."""
        return self.lots * self.lot.value_usd

    @property
    def vega_usd(self) -> float:
        return self.lots * self.lot.vega_usd

    @property
    def delta_lots(self) -> float:
        return self.lots * self.lot.delta

    def resized(self, exact_lots: float) -> "Contract":
        """At the same price, so it must stay on the same side."""
        lots = whole_lots(exact_lots)
        notional = float(lots * self.lot.size)
        return replace(self, lots=lots, exact_lots=exact_lots, notional=notional, cost_usd=notional * self.price)


def nearest_fit(surface: Surface, smile: Smile) -> ExpiryFit:
    """The series that the smile names, else the fitted expiry fewest days from it; the later of two."""
    if smile.listed and smile.legs:
        return smile.legs[0][0]
    return min(surface.pillars, key=lambda fit: (abs(fit.dte - smile.dte), -fit.dte))


def nearest_contract(
    surface: Surface, fit: ExpiryFit, is_call: bool, strike: float, base_notional: float, step: int = 0
) -> Contract | None:
    """The series' priced contract nearest to an OTC option, or `step` OTC strikes above that one, if any.

    Kind, strike and notional are in OTC terms, and the notional is negative when sold. The lots match it, and may be 0.
    A bought contract takes the ask and a sold one the bid; without that, or on Settle, the settlement.
    """
    pair, chain, terms = surface.pair, surface.chain, surface.terms
    bought = base_notional > 0.0
    rows = np.flatnonzero((chain.series_index == fit.index) & (terms.otc_is_call == is_call))
    rows = rows[np.argsort(terms.otc_strike[rows])]
    live = np.full(len(rows), np.nan) if surface.side == "settle" else (chain.ask if bought else chain.bid)[rows]
    prices = np.where(live > 0.0, live, chain.settle[rows])
    sound = (prices > 0.0) & np.isfinite(terms.otc_strike[rows]) & ~np.isin(surface.reasons[rows], FAULTS)
    rows, live, prices = rows[sound], live[sound], prices[sound]
    at = int(np.abs(terms.otc_strike[rows] - strike).argmin()) + step if len(rows) else -1
    if not 0 <= at < len(rows):
        return None
    row, size = rows[at], pair.contract_size
    otc_strike = float(terms.otc_strike[row])
    surface_vol = surface.listed_smile(fit).vols(otc_strike).item()
    listed = ListedTerms.of_rows(surface, rows[at : at + 1])
    premiums = listed.premiums(surface_vol + _VOL_SHIFTS, _FUTURE_SHIFTS)
    value, vol_up, vol_down, future_up, future_down = premiums.tolist()
    vega, delta = (vol_up - vol_down) / (2.0 * _BUMP), (future_up - future_down) / (2.0 * _BUMP * fit.underlying.price)
    return Contract(
        symbol=str(chain.symbol[row]),
        lots=0,
        exact_lots=0.0,
        is_call=bool(chain.is_call[row]),
        strike=float(chain.strike[row]),
        otc_strike=otc_strike,
        strike_gap_pips=(otc_strike - strike) / pair.pip,
        notional=0.0,
        price=float(prices[at]),
        price_source=("ask" if bought else "bid") if live[at] > 0.0 else "settle",
        vol=listed.otc_vols(prices[at : at + 1]).item(),
        cost_usd=0.0,
        series=fit.series.name,
        expiry=fit.series.expiry,
        american=fit.series.american,
        surface_vol=surface_vol,
        open_interest=float(chain.open_interest[row]),
        future=fit.underlying.symbol,
        future_price=fit.underlying.shown,
        lot=Lot(size, size * value, size * vega * 0.01, delta, fit.underlying.price),
    ).resized(base_notional * (strike if pair.inverted else 1.0) / size)


def netted(contracts: Iterable[Contract]) -> tuple[Contract, ...]:
    """One entry a symbol, at the price of the side that is left. What comes to no lots is dropped."""
    groups: dict[str, list[Contract]] = {}
    for contract in contracts:
        groups.setdefault(contract.symbol, []).append(contract)
    found = []
    for group in groups.values():
        if lots := sum(one.lots for one in group):
            kept = next(one for one in group if one.lots * lots > 0)
            found.append(kept if len(group) == 1 else kept.resized(lots))
    return tuple(found)


def whole_lots(lots: float) -> int:
    """Halves go away from zero, so that buying and selling give the same size."""
    return 0 if math.isnan(lots) else int(math.copysign(math.floor(abs(lots) + 0.5), lots))
