"""Each method's smile for one date, from what a surface holds."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

import numpy as np

from core.analytics.densities import curves
from core.analytics.densities.curves import Points
from core.analytics.densities.density import D1, STEP, normal_cdf
from core.arrays import Floats, Ints
from core.errors import NotFoundError
from core.market.conventions import DeltaRule
from core.surface.flags import Reason
from core.surface.grid.grid import read_deltas
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

Method = Literal["sabr", "spline", "malz", "shimko", "generalised"]
METHODS: dict[Method, str] = {
    "sabr": "SABR",
    "spline": "Smoothing spline",
    "malz": "Malz",
    "shimko": "Shimko",
    "generalised": "Generalised delta",
}
ANCHOR_DELTAS = (-0.25, 0.0, 0.25)

# Hagan's wings rise for ever, which gives the rate no finite variance. They are kept to 1Δ, and at least to 3Δ.
_SABR_REACH = 2.4
_SABR_KEPT = 1.9
_G_TRIED = np.round(np.geomspace(0.5, 10.0, 41), 2)  # past 10 the curve hardly changes
_FEWEST_WING_QUOTES = 2


@dataclass(frozen=True)
class Finding:
    word: str  # as in a `flags` column
    message: str


@dataclass(frozen=True, eq=False)
class Curve:
    """A smile on `D1`, and how it was made."""

    stdevs: Floats
    description: str
    findings: tuple[Finding, ...] = ()
    g: float = math.nan


@dataclass(frozen=True, eq=False)
class Leg:
    """One listed expiry's used quotes."""

    smile: Smile
    rows: Ints  # of the chain
    points: Points
    weights: Floats
    weighting: str


def sabr_stdevs(smile: Smile, d1: Floats) -> Floats:
    """The surface's own smile by forward delta. NaN where a wing is so steep that it never reaches the delta."""
    deltas = -np.sign(d1) * normal_cdf(-np.abs(d1))
    by_forward_delta = replace(smile, delta_rule=DeltaRule(spot=False, premium_adjusted=False))
    return read_deltas([by_forward_delta], deltas.tolist()).vols[0] * math.sqrt(smile.years)


def anchors_of(smile: Smile) -> Points:
    """The 25Δ put, ATM and 25Δ call, at the strikes that the surface's own conventions give them."""
    readings = read_deltas([smile], ANCHOR_DELTAS)
    return Points.at(readings.strikes[0] / smile.forward, readings.vols[0] * math.sqrt(smile.years))


def _in_order(anchors: Points) -> bool:
    return bool((np.diff(anchors.d1) < 0.0).all())


