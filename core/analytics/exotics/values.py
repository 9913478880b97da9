"""A model's own value of a deal at any spots, before bounds. The smile moves with spot, keeping each delta's vol."""

import math
from collections.abc import Sequence

import numpy as np

from core.analytics.exotics.fits import diffusion_of, grid_times
from core.analytics.exotics.market import Market
from core.analytics.exotics.products import AVERAGE, Deal
from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.models.exotic.asian import Average, lognormal_values, simulated_values
from core.models.exotic.claim import AT_EXPIRY, ON_DEMAND, Claim
from core.models.exotic.closed_form import flat_values
from core.models.exotic.compound import geske
from core.models.exotic.diffusion import time_steps
from core.models.exotic.grid import Choice, solve
from core.models.vanilla.black import black_price

MODELS = ("flat", "vanna-volga", "local", "heston", "slv")
_NOT_BY_VANNA_VOLGA = ("american", "asian", "compound")
_SPREAD_STDEVS = 1e-4  # half the width of the call spread that stands for a digital
_REACH_STDEVS = 4.0
_SIMULATED_STEPS = 120
_EARLY_SHARES = [0.9 * 0.7**n for n in range(16)]  # of the way to the first fixing, where local vol is steepest
_SOONEST_YEARS = 1e-7


def models_for(product: str) -> tuple[str, ...]:
    """The flat value first, then the default on a surface."""
    return tuple(model for model in MODELS if model != "vanna-volga" or product not in _NOT_BY_VANNA_VOLGA)


def deal_values(deal: Deal, market: Market, model: str, spots: Floats, payment: float = 0.0) -> Floats:
    """In the quote currency, for a unit of base or of payout. `payment` is a contingent premium's, at each trigger."""
    if deal.product == "asian":
        return asian_values(deal, market, model, spots)[0]
    weights, claims = zip(*deal.claims(market.spot, market.base), strict=True)
    if deal.product == "compound":
        return _compound(deal, market, model, spots, claims[0])
    each = claim_values(claims, market, model, spots)
    return each[0] - payment * each[1:].sum(axis=0) if deal.triggers else weights @ each


def claim_values(claims: Sequence[Claim], market: Market, model: str, spots: Floats) -> Floats:
    """Claims by spots."""
    last, rows = claims[-1], []
    for claim in claims:
        settled = claim == Claim(claim.asset, claim.cash) or not claim.lower < market.spot < claim.upper
        if settled or (model == "flat" and claim.paid != ON_DEMAND):
            rows.append(flat_values(claim, spots, *market.flat_terms))
        elif model == "flat":  # where exercise never pays, the grid must not round to below the European
            european = flat_values(claim.european, spots, *market.flat_terms)
            rows.append(np.maximum(_on_grid(claim, market, model, spots, (0.0, math.inf)), european))
        elif model == "vanna-volga":
            rows.append(_vanna_volga(claim, market, spots))
        else:
            rows.append(_on_grid(claim, market, model, spots, (last.lower, last.upper or math.inf)))
    return np.array(rows)


def _vanna_volga(claim: Claim, market: Market, spots: Floats) -> Floats:
    if not claim.has_barrier:
        return on_smile(claim, market, spots)
    pillars, terms = market.smiles.pillars(market.days), market.flat_terms
    flat, cost = flat_values(claim, spots, *terms), pillars.cost(claim, spots, *market.rates)
    if claim.paid == AT_EXPIRY:
        # Three pillars miss the wings. The deal takes its share of that, so a far barrier leaves the surface's vanilla.
        plain = flat_values(claim.european, spots, *terms)
        missed = on_smile(claim.european, market, spots) - plain - pillars.cost(claim.european, spots, *market.rates)
        cost += missed * np.divide(flat, plain, out=np.ones(len(spots)), where=plain > 0.0)
    survival = flat_values(Claim(0.0, 1.0, lower=claim.lower, upper=claim.upper), spots, *terms) / market.discount
    return flat + survival * cost


def on_smile(claim: Claim, market: Market, spots: Floats) -> Floats:
    """A European claim from the surface's own vanillas: one at its edge, and the limit of a spread about it."""
    forwards, is_call = spots * market.forward / market.spot, claim.high == math.inf
    if not (edge := claim.low if is_call else claim.high):
        return market.discount * claim.amount(forwards)
    vanillas, digitals = tails(market, forwards, edge, is_call)
    held = claim.asset if is_call else -claim.asset
    return market.discount * (held * vanillas + (claim.asset * edge + claim.cash) * digitals)


