"""Implied vol of 100,000 out-of-the-money options on one thread, beside lbriv and fast-vollib."""

from collections.abc import Callable

import lbriv
import numba
import numpy as np
from fast_vollib.jackel.jackel_iv import jackel_iv_black
from scipy.special import ndtri

from benchmarks.timing import Result, best_seconds, duration
from core.arrays import Floats
from core.models.vanilla.black import implied_vol

OPTIONS = 100_000
TARGET = 1.5
MAX_ERROR = 1e-12


def measure() -> list[Result]:
    """One day to two years, vols of 3% to 30%, from the money out to 1Δ on both wings. The premiums are lbriv's.

    All share one forward and the puts come first, so that each peer can take its fastest path.
    """
    random = np.random.default_rng(1)
    years = np.exp(random.uniform(np.log(1 / 365), np.log(2.0), OPTIONS))
    vols = random.uniform(0.03, 0.30, OPTIONS)
    stdevs = vols * np.sqrt(years)
    strikes = np.exp(stdevs * (0.5 * stdevs - ndtri(random.uniform(0.01, 0.99, OPTIONS))))
    order = np.argsort(strikes >= 1.0, kind="stable")
    years, vols, stdevs, strikes = years[order], vols[order], stdevs[order], strikes[order]
    is_call = strikes >= 1.0
    puts = int((~is_call).sum())
    kinds = ((slice(puts), -1), (slice(puts, None), 1))
    premiums = np.concatenate([lbriv.black76_undiscounted(1.0, strikes[rows], stdevs[rows], q) for rows, q in kinds])

    def by_lbriv() -> Floats:
        parts = [lbriv.vectorized_implied_vol_strikes(premiums[rows], 1.0, strikes[rows], q) for rows, q in kinds]
        return np.concatenate(parts) / np.sqrt(years)

    def by_fast_vollib() -> Floats:
        parts = [jackel_iv_black(premiums[rows], 1.0, strikes[rows], 1.0, q > 0) for rows, q in kinds]
        return np.concatenate(parts) / np.sqrt(years)

    solvers: dict[str, Callable[[], Floats]] = {
        "ours": lambda: implied_vol(premiums, 1.0, strikes, years, is_call),
        "lbriv": by_lbriv,
        "fast-vollib": by_fast_vollib,
    }
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        each = dict(zip(solvers, np.array(best_seconds(list(solvers.values()), 15)) / OPTIONS, strict=True))
    finally:
        numba.set_num_threads(threads)
    error = float(np.abs(solvers["ours"]() - vols).max())
    ours = each.pop("ours")
    ratio = min(each.values()) / ours
    return [
        Result(
            f"Implied vol, {OPTIONS:,} options, one thread",
            f"{duration(ours)} each",
            ", ".join(f"{name} {duration(seconds)}" for name, seconds in each.items()),
            f"{ratio:.1f}× faster (target {TARGET}×); largest error {error:.0e}",
            bool(ratio >= TARGET and error <= MAX_ERROR),
        )
    ]
