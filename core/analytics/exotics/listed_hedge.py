"""A static hedge of a barrier or a touch in listed options, to be unwound at the touch or at the first expiry.

The candidates are those of the textbook hedges: the vanilla, strikes about and beyond each barrier, and the barrier's
strike on earlier dates. Their sizes make the mean square miss at the unwinding least, over all outcomes by chance.
"""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from core.analytics.pricing.contracts import Contract, nearest_contract, nearest_fit
from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.models.exotic.claim import AT_TOUCH, Claim
from core.models.exotic.closed_form import flat_values
from core.models.vanilla.black import black_price
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit
from core.trades.exotic_terms import ExoticTerms
from core.valuation.exotic.bounds import touch_chance_bounds
from core.valuation.horizon import Horizon
from core.valuation.smiles import smile_of

_BEYOND_STDEVS = (-0.4, -0.15, 0.0, 0.15, 0.4, 0.8, 1.4)
_EARLIER_EXPIRIES = 2
_DATES, _SPOTS = 30, 40
_REACH_STDEVS = 3.5
_ALWAYS = 0.05  # the weight that a barrier has however unlikely its touch
_FOR_FEWER_LEGS = 0.05  # the share by which the miss may grow
_SPREAD_STDEVS = 0.004  # what a contract costs to trade, which keeps large opposite positions out


@dataclass(frozen=True, eq=False)
class ListedHedge:
    """The contracts that replicate the deal as bought: a seller buys them. Amounts are in the quote currency.

    A miss is the contracts' value less the deal's, with whole lots and with each smile moving with spot.
    """

    contracts: tuple[Contract, ...]
    deposit: float  # held beside them
    until: date
    days: Floats  # from now
    misses: dict[float, Floats]  # by barrier, were it touched on each of those days
    typical_miss: float  # the root mean square over all outcomes
    unhedged: float  # the standard deviation of the deal's own value over them

    @property
    def cost_usd(self) -> float:
        return sum(one.cost_usd for one in self.contracts)

    @property
    def worst_miss(self) -> float:
        return max((float(miss) for each in self.misses.values() for miss in each), key=abs)


def listed_hedge(deal: ExoticTerms, horizon: Horizon, amount: float) -> ListedHedge | None:
    """None without a surface or a live barrier."""
    lower, upper = deal.barriers(horizon.spot)
    barriers = [level for level in (lower, upper) if 0.0 < level < math.inf]
    if not (surface := horizon.surface) or not barriers or deal.triggers or deal.is_knocked(horizon.spot):
        return None
    last = nearest_fit(surface, smile_of(surface, horizon.days))
    end = min(last.dte, horizon.days)
    days, spots, chances = _outcomes(horizon, lower, upper, end)
    claims = deal.claims(horizon.spot, horizon.base)
    worth = amount * sum(weight * _claim_values(claim, horizon, days, spots) for weight, claim in claims)
    # A no-touch is its payout on deposit, less a one-touch.
    deposit = claims[0][1].european if deal.product.endswith("no-touch") else Claim(0.0, 0.0)
    target = worth - amount * _claim_values(deposit, horizon, days, spots)
    options = _candidates(deal, horizon, surface, last, barriers)
    values = np.zeros((len(days), len(options)))
    for i, (fit, is_call, strike) in enumerate(options):
        values[:, i] = _option_values(horizon, fit.dte, is_call, strike, days, spots)

    weights = np.sqrt(chances + _ALWAYS / _DATES * np.isin(spots, barriers))
    amounts = _sizes(weights[:, None] * values, weights * target, _SPREAD_STDEVS * horizon.stdev * horizon.spot)
    contracts, held = [], np.zeros(len(options))
    for i, (fit, is_call, strike) in enumerate(options):
        contract = nearest_contract(surface, fit, is_call, strike, float(amounts[i]))
        if contract and contract.lots and contract.otc_strike == strike:
            contracts.append(contract)
            held[i] = amounts[i] * contract.lots / contract.exact_lots
    misses, unhedged = values @ held - target, math.sqrt(chances @ (worth - chances @ worth) ** 2)
    if chances @ misses**2 >= unhedged**2:  # doing nothing is better
        contracts = []
    return ListedHedge(
        contracts=tuple(sorted(contracts, key=lambda one: (one.expiry, one.otc_strike))),
        deposit=amount * flat_values(deposit, horizon.spot, *horizon.flat_terms).item(),
        until=surface.trade_date + timedelta(end),
        days=days[spots == barriers[0]],
        misses={level: misses[spots == level] for level in barriers},
        typical_miss=math.sqrt(chances @ misses**2),
        unhedged=unhedged,
    )


def _sizes(values: Floats, target: Floats, spread: float) -> Floats:
    """By least squares, then dropping the least useful option for as long as the miss hardly grows."""

    def solved(kept: list[int]) -> tuple[float, list[int], Floats]:
        matrix, wanted = np.vstack([values[:, kept], spread * np.eye(len(kept))]), np.pad(target, (0, len(kept)))
        sizes = np.linalg.lstsq(matrix, wanted)[0].astype(float)
        return float(np.linalg.norm(matrix @ sizes - wanted)), kept, sizes

    least, kept, sizes = solved(list(range(values.shape[1])))
    while len(kept) > 1:
        miss, fewer, resized = min(solved([one for one in kept if one != dropped]) for dropped in kept)
        if miss > (1.0 + _FOR_FEWER_LEGS) * least:
            break
        kept, sizes = fewer, resized
    return np.bincount(kept, sizes, values.shape[1]).astype(float) if kept else sizes


