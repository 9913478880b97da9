"""The least and the most that a deal can be worth, given the vanillas of its expiry.

Each bound is the cost of a hedge that cannot lose, so it holds under any model in which rates are known and spot does
not gap. A barrier's hedge is Brown, Hobson and Rogers's: vanillas held to expiry, and a forward dealt at the touch.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.models.exotic.claim import AT_TOUCH, ON_DEMAND, Claim
from core.models.exotic.closed_form import flat_values
from core.trades.exotic_terms import ExoticTerms
from core.valuation.exotic.values import average_of, decision_years, on_smile, tails
from core.valuation.horizon import Horizon

# The size of the forward is searched for on a grid that closes in on the best. Any size gives a true bound.
_FIRST_GRID, _CLOSER_GRID, _ROUNDS = np.arange(-9.0, 10.0), np.linspace(-1.0, 1.0, 7), 4
_SMALL_FORWARD = (
    0.1  # the grid is even below this share of the forward whose risk equals the deal's, and geometric above
)
_FURTHEST_STDEVS = 40.0  # the hedge uses no strike beyond this


class Bounds(NamedTuple):
    least: float
    most: float

    def hold(self, value: float) -> float:
        return min(max(value, self.least), self.most)


def deal_bounds(deal: ExoticTerms, horizon: Horizon, spot: float, payment: float | None = None) -> Bounds:
    """In the quote currency, for a unit of base or of payout, with the smile moved to `spot`.

    A contingent premium's are of the payment that funds it; given a `payment`, of the option less the payments.
    """
    if deal.product == "asian":
        return _in_order(*_asian(deal, horizon, spot))
    weights, claims = zip(*deal.claims(horizon.spot, horizon.base), strict=True)
    if deal.product == "compound":
        return _in_order(*_compound(deal, horizon, spot))
    each = np.array([claim_bounds(claim, horizon, spot) for claim in claims])
    if not deal.triggers:
        return _in_order(*np.sort(np.array(weights)[:, None] * each).sum(axis=0).tolist())
    vanilla, (fewest, most) = float(each[0, 0]), each[1:].sum(axis=0).tolist()
    if payment is not None:
        return Bounds(vanilla - payment * most, vanilla - payment * fewest)
    return Bounds(vanilla / most if most else 0.0, vanilla / fewest if fewest else math.inf)


def touch_chance_bounds(lower: float, upper: float, horizon: Horizon) -> Bounds:
    """Of the chance that spot touches either barrier by expiry, under the quote currency's measure."""
    least, most = claim_bounds(Claim(0.0, 1.0, lower=lower, upper=upper), horizon, horizon.spot)
    return _in_order(1.0 - most / horizon.discount, 1.0 - least / horizon.discount)


def claim_bounds(claim: Claim, horizon: Horizon, spot: float) -> Bounds:
    if not claim.lower < spot < claim.upper:
        return Bounds(*[flat_values(claim, spot, *horizon.flat_terms).item()] * 2)
    if claim.paid == ON_DEMAND:
        return _in_order(*_american(claim, horizon, spot))
    if claim.has_barrier:
        least, most = -_cheapest_cover(claim, horizon, spot, -1.0), _cheapest_cover(claim, horizon, spot, 1.0)
        if claim.paid == AT_TOUCH:  # it is worth no more than its payout on the best day to be paid
            payout = max(claim.asset * level + claim.cash for level in _barriers(claim))
            most = min(most, payout * horizon.discount / float(_to_expiry(horizon)[1].min()))
        return _in_order(least, most)
    value = on_smile(claim, horizon, np.array([spot])).item()
    if not (claim.asset and claim.cash):  # a digital, which a butterfly arbitrage could lift above its payout
        value = min(value, on_smile(Claim(claim.asset, claim.cash), horizon, np.array([spot])).item())
    return _in_order(value, value)


def _in_order(least: float, most: float) -> Bounds:
    """No deal is worth less than nothing. Bounds cross only where the smile has an arbitrage, and then both stand."""
    return Bounds(*sorted((max(least, 0.0), max(most, 0.0))))


def _barriers(claim: Claim) -> list[float]:
    return [level for level in (claim.lower, claim.upper) if 0.0 < level < math.inf]


def _to_expiry(horizon: Horizon) -> tuple[Floats, Floats]:
    """The forward over spot, and the discount factor, to expiry from today and from each date on which rates change."""
    years = np.array([0.0, *map(horizon.smiles.years, horizon.smiles.knots(horizon.days))])
    growths, discounts = horizon.curves(years)
    return np.exp(growths[-1] - growths), np.exp(discounts[-1] - discounts)


def _vanilla(is_call: bool, strike: float, horizon: Horizon, spot: float) -> float:
    if strike <= 0.0:
        return horizon.discount * (spot * horizon.forward / horizon.spot - strike) if is_call else 0.0
    return on_smile(Claim.vanilla(is_call, strike), horizon, np.array([spot])).item()


def _cheapest_cover(claim: Claim, horizon: Horizon, spot: float, sign: float) -> float:
    """The least cost of a hedge that pays at least `sign` times a claim with barriers, whatever the path."""
    barriers, is_option = _barriers(claim), claim.asset and claim.cash
    small = _SMALL_FORWARD * (1.0 if is_option else (claim.asset * spot + claim.cash) / (spot * horizon.stdev))
    growths, discounts = _to_expiry(horizon)
    best, grid, step, cheapest = np.zeros(len(barriers)), _FIRST_GRID, 1.0, math.inf
    for _ in range(_ROUNDS):
        tried = best + np.stack(np.meshgrid(*[grid] * len(barriers)), axis=-1).reshape(-1, len(barriers))
        # After a touch, the vanillas must pay for the forward and for the payout, on whichever day that is dearest.
        lines = []
        for level, sizes in zip(barriers, small * np.sinh(tried.T), strict=True):
            payouts = sign * (claim.asset * level + claim.cash) / discounts * (claim.paid == AT_TOUCH)
            lines.append((sizes, (payouts - sizes[:, None] * level * growths).max(axis=1)))
        costs = _cover_costs(claim, horizon, spot, sign, lines)
        best, cheapest = tried[costs.argmin()], float(costs.min())
        grid, step = step * _CLOSER_GRID, step / 3.0
    return cheapest


