"""The listed contracts that stand in for an OTC position: each leg's nearest, and what any set of them comes to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import combinations

from core.analytics.pricing.contracts import Contract, nearest_contract, nearest_fit, netted, whole_lots
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit
from core.valuation.options import MarkedOption, option_greeks

FAR_STRIKE_STDEVS = 0.25  # about ten deltas at the money


@dataclass(frozen=True)
class ListedEquivalent:
    """The totals are NaN and the futures lots zero where there is no contract; `notes` says why.

    Of several expiries, the series, the dates and the future are those of the first.
    """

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

    @classmethod
    def needless(cls, expiry: date) -> "ListedEquivalent":
        """For a ticket whose legs are all listed already."""
        return cls("", expiry, 0, (), math.nan, math.nan, "", math.nan, math.nan, 0, 0, math.nan, math.nan, ())


@dataclass(frozen=True)
class Position:
    """OTC legs as held, at the spot of the listed prices."""

    surface: Surface
    options: Sequence[MarkedOption]
    vegas_usd: Sequence[float]
    _found: dict[tuple[int, int, int], Contract | None] = field(default_factory=dict)

    def contract(self, leg: int, fit: ExpiryFit, step: int = 0) -> Contract | None:
        key, option = (leg, fit.index, step), self.options[leg]
        if key not in self._found:
            self._found[key] = nearest_contract(self.surface, fit, option.is_call, option.strike, option.amount, step)
        return self._found[key]

    def name(self, leg: int) -> str:
        option = self.options[leg]
        return f"{option.strike:.{self.surface.pair.rate_decimals}f} {'call' if option.is_call else 'put'}"

    def futures(self, contracts: Sequence[Contract], future_price: float) -> tuple[float, float]:
        """The contracts' delta and the OTC legs', in lots of a future at that price."""
        pair = self.surface.pair
        # What the USD value gains as the foreign currency rises by all of itself.
        otc, spot = option_greeks(pair.name, self.options), self.surface.market.spot
        otc_usd = -otc.premium_adjusted_delta if pair.inverted else otc.delta * spot
        listed_lots = sum(one.delta_lots * one.lot.future for one in contracts) / future_price
        return listed_lots, otc_usd / (future_price * pair.contract_size)


def cancelling(by_leg: Sequence[Sequence[Contract]]) -> str:
    """Where a bought and a sold leg rest on the very same contracts, the first of those; else empty."""
    for one, other in combinations(by_leg, 2):
        if [own.symbol for own in one] == [own.symbol for own in other] and one[0].lots * other[0].lots < 0:
            return one[0].symbol
    return ""


def strike_gap_stdevs(option: MarkedOption, contract: Contract) -> float:
    return abs(math.log(contract.otc_strike / option.strike)) / (option.vol * math.sqrt(option.smile.years))


def stale_symbols(surface: Surface, contracts: Sequence[Contract]) -> list[str]:
    """Those priced at a settlement while the market is live."""
    return [one.symbol for one in contracts if one.price_source == "settle" != surface.side]


def listed_equivalent(position: Position) -> ListedEquivalent:
    """For each leg the nearest fitted expiry, its nearest priced strike, and the notional in lots."""
    surface, notes = position.surface, []
    matches = [(nearest_fit(surface, option.smile), option.smile.dte) for option in position.options]
    for fit, dte in matches:
        if gap := fit.dte - dte:
            days = f"{abs(gap)} day{'s' * (abs(gap) > 1)} {'after' if gap > 0 else 'before'}"
            notes.append(f"{fit.series.name} expires {days} the OTC option, so the two premiums are not like for like.")
        if fit.series.american:
            notes.append(f"{fit.series.name} is American, and can be exercised early.")
    contracts = _choose(position, [fit for fit, _ in matches], notes)
    if stale := stale_symbols(surface, contracts):
        notes.append(f"No live price to deal on for {', '.join(stale)}; the last settlement is used.")

    def total(name: str) -> float:
        return float(sum(getattr(one, name) for one in contracts)) if contracts else math.nan

    fit, dte = min(matches, key=lambda match: match[1])
    delta_lots, otc_lots = position.futures(contracts, fit.underlying.price) if contracts else (math.nan, math.nan)
    return ListedEquivalent(
        series=fit.series.name,
        expiry=fit.series.expiry,
        expiry_gap_days=fit.dte - dte,
        contracts=contracts,
        cost_usd=total("cost_usd"),
        value_usd=total("value_usd"),
        future=fit.underlying.symbol,
        future_price=fit.underlying.shown,
        delta_lots=delta_lots,
        hedge_lots=whole_lots(-delta_lots),
        matching_lots=whole_lots(otc_lots - delta_lots),
        vega_usd=total("vega_usd"),
        vega_gap_usd=total("vega_usd") - sum(position.vegas_usd),
        notes=tuple(dict.fromkeys(notes)),
    )


def _choose(position: Position, fits: Sequence[ExpiryFit], notes: list[str]) -> tuple[Contract, ...]:
    """All the legs or none, since a part of a structure is another trade."""
    pair, chosen, far = position.surface.pair, [], []
    for leg, fit in enumerate(fits):
        contract, name = position.contract(leg, fit), position.name(leg)
        if contract is None:
            notes.append(f"{fit.series.name} has no priced contract to stand in for the {name}.")
            return ()
        if not contract.lots:
            notes.append(f"The {name} is under half a contract of {pair.currency} {pair.contract_size:,}.")
            return ()
        if strike_gap_stdevs(position.options[leg], contract) > FAR_STRIKE_STDEVS:
            found = f"{contract.otc_strike:.{pair.rate_decimals}f}"
            far.append(f"The nearest priced strike to the {name} is far off, at {found}.")
        chosen.append(contract)
    if symbol := cancelling([[contract] for contract in chosen]):
        notes.append(f"Two legs fall on {symbol}: the listed strikes cannot make this structure.")
        return ()
    notes += far
    return netted(chosen)