def _candidates(
    deal: ExoticTerms, horizon: Horizon, surface: Surface, last: ExpiryFit, barriers: list[float]
) -> list[tuple[ExpiryFit, bool, float]]:
    """Each as its series, whether it is an OTC call, and its own OTC strike."""
    before = [fit for fit in surface.pillars if fit.dte < last.dte]
    marks = last.dte * np.arange(1, _EARLIER_EXPIRIES + 1) / (_EARLIER_EXPIRIES + 1) if before else ()
    earlier = [min(before, key=lambda fit: abs(fit.dte - mark)) for mark in marks]
    wanted = [] if deal.pays_cash else [(last, deal.is_call, deal.level)]
    for level in barriers:
        side = 1.0 if level > horizon.spot else -1.0
        strikes = [level * math.exp(side * beyond * horizon.stdev) for beyond in _BEYOND_STDEVS]
        strikes += [level**2 / deal.level] if side * (level - deal.level) > 0.0 else []
        wanted += [(last, side > 0.0, strike) for strike in strikes] + [(fit, side > 0.0, level) for fit in earlier]
    found = [(fit, is_call, nearest_contract(surface, fit, is_call, strike, 1.0)) for fit, is_call, strike in wanted]
    return list({one.symbol: (fit, is_call, one.otc_strike) for fit, is_call, one in found if one}.values())


def _outcomes(horizon: Horizon, lower: float, upper: float, end: int) -> tuple[Floats, Floats, Floats]:
    """The day, spot and chance of each: touching a barrier in some span, or ending untouched in some range.

    Chances are at the flat vol, but that of a touch is held to its bounds: a flat vol all but rules out a far one.
    """
    spot, alive = horizon.spot, Claim(0.0, 1.0, lower=lower, upper=upper)
    quote, base = horizon.rates

    def chance(claim: Claim, day: float) -> float:
        return flat_values(claim, spot, day / DAYS_PER_YEAR, horizon.atm, 0.0, base - quote).item() if day else 1.0

    outcomes, edges = [], np.linspace(0.0, end, _DATES + 1)
    for level, single in ((lower, alive._replace(upper=math.inf)), (upper, alive._replace(lower=0.0))):
        if single.has_barrier:
            touches = -np.diff([chance(single, day) for day in edges])
            outcomes.append(
                np.array([0.5 * (edges[1:] + edges[:-1]), np.full(_DATES, level), np.maximum(touches, 0.0)])
            )
    touched = np.hstack(outcomes)
    any_touch = touch_chance_bounds(lower, upper, Horizon(horizon.market, end)).hold(1.0 - chance(alive, end))
    touched[2] *= any_touch / (touched[2].sum() or 1.0)  # with two barriers, only the first touch counts
    reach = math.exp(_REACH_STDEVS * horizon.atm * math.sqrt(end / DAYS_PER_YEAR) + abs(quote - base) * horizon.years)
    ranges = pairwise(np.linspace(max(lower, spot / reach), min(upper, spot * reach), _SPOTS + 1))
    ended = [(end, 0.5 * (low + high), chance(alive._replace(low=low, high=high), end)) for low, high in ranges]
    untouched = np.transpose(ended)
    untouched[2] *= (1.0 - any_touch) / (untouched[2].sum() or 1.0)
    days, spots, chances = np.hstack([touched, untouched])
    return days, spots, chances / chances.sum()


def _option_values(horizon: Horizon, expiry: int, is_call: bool, strike: float, days: Floats, spots: Floats) -> Floats:
    """On later days, with its smile keeping today's vol at each delta. Once expired it is worth nothing."""
    to_expiry, left = Horizon(horizon.market, expiry), np.maximum(expiry - days, 1e-9) / DAYS_PER_YEAR
    quote, base = to_expiry.rates
    forwards = spots * np.exp((quote - base) * left)
    limit = 2.0 * _REACH_STDEVS * to_expiry.stdev
    vols = horizon.smiles.vols(
        expiry, np.clip(np.log(strike / forwards) * np.sqrt(to_expiry.years / left), -limit, limit)
    )
    return black_price(vols, forwards, strike, left, is_call, np.exp(-quote * left)) * (days <= expiry)


def _claim_values(claim: Claim, horizon: Horizon, days: Floats, spots: Floats) -> Floats:
    """On the smile for a vanilla. Any other is on its barrier or near its expiry, where the smile matters little."""
    if claim.asset and claim.cash and not claim.has_barrier and claim.paid != AT_TOUCH:
        return _option_values(horizon, horizon.days, claim.asset > 0.0, abs(claim.cash), days, spots)
    left = np.maximum(horizon.days - days, 1e-9) / DAYS_PER_YEAR
    return np.concatenate(
        [flat_values(claim, *at, horizon.atm, *horizon.rates) for at in zip(spots, left, strict=True)]
    )