class Smiles:
    """Makes the curves of one surface. Neighbouring dates share expiries, whose work is done once."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._legs: dict[int, Leg] = {}
        self._splines: dict[int, tuple[Floats, float] | None] = {}
        self._g_errors: dict[int, Floats] = {}

    def leg(self, fit: ExpiryFit) -> Leg:
        if fit.index not in self._legs:
            surface, chain, smile = self._surface, self._surface.chain, self._surface.listed_smile(fit)
            rows = np.flatnonzero((chain.series_index == fit.index) & (surface.reasons == Reason.USED.value))
            points = Points.at(surface.terms.moneyness[rows], surface.quote_vols[rows] * math.sqrt(smile.years))
            sizes = {"volume": chain.volume[rows], "open interest": chain.open_interest[rows]}
            weighting = next((name for name, size in sizes.items() if (size > 0.0).any()), "equal weights")
            # The paper's ln(volume) would give no weight to one lot, and has no value for none.
            weights = np.log(2.0 + np.fmax(sizes.get(weighting, np.zeros(len(rows))), 0.0))
            self._legs[fit.index] = Leg(smile, rows, points, weights, weighting)
        return self._legs[fit.index]

    def curve(self, smile: Smile, method: Method, g: float | None) -> Curve:
        if method == "sabr":
            return self._sabr(smile)
        if method == "spline":
            return self._spline(smile)
        anchors = anchors_of(smile)
        if not _in_order(anchors):
            raise NotFoundError(f"{smile.name} has no 25Δ strike on each side of ATM. Use the sabr or spline method.")
        through = "through the 25Δ put, ATM and the 25Δ call"
        if method == "malz":
            return Curve(curves.malz(anchors), f"Quadratic in delta {through}.")
        if method == "shimko":
            stdevs, join = curves.shimko(anchors)
            return Curve(stdevs, f"Quadratic in strike {through}, {_levelled(join)}.")
        findings: tuple[Finding, ...] = ()
        source = "as given" if g is not None else "fitted to the listed wings"
        if g is None and (g := self._fitted_g(smile)) is None:
            g, source = 1.0, "for lack of listed wings"
            findings = (Finding("no-wings", "Too few quotes lie beyond 25Δ to fit G, so this is Malz's smile."),)
        elif source != "as given" and g in (_G_TRIED[0], _G_TRIED[-1]):
            source += ", which is the end of the range tried"
        description = f"Quadratic in generalised delta {through}, with G = {g:g} {source}."
        return Curve(curves.generalised(anchors, g), description, findings, g=g)

    def _sabr(self, smile: Smile) -> Curve:
        near = np.abs(D1) < _SABR_REACH + 3.0 * STEP
        stdevs = np.full(len(D1), np.nan)
        stdevs[near] = sabr_stdevs(smile, D1[near])
        stdevs, join = curves.level_wings(stdevs, _SABR_KEPT, _SABR_REACH)
        return Curve(stdevs, f"The surface's {'refined' if smile.bumps else 'SABR'} smile, {_levelled(join)}.")

    def _spline(self, smile: Smile) -> Curve:
        """As the surface blends: total variance is linear at constant forward delta."""
        variances, parts, findings = np.zeros(len(D1)), [], []
        for fit, weight in smile.legs:
            leg, name = self.leg(fit), fit.series.name
            if fit.index not in self._splines:
                self._splines[fit.index] = None if fit.thin else curves.least_smoothed_spline(leg.points, leg.weights)
            if spline := self._splines[fit.index]:
                stdevs, extra = spline[0], spline[1] / curves.SMOOTHINGS[0]
                smoothed = f", smoothed {extra:g} times more to keep the density positive" if extra > 1.0 else ""
                parts.append(f"{name} by {leg.weighting}{smoothed}")
            else:
                stdevs = self._sabr(leg.smile).stdevs
                parts.append(f"{name} from SABR")
                findings.append(Finding("no-spline", f"{name} has too few quotes for a spline; SABR stands in."))
            variances += weight * np.where(stdevs > 0.0, stdevs, np.nan) ** 2
        description = f"Weighted smoothing spline through the quotes in delta: {'; '.join(parts)}."
        return Curve(np.sqrt(variances), description, tuple(findings))

    def _fitted_g(self, smile: Smile) -> float | None:
        errors = sum((weight * self._wing_errors(fit) for fit, weight in smile.legs), np.zeros(len(_G_TRIED)))
        return float(_G_TRIED[errors.argmin()]) if errors.any() else None

    def _wing_errors(self, fit: ExpiryFit) -> Floats:
        """For each G, the mean squared relative miss of this expiry's own quadratic at its quotes beyond 25Δ."""
        if fit.index not in self._g_errors:
            leg = self.leg(fit)
            anchors, quotes = anchors_of(leg.smile), leg.points
            wings = (quotes.d1 > anchors.d1[0]) | (quotes.d1 < anchors.d1[-1])
            errors = np.zeros(len(_G_TRIED))
            if _in_order(anchors) and wings.sum() >= _FEWEST_WING_QUOTES:
                misses = curves.generalised(anchors, _G_TRIED, quotes.d1[wings]) / quotes.stdevs[wings, None] - 1.0
                errors = np.mean(misses**2, axis=0)
            self._g_errors[fit.index] = errors
        return self._g_errors[fit.index]


def _levelled(join_d1: float) -> str:
    return f"levelling off beyond {100.0 * NormalDist().cdf(-join_d1):.0f}Δ"
