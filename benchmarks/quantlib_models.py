"""Our surfaces and models as QuantLib has them, for the benchmarks and the tests that set the two side by side."""

import math
from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import Any

import numpy as np
import QuantLib as ql

from core.analytics.exotics.model_fit import ModelFit
from core.models.transform.bates import Bates
from core.readers.files import read_paths
from core.surface.build import build_surfaces
from core.surface.grid.surface import Surface
from core.valuation.smiles import Smiles
from tests.support import june_2026

TODAY = ql.Date(10, 6, 2026)
DAY_COUNT = ql.Actual365Fixed()
_SETTLED = 1e-8


@cache
def _surface() -> Surface:
    return build_surfaces(read_paths([june_2026(10)]).usable()[-1], "EURUSD").pick()


def fresh_smiles() -> Smiles:
    """EURUSD on 10 June 2026, as a new surface for which no fit is kept."""
    return Smiles(copy(_surface()))


def quote(number: float) -> Any:
    return ql.QuoteHandle(ql.SimpleQuote(float(number)))


def curve(rate: float) -> Any:
    ql.Settings.instance().evaluationDate = TODAY
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAY_COUNT))


def heston_process(terms: Bates, spot: float = 1.0, quote_rate: float = 0.0, base_rate: float = 0.0) -> Any:
    return ql.HestonProcess(curve(quote_rate), curve(base_rate), quote(spot), *terms[:5])


def bates_process(terms: Bates) -> Any:
    return ql.BatesProcess(curve(0.0), curve(0.0), quote(1.0), *terms)


def calibrate(ours: ModelFit) -> float:
    """The RMSE of its Heston or Bates fit to the same points, in vol. Strikes are shares of the forward."""
    first, last = (ours.market_vols[[0, -1], 2] ** 2).tolist()
    start = Bates(first, 2.0, last, 0.3, 0.0, 1.0, 0.0, 0.02)
    model = ql.BatesModel(bates_process(start)) if ours.model == "bates" else ql.HestonModel(heston_process(start))
    engine = ql.BatesEngine(model) if ours.model == "bates" else ql.AnalyticHestonEngine(model)
    helpers, in_vol = [], ql.BlackCalibrationHelper.ImpliedVolError
    for days, forward, strikes, vols in zip(
        ours.tenors.values(), ours.forwards, ours.strikes, ours.market_vols, strict=True
    ):
        for strike, vol in zip((strikes / forward).tolist(), vols.tolist(), strict=True):
            terms = (ql.Period(days, ql.Days), ql.NullCalendar(), 1.0, strike, quote(vol), curve(0.0), curve(0.0))
            helpers.append(ql.HestonModelHelper(*terms, in_vol))
            helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 50, _SETTLED, _SETTLED, _SETTLED))
    return math.sqrt(np.mean([helper.calibrationError() ** 2 for helper in helpers]))


def variance_surface(smiles: Smiles, days: Sequence[int], spot: float = 1.0) -> Any:
    """With no carry, through the smiles of these days."""
    logs = np.sinh(np.linspace(-3.0, 3.0, 61)) * smiles.pillars(days[-1]).atm * math.sqrt(smiles.years(days[-1]))
    vols = ql.Matrix(np.transpose([smiles.vols(day, logs) for day in days]).tolist())
    dates, strikes = [TODAY + day for day in days], (spot * np.exp(logs)).tolist()
    surface = ql.BlackVarianceSurface(TODAY, ql.NullCalendar(), dates, strikes, vols, DAY_COUNT)
    surface.setInterpolation("bicubic")
    surface.enableExtrapolation()
    return ql.BlackVolTermStructureHandle(surface)