def _cover_costs(
    claim: Claim, horizon: Horizon, spot: float, sign: float, lines: list[tuple[Floats, Floats]]
) -> Floats:
    """Of vanillas that pay the highest of some lines in the last spot and, between the barriers, of the claim itself.

    Each line is its slopes and its intercepts, with one of each for every hedge that is tried.
    """
    ones, forward = np.ones(len(lines[0][0])), spot * horizon.forward / horizon.spot
    share = 0.0 if claim.paid == AT_TOUCH else sign
    untouched = [(share * claim.asset * ones, share * claim.cash * ones), (0.0 * ones, 0.0 * ones)]
    slopes, intercepts = (np.stack(part, axis=1)[:, None, :] for part in zip(*untouched, *lines, strict=True))
    fixed = [level for level in (claim.low, claim.high, claim.lower, claim.upper) if 0.0 < level < math.inf]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = [(b2 - b1) / (a1 - a2) for (a1, b1), (a2, b2) in combinations([*untouched, *lines], 2)]
    kinks, reach = np.column_stack(crossings), math.exp(_FURTHEST_STDEVS * horizon.stdev)
    kinks = np.where((forward / reach < kinks) & (kinks < forward * reach), kinks, forward)
    edges = np.sort(np.column_stack([kinks, *(level * ones for level in fixed)]), axis=1)

    # One line is the highest all the way from an edge to the next.
    ends = np.column_stack([edges[:, 0] / 1.0001, 0.5 * (edges[:, 1:] + edges[:, :-1]), edges[:, -1] * 1.0001])
    heights = slopes * ends[:, :, None] + intercepts
    alive, paying = (claim.lower < ends) & (ends < claim.upper), (claim.low < ends) & (ends < claim.high)
    heights[:, :, 0][~(alive & paying)] = heights[:, :, 1][~(alive & ~paying)] = -math.inf
    highest = heights.argmax(axis=2)
    slope, intercept = (np.take_along_axis(part[:, 0], highest, axis=1) for part in (slopes, intercepts))

    strikes, places = np.unique(edges, return_inverse=True)
    calls, digitals = (part[places.reshape(edges.shape)] for part in tails(horizon, forward, strikes, True))
    turns = np.diff(slope)
    steps = turns * calls + (turns * edges + np.diff(intercept)) * digitals
    return horizon.discount * (slope[:, 0] * forward + intercept[:, 0] + steps.sum(axis=1))


def _american(claim: Claim, horizon: Horizon, spot: float) -> tuple[float, float]:
    """From the European to the fewest Europeans, struck nearer, whose forward value covers exercise on any day."""
    is_call, strike = claim.asset > 0.0, abs(claim.cash)
    growths, discounts = _to_expiry(horizon)
    if is_call:
        count, discount = 1.0 / (growths * discounts).min(), discounts.max()
    else:
        count, discount = 1.0 / (growths * discounts).max(), discounts.min()
    least = max(_vanilla(is_call, strike, horizon, spot), claim.asset * spot + claim.cash)
    return least, float(count * _vanilla(is_call, strike / (count * discount), horizon, spot))


def _compound(deal: ExoticTerms, horizon: Horizon, spot: float) -> tuple[float, float]:
    """A call is worth least if decided today, and most if it can wait for expiry. A put follows by parity."""
    price = (deal.compound_strike or 0.0) * math.exp(
        horizon.curves(np.array([decision_years(deal, horizon)]))[1].item()
    )
    further = price / horizon.discount if deal.is_call else -price / horizon.discount
    under = _vanilla(deal.is_call, deal.level, horizon, spot)
    least, most = max(under - price, 0.0), _vanilla(deal.is_call, deal.level + further, horizon, spot)
    return (least, most) if deal.compound_kind == "call" else (least - under + price, most - under + price)


def _asian(deal: ExoticTerms, horizon: Horizon, spot: float) -> tuple[float, float]:
    """An arithmetic average varies more than its forward does, and less than if every fixing moved with the last."""
    average, forward = average_of(deal, horizon), spot * horizon.forward / horizon.spot
    to_come = float(average.weights @ np.exp(horizon.curves(average.times)[0])) * spot
    past = (1.0 - float(average.weights.sum())) * (deal.past_average or 0.0)
    is_fixed = average.strike is not None
    strike, gains_with_average = deal.level if is_fixed else forward, deal.is_call == is_fixed
    share = to_come / forward
    least = horizon.discount * max((past + to_come - strike) * (1.0 if gains_with_average else -1.0), 0.0)
    most = share * _vanilla(gains_with_average, (strike - past) / share, horizon, spot)
    if not is_fixed:
        most += _vanilla(deal.is_call, strike, horizon, spot)
    elif deal.fixings == 1:
        least = most
    if not average.geometric or (deal.fixings == 1 and not deal.past_fixings):
        return least, most
    return (0.0, most) if gains_with_average else (least, horizon.discount * strike)  # a geometric mean is the lower
