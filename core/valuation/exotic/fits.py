"""Each model fitted to a surface. A fit is kept for as long as its surface is among the latest used."""

from functools import lru_cache

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.models.exotic.diffusion import NODES, Diffusion, time_steps
from core.models.exotic.dupire import LocalVol, local_vol, rising
from core.models.exotic.leverage import Spread, fit_leverage
from core.models.transform.bates import Bates
from core.models.transform.fit import Family, fit_family
from core.surface.grid.surface import Surface
from core.valuation.horizon import Horizon
from core.valuation.market import days_to
from core.valuation.smiles import Smiles

MODEL_NAMES = {
    "flat": "Flat vol",
    "vanna-volga": "Vanna-volga",
    "local": "Local vol",
    "heston": "Heston",
    "slv": "Stochastic-local",
    "merton": "Merton",
    "bates": "Bates",
}
_TENORS = (*(f"{months}M" for months in range(1, 12)), "1Y")
_FEWEST_TENORS = 2  # one smile cannot tell the pull of variance from its level
_STEPS = {"flat": 800, "local": 200, "heston": 80, "slv": 120}
_FITS_KEPT = 32


@lru_cache(_FITS_KEPT)
def fitted_tenors(smiles: Smiles) -> dict[str, int]:
    """Every month to a year, as far as the surface reaches, with its days."""
    source = smiles.source
    tenors = {name: days_to(source, name) for name in _TENORS}
    if isinstance(source, Surface):
        tenors = {name: days for name, days in tenors.items() if source.smile(name).legs}
    if not tenors:
        raise InputError("The surface does not reach 1M, where the models' fits begin.")
    return tenors


@lru_cache(_FITS_KEPT)
def transform_fit(smiles: Smiles, family: Family) -> Bates:
    tenors = fitted_tenors(smiles)
    if len(tenors) < _FEWEST_TENORS:
        raise InputError(f"{MODEL_NAMES[family]} needs smiles to 2M at least, and the surface ends before that.")
    quotes = [smiles.quotes(days) for days in tenors.values()]
    years = np.array([smiles.years(days) for days in tenors.values()])
    return fit_family(
        family, years, np.array([one.log_strikes for one in quotes]), np.array([one.vols for one in quotes])
    )


@lru_cache(_FITS_KEPT)
def _smile_variances(smiles: Smiles, ends: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
    knots = smiles.knots(*ends)
    years = np.array([smiles.years(days) for days in knots])
    clock = rising(years, years * np.concatenate([smiles.vols(days, np.zeros(1)) for days in knots]) ** 2)
    vols = np.array([smiles.vols(days, NODES * stdev) for days, stdev in zip(knots, np.sqrt(clock), strict=True)])
    return years, clock, years[:, None] * vols * vols


def local_fit(smiles: Smiles, ends: tuple[int, ...], times: Floats) -> LocalVol:
    """Through the smiles of these days and of the listed expiries before them."""
    return local_vol(times, *_smile_variances(smiles, ends))


@lru_cache(_FITS_KEPT)
def _spread(smiles: Smiles, ends: tuple[int, ...], times: tuple[float, ...], mixing: float | None) -> Spread:
    local = local_fit(smiles, ends, np.array(times)).diffusion
    return fit_leverage(local if mixing is None else local.stirred(transform_fit(smiles, "heston"), mixing))


def spread_of(smiles: Smiles, ends: tuple[int, ...], model: str, mixing: float, times: Floats | None = None) -> Spread:
    """Local or stochastic-local vol, with the probabilities that it gives."""
    times = _times(smiles, ends, model) if times is None else times
    return _spread(smiles, ends, tuple(times.tolist()), mixing if model == "slv" else None)


def grid_times(horizon: Horizon, model: str, *stops: float) -> Floats:
    """`stops` are the years of any choice before expiry."""
    return _times(horizon.smiles, (horizon.days,), model, *stops)


def _times(smiles: Smiles, ends: tuple[int, ...], model: str, *stops: float) -> Floats:
    knots = [smiles.years(days) for days in smiles.knots(*ends)]
    return time_steps([*stops, knots[-1]], _STEPS[model], knots)


def diffusion_of(horizon: Horizon, model: str, times: Floats) -> Diffusion:
    """To the market's expiry, on these times."""
    match model:
        case "flat":
            return Diffusion.steady(times, horizon.atm**2)
        case "heston":
            return Diffusion.heston(times, transform_fit(horizon.smiles, "heston"))
        case "local":
            return local_fit(horizon.smiles, (horizon.days,), times).diffusion
    return spread_of(horizon.smiles, (horizon.days,), model, horizon.mixing, times).diffusion


def model_vols(smiles: Smiles, ends: tuple[int, ...], model: str, mixing: float) -> Floats:
    """What a model makes of the five quotes of each of these days."""
    rows = []
    for days in ends:
        years, log_strikes = smiles.years(days), smiles.quotes(days).log_strikes
        match model:
            case "flat":
                rows.append(np.full(len(log_strikes), smiles.pillars(days).atm))
            case "vanna-volga":
                rows.append(smiles.pillars(days).smile(log_strikes))
            case "heston" | "merton" | "bates":
                rows.append(transform_fit(smiles, model).at(years).vols(np.exp(log_strikes), years))
            case _:
                rows.append(spread_of(smiles, ends, model, mixing).vols(years, log_strikes))
    return np.array(rows)


def arbitrages(smiles: Smiles, ends: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """The days of the smiles on the way to which there is a calendar arbitrage, and a butterfly arbitrage."""
    found, knots = local_fit(smiles, ends, _times(smiles, ends, "slv")), np.array(smiles.knots(*ends))
    return knots[found.calendar].tolist(), knots[found.butterfly].tolist()
