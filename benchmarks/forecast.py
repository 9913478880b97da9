"""A Heston-Nandi fit of 5,760 returns, beside one in plain NumPy and SciPy; and the Forecast page in Chromium."""

import math
import time

import numpy as np
from scipy.optimize import minimize

from benchmarks.browser import CHARTS_DRAWN, chromium, new_page
from benchmarks.served import served
from benchmarks.timing import Result, best_seconds, duration
from core.analytics.forecast.garch import fit_garch
from core.arrays import Floats

RETURNS = 5760
TARGET = 20.0
PAGE_SECONDS = 1.0
_OPENINGS = 9
_DRAWN = """() => document.querySelector('.grid[aria-label^="Scorecard"] .ag-cell')
    && [...document.querySelectorAll("#view .plot")].every(plot => plot.querySelector(".js-line"))"""
_SAME_LIKELIHOOD = 0.01
_EURUSD = (0.56, 0.0, 0.973, 8e-7, 54.0)  # λ, ω, β, α, γ, as fitted to 2000 to 2022
_SCALES = np.array([1.0, 1e-6, 1e-2, 1e-6, 100.0])


def _history() -> Floats:
    premium, omega, beta, alpha, gamma = _EURUSD
    h, returns = (omega + alpha) / (1.0 - beta - alpha * gamma**2), []
    for z in np.random.default_rng(1).standard_normal(RETURNS).tolist():
        returns.append(premium * h + math.sqrt(h) * z)
        h = omega + beta * h + alpha * (z - gamma * math.sqrt(h)) ** 2
    return np.array(returns)


def plain_fit(returns: Floats) -> float:
    """As one would write it with care: scaled parameters, a loop over Python floats, and one start near the answer."""
    values = returns.tolist()

    def minus_likelihood(x: Floats) -> float:
        premium, omega, beta, alpha, gamma = (x * _SCALES).tolist()
        if (persistence := beta + alpha * gamma * gamma) >= 1.0:
            return 0.0
        h, total = (omega + alpha) / (1.0 - persistence), 0.0
        for value in values:
            root = math.sqrt(h)
            z = (value - premium * h) / root
            total += math.log(h) + z * z
            h = omega + beta * h + alpha * (z - gamma * root) ** 2
        return 0.5 * (total + len(values) * math.log(2.0 * math.pi))

    bounds = [(None, None), (0.0, None), (0.0, 100.0), (1e-3, None), (None, None)]
    start = [0.0, 0.1, 95.0, 1.0, 0.0]
    return -float(minimize(minus_likelihood, start, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-11}).fun)


def _fit() -> Result:
    """Ours climbs from three starts, and includes the parameters' covariance."""
    returns = _history()
    ours, theirs = best_seconds([lambda: fit_garch(returns), lambda: plain_fit(returns)], 5)
    ratio, ahead = theirs / ours, fit_garch(returns).log_likelihood - plain_fit(returns)
    return Result(
        f"Heston-Nandi fit, {RETURNS:,} returns",
        duration(ours),
        f"NumPy and SciPy {duration(theirs)}",
        f"{ratio:.1f}× faster (target {TARGET:g}×); log-likelihood {ahead:+z.3f} on theirs",
        ratio >= TARGET and ahead > -_SAME_LIKELIHOOD,
    )


def _page() -> Result:
    """From its key on Summary to its tables and charts, while the market ticks."""
    work, seconds = "The Forecast page, once fitted", []
    with chromium() as browser, served() as port:
        if browser is None:
            return Result(work, "", "", "not run: Chromium is not installed", False)
        page = new_page(browser)
        page.goto(f"http://127.0.0.1:{port}/")
        for _ in range(_OPENINGS + 1):
            page.wait_for_selector(CHARTS_DRAWN, state="attached")
            page.wait_for_timeout(1000)
            start = time.perf_counter()
            page.keyboard.press("f")
            page.wait_for_function(_DRAWN)
            seconds.append(time.perf_counter() - start)
            page.keyboard.press("1")
    median, outcome = float(np.median(seconds[1:])), f"median of {_OPENINGS}; target: under {PAGE_SECONDS:g} s"
    return Result(work, duration(median), f"the first time, {duration(seconds[0])}", outcome, median < PAGE_SECONDS)


def measure() -> list[Result]:
    return [_fit(), _page()]
