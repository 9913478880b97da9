"""How one model fits a surface."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints
from core.models.exotic.diffusion import NODES
from core.models.transform.bates import Bates
from core.models.transform.fit import FREE, HIGHEST, LOWEST, Family
from core.result import Result
from core.surface.settings import choose
from core.valuation.exotic.doubts import arbitrage_doubts, miss_note
from core.valuation.exotic.fits import fitted_tenors, model_vols, spread_of, transform_fit
from core.valuation.horizon import DEFAULT_MIXING, Horizon
from core.valuation.market import Market
from core.valuation.smiles import BUCKETS, Smiles, Source

FITTED_MODELS = ("heston", "merton", "bates", "local", "slv", "vanna-volga")
_FAMILIES: dict[str, Family] = {"heston": "heston", "slv": "heston", "merton": "merton", "bates": "bates"}


@dataclass(frozen=True, eq=False)
class ModelFit(Result, report="model_fits.fit_report"):
    """Arrays of two axes are tenors by `BUCKETS`. Vols are fractions."""

    model: str
    smiles: Smiles
    mixing: float
    parameters: dict[str, float]
    at_limits: tuple[str, ...]  # the parameters that the search's bounds hold
    tenors: dict[str, int]  # and their days
    forwards: Floats
    strikes: Floats
    market_vols: Floats
    model_vols: Floats
    flags: Ints
    notes: tuple[str, ...]

    @property
    def fitted(self) -> slice:
        """The buckets that it was fitted to."""
        return slice(1, -1) if self.model == "vanna-volga" else slice(len(BUCKETS))

    @property
    def misses(self) -> Floats:
        return self.model_vols - self.market_vols

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.misses[:, self.fitted] ** 2)))

    @property
    def market(self) -> Horizon:
        return Horizon(Market.of(self.smiles.source), max(self.tenors.values()), self.mixing)

    def mean_variance(self, years: float) -> float:
        """Of Heston's part, at that time."""
        return Bates(*list(self.parameters.values())[:5]).mean_variances(np.array([years, years + 1e-6])).item()

    def approximation_gaps(self, tenor: str) -> list[float]:
        """The furthest that Castagna and Mercurio's first and second approximations are from vanna-volga's vols."""
        pillars, logs = self.smiles.pillars(self.tenors[tenor]), self.smiles.quotes(self.tenors[tenor]).log_strikes
        first, second, exact = pillars.smile(logs, "first"), pillars.smile(logs, "second"), pillars.smile(logs)
        return [float(np.abs(vols - exact).max()) for vols in (first, second)]

    def local_vols(self, stdevs: Floats, leverage: bool = False) -> Floats:
        """Tenors by distances from the forward in ATM stdevs: Dupire's vol, or the leverage that gives it."""
        ends = tuple(self.tenors.values())
        shown = spread_of(self.smiles, ends, "slv" if leverage else "local", self.mixing).diffusion
        squares = shown.squares
        if leverage:
            squares = squares / transform_fit(self.smiles, "heston").mean_variances(shown.times)[:, None]
        rows = []
        for first, last in zip([0, *ends], ends, strict=False):  # each is the mean since the tenor before
            steps = slice(shown.index(self.smiles.years(first)), shown.index(self.smiles.years(last)))
            rows.append(np.interp(stdevs, NODES, np.average(squares[steps], 0, np.diff(shown.times)[steps])))
        return np.sqrt(rows)


def fit_model(source: Source, model: str, mixing: float = DEFAULT_MIXING) -> ModelFit:
    """From 1M to 1Y. A model that cannot be fitted raises InputError, with the reason."""
    model, market = choose("model", model, FITTED_MODELS), Market.of(source)
    smiles = Smiles(market.source)
    tenors = fitted_tenors(smiles)
    ends = tuple(tenors.values())
    forwards = np.array([Horizon(market, days, mixing).forward for days in ends])
    log_strikes, vols, flags = (np.array(part) for part in zip(*map(smiles.quotes, ends), strict=True))
    parameters, at_limits = {}, []
    if family := _FAMILIES.get(model):
        found = transform_fit(smiles, family)
        for index in FREE[family]:
            parameters[Bates._fields[index]] = found[index]
            if any(math.isclose(found[index], limit[index], rel_tol=1e-6) for limit in (LOWEST, HIGHEST)):
                at_limits.append(Bates._fields[index])
    parameters |= {"mixing": mixing} if model == "slv" else {}
    own = model_vols(smiles, ends, model, mixing)
    misses = np.abs(own - vols)
    miss = misses.max() if model in ("local", "slv") else np.sqrt(np.mean(misses**2))
    notes = (*arbitrage_doubts(smiles, ends)[1], *filter(None, [miss_note(model, float(miss))]))
    strikes = forwards[:, None] * np.exp(log_strikes)
    return ModelFit(
        model, smiles, mixing, parameters, tuple(at_limits), tenors, forwards, strikes, vols, own, flags, notes
    )
