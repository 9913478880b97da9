"""The risk-neutral distribution of the OTC rate at one date, and its percentiles across the tenors.

It is under the quote currency's forward measure, so its mean is the forward.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.analytics.densities.density import PERCENTS, Density, Lognormal, Statistics, density_of
from core.analytics.densities.findings import density_findings, peak_findings, surface_findings
from core.analytics.densities.quotes import SmileQuotes, smile_quotes
from core.analytics.densities.smiles import ANCHOR_DELTAS, METHODS, Curve, Finding, Method, Smiles
from core.arrays import Floats, freeze_arrays
from core.errors import InputError, NotFoundError
from core.market.pairs import Pair
from core.market.tenors import TENORS
from core.result import Result
from core.surface.flags import explain_flags
from core.surface.grid.grid import read_deltas
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.settings import choose

G_RANGE = (0.25, 100.0)
_CHART_CHANCES = np.array([0.002, 0.998])
_LEVEL_RANGE = 3.0  # a level this many times off the forward is in other units, or the other way up


@dataclass(frozen=True)
class Chance:
    """Of ending, not of touching. Fractions; NaN where an unsound density gives none."""

    level: float
    below: float
    above: float
    lognormal_below: float
    lognormal_above: float


@dataclass(frozen=True, eq=False)
class Distribution(Result, report="distribution.distribution_report"):
    pair: Pair
    smile: Smile  # the date: name, expiry, dte, spot, forward
    method: Method
    description: str  # a sentence on the smile behind it: weights, G, wings
    g: float  # NaN but for the generalised delta
    curve: Density
    lognormal: Lognormal  # at the surface's ATM vol
    statistics: Statistics
    mass: float
    anchor_rates: Floats  # the surface's 25Δ put, ATM and 25Δ call
    anchor_vols: Floats
    quotes: SmileQuotes
    flags: int  # the surface's, over this date's buckets
    findings: tuple[Finding, ...]  # the density's own, then the surface's
    sound: bool  # not negative, and mass and mean hold
    surface: Surface | None = None  # that it was read from

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def rates(self) -> Floats:
        return self.curve.rates

    @property
    def density(self) -> Floats:
        return self.curve.values

    @property
    def lognormal_density(self) -> Floats:
        return self.lognormal.density(self.rates)

    @property
    def vols(self) -> Floats:
        return self.curve.stdevs / math.sqrt(self.smile.years)

    @property
    def chart_range(self) -> tuple[float, float]:
        """The rates worth drawing. The grid runs much further, to hold the mass."""
        low, high = self.curve.quantiles(_CHART_CHANCES)
        return float(np.fmax(low, self.rates[0])), float(np.fmin(high, self.rates[-1]))

    @property
    def mass_beyond_quotes(self) -> float:
        """The chance of ending where the smile is extrapolated."""
        low, high = self.quotes.quoted_range
        return min(self.curve.chance_below(low) + 1.0 - self.curve.chance_below(high), 1.0)  # NaN stays NaN

    def chance(self, level: float) -> Chance:
        forward = self.smile.forward
        if not forward / _LEVEL_RANGE < level < forward * _LEVEL_RANGE:
            near = f"{forward:.{self.pair.rate_decimals}f}"
            raise InputError(f"{level:g} is not a {self.pair.name} level. Give it in OTC terms, near {near}.")
        below, lognormal_below = self.curve.chance_below(level), self.lognormal.chance_below(level)
        return Chance(level, below, 1.0 - below, lognormal_below, 1.0 - lognormal_below)


@dataclass(frozen=True, eq=False)
class Fan(Result, report="distribution.fan_report"):
    """One row a tenor. A tenor without a distribution is NaN, and its findings say why."""

    method: Method
    trade_date: date
    spot: float  # where the fan opens
    smiles: tuple[Smile, ...]  # name, expiry, dte, forward
    percentiles: Floats  # rates: tenors by PERCENTS
    findings: tuple[tuple[Finding, ...], ...]
    sound: tuple[bool, ...]
    surface: Surface  # that it was read from

    def __post_init__(self) -> None:
        freeze_arrays(self)


def distribution(surface: Surface, when: str | date, method: str = "sabr", g: float | None = None) -> Distribution:
    """For a tenor, a listed series or a date. `g` fixes the generalised delta's G, which is otherwise fitted."""
    known, given, surface = _checked(method, g), surface, surface.by_true_delta
    smile, smiles = surface.smile(when), Smiles(surface)
    curve, density = _density(smiles, smile, known, g)
    faults = density_findings(density, smile.forward, surface.pair)
    flags, inherited = surface_findings(surface, smile)
    anchors = read_deltas([smile], ANCHOR_DELTAS)
    return Distribution(
        pair=surface.pair,
        smile=smile,
        method=known,
        description=curve.description,
        g=curve.g,
        curve=density,
        lognormal=Lognormal(smile.forward, float(anchors.vols[0, 1]), smile.years),
        statistics=density.statistics(smile.years),
        mass=density.integral(),
        anchor_rates=anchors.strikes[0],
        anchor_vols=anchors.vols[0],
        quotes=smile_quotes(surface, smiles, smile, density),
        flags=flags,
        findings=faults + curve.findings + peak_findings(density) + inherited,
        sound=not faults,
        surface=given,
    )


def fan(surface: Surface, method: str = "sabr", g: float | None = None) -> Fan:
    given, surface = surface, surface.by_true_delta
    known, smiles, rows = _checked(method, g), Smiles(surface), surface.summary.rows
    percentiles = np.full((len(TENORS), len(PERCENTS)), np.nan)
    findings: list[tuple[Finding, ...]] = []
    sound = []
    for row, smile in zip(percentiles, rows, strict=True):
        try:
            curve, density = _density(smiles, smile, known, g)
        except NotFoundError as error:
            findings.append((Finding("no-distribution", str(error)),))
            sound.append(False)
            continue
        row[:] = density.quantiles(np.array(PERCENTS) / 100.0)
        faults = density_findings(density, smile.forward, surface.pair)
        findings.append(faults + curve.findings + surface_findings(surface, smile)[1])
        sound.append(not faults)
    return Fan(known, surface.trade_date, surface.market.spot, rows, percentiles, tuple(findings), tuple(sound), given)


def _checked(method: str, g: float | None) -> Method:
    known = choose("method", method.lower().replace("generalized", "generalised"), tuple(METHODS))
    if g is not None and known != "generalised":
        raise InputError(f"G belongs to the generalised method, not to {known}. Choose that method, or leave G out.")
    if g is not None and not G_RANGE[0] <= g <= G_RANGE[1]:
        raise InputError(
            f"G cannot be {g:g}. Give {G_RANGE[0]:g} to {G_RANGE[1]:g}, or leave it out to have it fitted."
        )
    return known


def _density(smiles: Smiles, smile: Smile, method: Method, g: float | None) -> tuple[Curve, Density]:
    if not smile.legs:
        raise NotFoundError(f"{smile.name} has no smile. {explain_flags(smile.flags)} Choose another expiry.")
    curve = smiles.curve(smile, method, g)
    density = density_of(curve.stdevs, smile.forward)
    if density is None:
        raise NotFoundError(f"The {method} smile of {smile.name} gives no density at the money. Choose another method.")
    return curve, density
