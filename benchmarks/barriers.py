"""Barriers in closed form and under local vol, beside QuantLib's engines."""

import numpy as np
import QuantLib as ql

from benchmarks.quantlib_models import DAY_COUNT, TODAY, curve, fresh_smiles, quote, variance_surface
from benchmarks.timing import Result, best_seconds, duration
from core.arrays import Floats
from core.models.exotic.claim import Claim
from core.models.exotic.closed_form import barrier_price
from core.models.exotic.grid import solve
from core.valuation.exotic.fits import diffusion_of, grid_times
from core.valuation.horizon import Horizon

OPTIONS = 20_000
BATCH_TARGET, LOCAL_TARGET = 20.0, 5.0
SPOT, VOL, QUOTE_RATE, BASE_RATE = 1.15, 0.08, 0.04, 0.02
DAYS, BARRIER = 183, 1.07  # of a reverse knock-out struck at the forward, as a share of it
THEIR_STEPS = 100  # and twice as many nodes


def _batch() -> Result:
    random = np.random.default_rng(1)
    strikes, barriers = SPOT * np.exp(random.uniform(-0.1, 0.1, (2, OPTIONS)))
    days, (calls, ins) = random.integers(7, 366, OPTIONS), random.random((2, OPTIONS)) < 0.5
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), VOL, DAY_COUNT))
    engine = ql.AnalyticBarrierEngine(
        ql.BlackScholesMertonProcess(quote(SPOT), curve(BASE_RATE), curve(QUOTE_RATE), vols)
    )
    exercises = {day: ql.EuropeanExercise(TODAY + day) for day in range(7, 366)}
    styles = ((ql.Barrier.DownOut, ql.Barrier.DownIn), (ql.Barrier.UpOut, ql.Barrier.UpIn))
    terms = list(zip(*(column.tolist() for column in (strikes, barriers, days, calls, ins)), strict=True))

    def ours() -> Floats:
        return barrier_price(SPOT, strikes, barriers, days / 365, VOL, QUOTE_RATE, BASE_RATE, calls, ins)

    def theirs() -> list[float]:
        values = []
        for strike, barrier, day, is_call, is_in in terms:
            payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike)
            option = ql.BarrierOption(styles[barrier > SPOT][is_in], barrier, 0.0, payoff, exercises[day])
            option.setPricingEngine(engine)
            values.append(option.NPV())
        return values

    (our_seconds, their_seconds), gap = best_seconds([ours, theirs]), float(np.abs(ours() - theirs()).max())
    ratio = their_seconds / our_seconds
    return Result(
        f"Analytic barrier, in a batch of {OPTIONS:,}",
        duration(our_seconds / OPTIONS),
        f"QuantLib {duration(their_seconds / OPTIONS)}",
        f"{ratio:.0f}× faster (target {BATCH_TARGET:g}×); values within {gap:.0e}",
        ratio >= BATCH_TARGET and gap < 1e-12,
    )


def _local() -> Result:
    """Our time includes reading the smiles and making the local vol; QuantLib is handed its surface."""
    smiles = fresh_smiles()
    process = ql.BlackScholesMertonProcess(
        quote(1.0), curve(0.0), curve(0.0), variance_surface(smiles, smiles.knots(DAYS))
    )

    def ours() -> float:
        market = Horizon.of(fresh_smiles().source, DAYS)
        diffusion = diffusion_of(market, "local", grid_times(market, "local"))
        no_carry, claim = np.zeros(len(diffusion.times)), Claim.vanilla(True, 1.0)._replace(upper=BARRIER)
        return solve(claim, diffusion, 1.0, no_carry, no_carry).at(np.ones(1)).item()

    def theirs(steps: int = THEIR_STEPS) -> float:
        terms = (ql.PlainVanillaPayoff(ql.Option.Call, 1.0), ql.EuropeanExercise(TODAY + DAYS))
        option = ql.BarrierOption(ql.Barrier.UpOut, BARRIER, 0.0, *terms)
        option.setPricingEngine(
            ql.FdBlackScholesBarrierEngine(process, steps, 2 * steps, 0, ql.FdmSchemeDesc.Douglas(), True, VOL)
        )
        return float(option.NPV())

    our_seconds, their_seconds = best_seconds([ours, theirs], 3)
    limit = 2.0 * theirs(4 * THEIR_STEPS) - theirs(2 * THEIR_STEPS)  # its error halves as its grid doubles
    ratio, our_error, their_error = their_seconds / our_seconds, abs(ours() - limit), abs(theirs() - limit)
    return Result(
        "Local-vol barrier",
        duration(our_seconds),
        f"QuantLib {duration(their_seconds)}",
        f"{ratio:.0f}× faster (target {LOCAL_TARGET:g}×); "
        f"{our_error:.0e} from QuantLib's limit, against its {their_error:.0e}",
        ratio >= LOCAL_TARGET and our_error <= min(their_error, 1e-5),
    )


def measure() -> list[Result]:
    return [_batch(), _local()]
