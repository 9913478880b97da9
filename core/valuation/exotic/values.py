"""A model's own value of a deal at any spots, before bounds. The smile moves with spot, keeping each delta's vol."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.models.exotic.asian import Average, lognormal_values, simulated_values
from core.models.exotic.claim import AT_EXPIRY, ON_DEMAND, Claim
from core.models.exotic.closed_form import flat_values
from core.models.exotic.compound import geske
from core.models.exotic.diffusion import time_steps
from core.models.exotic.grid import Choice, solve
from core.models.vanilla.black import black_price
from core.trades.exotic_terms import AVERAGE, ExoticTerms
from core.valuation.exotic.fits import diffusion_of, grid_times
from core.valuation.horizon import Horizon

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


def deal_values(deal: ExoticTerms, horizon: Horizon, model: str, spots: Floats, payment: float = 0.0) -> Floats:
    """In the quote currency, for a unit of base or of payout. `payment` is a contingent premium's, at each trigger."""
    if deal.product == "asian":
        return asian_values(deal, horizon, model, spots)[0]
    weights, claims = zip(*deal.claims(horizon.spot, horizon.base), strict=True)
    if deal.product == "compound":
        return _compound(deal, horizon, model, spots, claims[0])
    each = claim_values(claims, horizon, model, spots)
    return each[0] - payment * each[1:].sum(axis=0) if deal.triggers else weights @ each


def claim_values(claims: Sequence[Claim], horizon: Horizon, model: str, spots: Floats) -> Floats:
    """Claims by spots."""
    last, rows = claims[-1], []
    for claim in claims:
        settled = claim == Claim(claim.asset, claim.cash) or not claim.lower < horizon.spot < claim.upper
        if settled or (model == "flat" and claim.paid != ON_DEMAND):
            rows.append(flat_values(claim, spots, *horizon.flat_terms))
        elif model == "flat":  # where exercise never pays, the grid must not round to below the European
            european = flat_values(claim.european, spots, *horizon.flat_terms)
            rows.append(np.maximum(_on_grid(claim, horizon, model, spots, (0.0, math.inf)), european))
        elif model == "vanna-volga":
            rows.append(_vanna_volga(claim, horizon, spots))
        else:
            rows.append(_on_grid(claim, horizon, model, spots, (last.lower, last.upper or math.inf)))
    return np.array(rows)


def _vanna_volga(claim: Claim, horizon: Horizon, spots: Floats) -> Floats:
    if not claim.has_barrier:
        return on_smile(claim, horizon, spots)
    pillars, terms = horizon.smiles.pillars(horizon.days), horizon.flat_terms
    flat, cost = flat_values(claim, spots, *terms), pillars.cost(claim, spots, *horizon.rates)
    if claim.paid == AT_EXPIRY:
        # Three pillars miss the wings. The deal takes its share of that, so a far barrier leaves the surface's vanilla.
        plain = flat_values(claim.european, spots, *terms)
        missed = on_smile(claim.european, horizon, spots) - plain - pillars.cost(claim.european, spots, *horizon.rates)
        cost += missed * np.divide(flat, plain, out=np.ones(len(spots)), where=plain > 0.0)
    survival = flat_values(Claim(0.0, 1.0, lower=claim.lower, upper=claim.upper), spots, *terms) / horizon.discount
    return flat + survival * cost


def on_smile(claim: Claim, horizon: Horizon, spots: Floats) -> Floats:
    """A European claim from the surface's own vanillas: one at its edge, and the limit of a spread about it."""
    forwards, is_call = spots * horizon.forward / horizon.spot, claim.high == math.inf
    if not (edge := claim.low if is_call else claim.high):
        return horizon.discount * claim.amount(forwards)
    vanillas, digitals = tails(horizon, forwards, edge, is_call)
    held = claim.asset if is_call else -claim.asset
    return horizon.discount * (held * vanillas + (claim.asset * edge + claim.cash) * digitals)


def tails(horizon: Horizon, forwards: Floats | float, strikes: Floats | float, is_call: bool) -> tuple[Floats, Floats]:
    """Vanillas and digitals on the surface, undiscounted. One of `forwards` and `strikes` is an array."""
    gaps = _SPREAD_STDEVS * horizon.stdev * strikes
    below, on, above = (
        black_price(
            horizon.smiles.vols(horizon.days, np.log(strike / forwards)), forwards, strike, horizon.years, is_call
        )
        for strike in (strikes - gaps, strikes, strikes + gaps)
    )
    return on, (below - above if is_call else above - below) / (2.0 * gaps)


