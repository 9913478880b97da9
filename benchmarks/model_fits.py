"""The Heston, Bates and stochastic-local fits of one surface, beside QuantLib's."""

import time

import numpy as np
import QuantLib as ql

from benchmarks.quantlib_models import TODAY, calibrate, curve, fresh_smiles, heston_process, quote, variance_surface
from benchmarks.timing import Result, best_seconds, duration
from core.analytics.exotics.model_fit import fit_model
from core.models.exotic.claim import Claim
from core.models.exotic.grid import solve
from core.models.transform.fit import Family, fit_family
from core.models.vanilla.black import implied_vol
from core.valuation.exotic.fits import fitted_tenors, spread_of, transform_fit
from core.valuation.horizon import DEFAULT_MIXING

TARGETS = {"heston": 10.0, "bates": 20.0, "slv": 10.0}
CHECKED_TENORS = ("1M", "3M", "1Y")
SAME_RMSE = 1e-9  # the two pricers differ by this much in vol
# QuantLib's grid of spots by variances, its steps a year, and the tolerances of its own tests.
THEIR_GRID = (201, 101, 400, 50, 2.0, 0, 2, 0.1, 1e-4, 10_000, 1e-5, 1e-5, 2.5e-6, 1.0, 0.1, 0.9, 1e-5)


def _transform(family: Family, repeats: int) -> Result:
    """Both start from the points."""
    fit, rmses = fit_model(fresh_smiles().source, family), []
    points = (np.array(list(fit.tenors.values())) / 365, np.log(fit.strikes / fit.forwards[:, None]), fit.market_vols)
    ours, theirs = best_seconds([lambda: fit_family(family, *points), lambda: rmses.append(calibrate(fit))], repeats)
    return Result(
        f"{family.title()} fit, {fit.market_vols.size} vols",
        duration(ours),
        f"QuantLib {duration(theirs)}",
        f"{theirs / ours:.0f}× faster (target {TARGETS[family]:g}×); "
        f"RMSE {100 * fit.rmse:.4f} against {100 * rmses[0]:.4f}",
        theirs / ours >= TARGETS[family] and fit.rmse <= rmses[0] + SAME_RMSE,
    )


def _leverage() -> Result:
    """Our time includes Heston's fit and reading the smiles. Each then prices vanillas back on its own grid."""
    smiles = fresh_smiles()
    tenors = fitted_tenors(smiles)
    ends = tuple(tenors.values())
    (ours,) = best_seconds([lambda: spread_of(fresh_smiles(), ends, "slv", DEFAULT_MIXING)])

    heston = transform_fit(smiles, "heston")
    model = ql.HestonModel(heston_process(heston._replace(sigma=DEFAULT_MIXING * heston.sigma)))
    surface = variance_surface(smiles, smiles.knots(*ends))
    local = ql.NoExceptLocalVolSurface(surface, curve(0.0), curve(0.0), quote(1.0), heston.v0**0.5)
    local.enableExtrapolation()
    styles = (ql.FdmHestonGreensFct.Gaussian, ql.FdmSquareRootFwdOp.Log, ql.FdmSchemeDesc.ModifiedCraigSneyd())
    start = time.perf_counter()
    leverage = ql.HestonSLVFDMModel(
        local, model, TODAY + ends[-1], ql.HestonSLVFokkerPlanckFdmParams(*THEIR_GRID, *styles)
    ).leverageFunction()
    theirs = time.perf_counter() - start

    misses = []
    for days in map(tenors.__getitem__, CHECKED_TENORS):
        diffusion, quotes = spread_of(smiles, (days,), "slv", DEFAULT_MIXING).diffusion, smiles.quotes(days)
        no_carry = np.zeros(len(diffusion.times))
        for strike, vol in zip(np.exp(quotes.log_strikes).tolist(), quotes.vols, strict=True):
            option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(TODAY + days))
            option.setPricingEngine(ql.FdHestonVanillaEngine(model, 100, 201, 51, 0, styles[2], leverage))
            own = solve(Claim.vanilla(True, strike), diffusion, 1.0, no_carry, no_carry).at(np.ones(1)).item()
            misses.append(implied_vol([own, option.NPV()], 1.0, strike, days / 365, True) - vol)
    our_miss, their_miss = 100.0 * np.abs(misses).max(axis=0)
    return Result(
        "Stochastic-local fit, to 1Y",
        duration(ours),
        f"QuantLib {duration(theirs)}",
        f"{theirs / ours:.0f}× faster (target {TARGETS['slv']:g}×); "
        f"vanillas back within {our_miss:.3f} against {their_miss:.3f}",
        bool(theirs / ours >= TARGETS["slv"] and our_miss <= their_miss),
    )


def measure() -> list[Result]:
    return [_transform("heston", 7), _transform("bates", 1), _leverage()]