def tails(market: Market, forwards: Floats | float, strikes: Floats | float, is_call: bool) -> tuple[Floats, Floats]:
    """Vanillas and digitals on the surface, undiscounted. One of `forwards` and `strikes` is an array."""
    gaps = _SPREAD_STDEVS * market.stdev * strikes
    below, on, above = (
        black_price(market.smiles.vols(market.days, np.log(strike / forwards)), forwards, strike, market.years, is_call)
        for strike in (strikes - gaps, strikes, strikes + gaps)
    )
    return on, (below - above if is_call else above - below) / (2.0 * gaps)


def _on_grid(
    claim: Claim, market: Market, model: str, spots: Floats, anchors: tuple[float, float], choice: Choice | None = None
) -> Floats:
    diffusion = diffusion_of(market, model, grid_times(market, model, *([choice.years] if choice else [])))
    curves = market.curves(diffusion.times, model == "flat")
    if not diffusion.is_local:  # then one solution holds for every spot
        return solve(claim, diffusion, market.spot, *curves, anchors, choice).at(spots)
    return np.concatenate(
        [solve(claim, diffusion, one.item(), *curves, anchors, choice).at(one) for one in spots[:, None]]
    )


def exercise_boundary(deal: Deal, market: Market, model: str) -> tuple[Floats, Floats]:
    """Days from now, and the rate beyond which an American is exercised then: NaN where it never is."""
    diffusion = diffusion_of(market, model, grid_times(market, model))
    claim = deal.claims(market.spot, market.base)[0][1]
    found = solve(claim, diffusion, market.spot, *market.curves(diffusion.times, model == "flat"))
    # Local vol is fitted from today's spot, and means little where spot cannot yet be.
    unreached = np.abs(np.log(found.boundary / market.spot)) > _REACH_STDEVS * diffusion.scales
    return DAYS_PER_YEAR * diffusion.times[:-1], np.where(unreached & diffusion.is_local, np.nan, found.boundary)


def decision_years(deal: Deal, market: Market) -> float:
    return market.years - (market.days - (deal.decision or 0)) / DAYS_PER_YEAR


def _compound(deal: Deal, market: Market, model: str, spots: Floats, under: Claim) -> Floats:
    choice = Choice(decision_years(deal, market), deal.compound_kind == "call", deal.compound_strike or 0.0)
    if model == "flat":
        return np.array([geske(choice, deal.is_call, spot, deal.level, *market.flat_terms) for spot in spots.tolist()])
    return _on_grid(under, market, model, spots, (0.0, math.inf), choice)


def average_of(deal: Deal, market: Market) -> Average:
    count = deal.fixings or 1
    times = market.years - market.days / DAYS_PER_YEAR * np.arange(count - 1, -1, -1) / count
    weights = np.full(count, 1.0 / (count + (deal.past_fixings or 0)))
    strike, geometric = None if deal.strike == AVERAGE else deal.level, deal.average == "geometric"
    return Average(
        deal.is_call, strike, geometric, np.maximum(times, _SOONEST_YEARS), weights, deal.past_average or 1.0
    )


def lognormal_asian(deal: Deal, market: Market, spots: Floats) -> Floats:
    """At a flat vol: exact for a geometric average, and Levy's approximation for an arithmetic one."""
    average = average_of(deal, market)
    growths, variances = market.curves(average.times, flat=True)[0], market.atm**2 * average.times
    return market.discount * lognormal_values(average, spots, growths, variances, average.geometric)


def asian_values(deal: Deal, market: Market, model: str, spots: Floats) -> tuple[Floats, Floats]:
    """With their standard errors."""
    average = average_of(deal, market)
    if model == "flat" and average.geometric:
        return lognormal_asian(deal, market, spots), np.zeros(len(spots))
    # The same number of steps to each fixing, so that a moved market meets the same shocks.
    count, early = (1, []) if model == "flat" else (-(-_SIMULATED_STEPS // len(average.times)), _EARLY_SHARES)
    times = time_steps(average.times.tolist(), count, [average.times[0] * share for share in early])
    diffusion = diffusion_of(market, model, times)
    values, errors = simulated_values(average, spots, diffusion, market.curves(diffusion.times, model == "flat")[0])
    return market.discount * values, market.discount * errors