def _on_grid(
    claim: Claim,
    horizon: Horizon,
    model: str,
    spots: Floats,
    anchors: tuple[float, float],
    choice: Choice | None = None,
) -> Floats:
    diffusion = diffusion_of(horizon, model, grid_times(horizon, model, *([choice.years] if choice else [])))
    curves = horizon.curves(diffusion.times, model == "flat")
    if not diffusion.is_local:  # then one solution holds for every spot
        return solve(claim, diffusion, horizon.spot, *curves, anchors, choice).at(spots)
    return np.concatenate(
        [solve(claim, diffusion, one.item(), *curves, anchors, choice).at(one) for one in spots[:, None]]
    )


def exercise_boundary(deal: ExoticTerms, horizon: Horizon, model: str) -> tuple[Floats, Floats]:
    """Days from now, and the rate beyond which an American is exercised then: NaN where it never is."""
    diffusion = diffusion_of(horizon, model, grid_times(horizon, model))
    claim = deal.claims(horizon.spot, horizon.base)[0][1]
    found = solve(claim, diffusion, horizon.spot, *horizon.curves(diffusion.times, model == "flat"))
    # Local vol is fitted from today's spot, and means little where spot cannot yet be.
    unreached = np.abs(np.log(found.boundary / horizon.spot)) > _REACH_STDEVS * diffusion.scales
    return DAYS_PER_YEAR * diffusion.times[:-1], np.where(unreached & diffusion.is_local, np.nan, found.boundary)


def decision_years(deal: ExoticTerms, horizon: Horizon) -> float:
    return horizon.years - (horizon.days - (deal.decision or 0)) / DAYS_PER_YEAR


def _compound(deal: ExoticTerms, horizon: Horizon, model: str, spots: Floats, under: Claim) -> Floats:
    choice = Choice(decision_years(deal, horizon), deal.compound_kind == "call", deal.compound_strike or 0.0)
    if model == "flat":
        return np.array([geske(choice, deal.is_call, spot, deal.level, *horizon.flat_terms) for spot in spots.tolist()])
    return _on_grid(under, horizon, model, spots, (0.0, math.inf), choice)


def average_of(deal: ExoticTerms, horizon: Horizon) -> Average:
    count = deal.fixings or 1
    times = horizon.years - horizon.days / DAYS_PER_YEAR * np.arange(count - 1, -1, -1) / count
    weights = np.full(count, 1.0 / (count + (deal.past_fixings or 0)))
    strike, geometric = None if deal.strike == AVERAGE else deal.level, deal.average == "geometric"
    return Average(
        deal.is_call, strike, geometric, np.maximum(times, _SOONEST_YEARS), weights, deal.past_average or 1.0
    )


def lognormal_asian(deal: ExoticTerms, horizon: Horizon, spots: Floats) -> Floats:
    """At a flat vol: exact for a geometric average, and Levy's approximation for an arithmetic one."""
    average = average_of(deal, horizon)
    growths, variances = horizon.curves(average.times, flat=True)[0], horizon.atm**2 * average.times
    return horizon.discount * lognormal_values(average, spots, growths, variances, average.geometric)


def asian_values(deal: ExoticTerms, horizon: Horizon, model: str, spots: Floats) -> tuple[Floats, Floats]:
    """With their standard errors."""
    average = average_of(deal, horizon)
    if model == "flat" and average.geometric:
        return lognormal_asian(deal, horizon, spots), np.zeros(len(spots))
    # The same number of steps to each fixing, so that a moved market meets the same shocks.
    count, early = (1, []) if model == "flat" else (-(-_SIMULATED_STEPS // len(average.times)), _EARLY_SHARES)
    times = time_steps(average.times.tolist(), count, [average.times[0] * share for share in early])
    diffusion = diffusion_of(horizon, model, times)
    values, errors = simulated_values(average, spots, diffusion, horizon.curves(diffusion.times, model == "flat")[0])
    return horizon.discount * values, horizon.discount * errors
