"""What a reader of a density must be told."""

import numpy as np

from core.analytics.densities.density import Density
from core.analytics.densities.smiles import Finding
from core.market.pairs import Pair
from core.surface.flags import Flag, flags_in
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

MASS_TOLERANCE = 0.002
MEAN_TOLERANCE = 0.0005  # of the forward
_VISIBLE_DIP = 0.02  # of the highest peak
_OWN_WORDS = {
    Flag.OUTSIDE_QUOTES: "Part of the smile between the 5Δ strikes lies beyond the quotes that were fitted.",
    Flag.CROSSED_MID: "This side's fit crosses Mid. The grids show Mid's value there; the density keeps the fit.",
    Flag.BUTTERFLY_ARBITRAGE: "Butterfly arbitrage: the surface's smile implies a negative density on this date.",
}


def density_findings(density: Density, forward: float, pair: Pair) -> tuple[Finding, ...]:
    findings = []
    negative = density.rates[density.values < 0.0]
    if len(negative):
        low, high = (f"{rate:.{pair.rate_decimals}f}" for rate in negative[[0, -1]])
        message = (
            f"The density is negative in places between {low} and {high}, by a mass of {density.negative_mass:.2g}: "
            "this smile allows a butterfly arbitrage. It is shown unclipped."
        )
        findings.append(Finding("negative-density", message))
    mass, mean_miss = density.integral(), density.integral(density.rates) / forward - 1.0
    if not abs(mass - 1.0) <= MASS_TOLERANCE:
        findings.append(Finding("mass", f"The density integrates to {mass:.4f}, not 1: this smile fails in a wing."))
    if not abs(mean_miss) <= MEAN_TOLERANCE:
        findings.append(Finding("mean", f"The mean is {mean_miss:+.2%} off the forward: this smile fails in a wing."))
    return tuple(findings)


def peak_findings(density: Density) -> tuple[Finding, ...]:
    """A second peak looks like a view on two outcomes, and is seldom one."""
    values = density.values
    rim = np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])
    if (rim - values).max() < _VISIBLE_DIP * values.max():
        return ()
    message = "The density has more than one peak. Uneven quotes, or the method, can cause that: compare with SABR."
    return (Finding("several-peaks", message),)


def surface_findings(surface: Surface, smile: Smile) -> tuple[int, tuple[Finding, ...]]:
    """The flags of this date's row of the grid, as bits and in words."""
    grid = surface.grid if surface.grid.has_row(smile.name) else surface.grid_of([smile.name])
    flags = grid.row_flags(smile.name)
    return flags, tuple(Finding(flag.word, _OWN_WORDS.get(flag, flag.explanation)) for flag in flags_in(flags))
