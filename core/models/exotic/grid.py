"""The value of any claim under any diffusion, by stepping back from expiry."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel
from core.models.exotic.claim import AT_TOUCH, ON_DEMAND, Claim
from core.models.exotic.diffusion import Diffusion
from core.models.exotic.stepping import along_level, along_spot, build_mesh, change, squares_at

LEVELS = 40
_REACH_STDEVS = 12.0  # FX smiles have fat tails
_SPACINGS = (0.01, 0.02)  # at spot, in stdevs: with one factor, and with two
_MOST_REFINED = 12.0
_FEWEST_BETWEEN = 60  # nodes from one barrier to the other
_DAMPED_STEPS = 2


class Choice(NamedTuple):
    """An option on the claim: the right to buy or sell it for `strike` after `years`."""

    years: float
    is_call: bool
    strike: float


@dataclass(frozen=True, eq=False)
class Solution:
    claim: Claim
    spots: Floats
    values: Floats
    boundary: Floats  # at the start of each step, where early exercise begins; NaN where it nowhere pays

    def at(self, spots: Floats) -> Floats:
        """By the cubic through the four nearest nodes."""
        claim = self.claim
        near = np.clip(np.searchsorted(self.spots, spots) - 2, 0, len(self.spots) - 4)[:, None] + np.arange(4)
        nodes, own = self.spots[near], np.eye(4, dtype=bool)
        gaps = np.where(own, 1.0, nodes[:, :, None] - nodes[:, None, :])
        weights = np.where(own, 1.0, (spots[:, None] - nodes)[:, None, :] / gaps).prod(axis=2)
        values = np.maximum((weights * self.values[near]).sum(axis=1), 0.0)
        if claim.paid == ON_DEMAND:
            return np.maximum(values, claim.amount(spots))
        knocked = claim.amount(spots) if claim.paid == AT_TOUCH else 0.0
        return np.where((claim.lower < spots) & (spots < claim.upper), values, knocked)


def solve(
    claim: Claim,
    diffusion: Diffusion,
    spot: float,
    log_growths: Floats,
    log_discounts: Floats,
    anchors: tuple[float, float] = (0.0, math.inf),
    choice: Choice | None = None,
) -> Solution:
    """`log_growths` is ln(F/S) at each of the diffusion's times. Spot must lie between the claim's barriers.

    Claims with the same `anchors`, a lower and an upper barrier, share their nodes, so that their errors cancel.
    """
    logs, at_lower, at_upper = _nodes(claim, diffusion, spot, log_growths, anchors)
    mesh, spots = build_mesh(np.exp(logs), diffusion, LEVELS), spot * np.exp(logs)
    field, ends = mesh.field(), [index for index, barrier in ((0, at_lower), (-1, at_upper)) if barrier]
    payoff = np.zeros(len(spots)) if claim.paid == AT_TOUCH else _cell_means(claim, spots)
    payoff[ends] = claim.amount(spots[ends]) if claim.paid == AT_TOUCH else 0.0
    mesh.by_spot[:, ends] = 0.0
    field[1:-1, 1:-1] = payoff[:, None]

    spans, middles = np.diff(diffusion.times), 0.5 * (log_growths[1:] + log_growths[:-1])
    rates = (np.diff(log_growths) / spans, -np.diff(log_discounts) / spans)
    steps = np.column_stack([spans, *rates, middles, diffusion.scales, diffusion.pulls, diffusion.swings])
    floor = claim.amount(spots) if claim.paid == ON_DEMAND else np.empty(0)
    edges = np.full((len(spans), 2), np.nan)

    def roll(part: slice) -> None:
        model = (steps[part], diffusion.squares[part], diffusion.correlation)
        _roll_back(field, logs, *mesh[1:], *model, floor, mesh.home, edges[part])

    decision = diffusion.index(choice.years) if choice else 0
    roll(slice(decision, None))
    if choice:
        field[1:-1, 1:-1] = np.maximum((field[1:-1, 1:-1] - choice.strike) * (1.0 if choice.is_call else -1.0), 0.0)
        roll(slice(decision))
    return Solution(claim, spots, field[1:-1, mesh.home], spot * np.exp(edges[:, int(claim.asset < 0.0)]))


def _nodes(
    claim: Claim, diffusion: Diffusion, spot: float, log_growths: Floats, anchors: tuple[float, float]
) -> tuple[Floats, bool, bool]:
    """ln(S/spot), closest about spot and evenly spaced in asinh; and whether each end is a barrier."""
    width = diffusion.stdev
    drift = float(np.abs(log_growths).max()) / width
    reach = math.asinh(_REACH_STDEVS + drift)
    # A carry that outruns the vol presses the value into a thin layer at a barrier or an exercise boundary.
    spacing = _SPACINGS[diffusion.pulls.any().item()] / min(max(drift, 1.0), _MOST_REFINED)
    levels = (claim.lower, claim.upper) if claim.has_barrier else anchors
    lower, upper = (math.asinh(math.log(level / spot) / width) if level else -math.inf for level in levels)
    has_lower, has_upper = lower > -reach, upper < reach
    if has_lower and has_upper:
        between = math.ceil((upper - lower) / spacing)
        if claim.has_barrier or between >= _FEWEST_BETWEEN:
            spacing = (upper - lower) / max(between, _FEWEST_BETWEEN)
    origin = lower if has_lower else upper if has_upper else 0.0
    at_lower, at_upper = has_lower and claim.has_barrier, has_upper and claim.has_barrier
    first, last = (
        round((end - origin) / spacing) for end in (lower if at_lower else -reach, upper if at_upper else reach)
    )
    return width * np.sinh(origin + spacing * np.arange(first, last + 1)), at_lower, at_upper


def _cell_means(claim: Claim, spots: Floats) -> Floats:
    """The payoff averaged about each node, so that a strike need not lie on one."""
    half = 0.5 * np.gradient(spots)
    low, high = (np.clip(edge, claim.low, claim.high) for edge in (spots - half, spots + half))
    return claim.amount(0.5 * (low + high)) * (high - low) / (2.0 * half)


@kernel
def _roll_back(
    field: Floats,
    logs: Floats,
    by_spot: Floats,
    levels: Floats,
    by_level: Floats,
    steps: Floats,
    squares: Floats,
    correlation: float,
    floor: Floats,
    home: int,
    edges: Floats,
) -> None:
    """Early exercise is Ikonen and Toivanen's: what held a value at its floor in one step is a source in the next."""
    x, y, local = np.empty((3, len(logs), 3)), np.empty((2, len(levels), 3)), np.empty(len(logs))
    work = np.zeros((4, field.shape[0], field.shape[1]))
    for n in range(len(steps) - 1, -1, -1):
        span = steps[n, 0]
        squares_at(logs, steps[n, 3], steps[n, 4], squares[n], local)
        along_spot(by_spot, local, steps[n, 1], steps[n, 2], x)
        along_level(by_level, levels, steps[n, 5], steps[n, 6], correlation, y)
        change(field, x, y, levels, span, n >= len(steps) - _DAMPED_STEPS, work)
        next_span = steps[max(n - 1, 0), 0]
        for i in range(len(logs)):
            for j in range(len(levels)):
                free = field[i + 1, j + 1] + work[1, i + 1, j + 1] - span * work[3, i + 1, j + 1]
                field[i + 1, j + 1], work[0, i + 1, j + 1] = free, 0.0
        for i in range(len(floor)):
            for j in range(len(levels)):
                held = max(floor[i] - field[i + 1, j + 1], 0.0)
                field[i + 1, j + 1] += held
                work[3, i + 1, j + 1], work[0, i + 1, j + 1] = held / span, held / span * next_span
            if work[3, i + 1, home] > 0.0 and floor[i] > 0.0 and 0 < i < len(floor) - 1:
                edges[n, 0], edges[n, 1] = logs[i] if math.isnan(edges[n, 0]) else edges[n, 0], logs[i]
