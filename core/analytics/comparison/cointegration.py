"""Engle and Granger's test of whether the two markets' prices for one cell are tied to each other."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.analytics.comparison.history import CellHistory
from core.analytics.comparison.quotes import is_structure

FEWEST_DAYS = 30  # the p-value is asymptotic, and on fewer days the test can hardly tell the two answers apart
SIGNIFICANCE = 0.05
_COLLINEAR = 1.0 - 2e-6  # the R² from which statsmodels declines to test


@dataclass(frozen=True)
class Cointegration:
    tenor: str
    bucket: str
    series: Literal["premium", "vol"]  # a structure is tested on its vol quote
    days: int
    statistic: float  # NaN where no test was made
    p_value: float
    cointegrated: bool | None
    verdict: str


def cointegration(cell: CellHistory) -> Cointegration:
    """Regresses CME on OTC with a constant. The null hypothesis is that they are not cointegrated."""
    series: Literal["premium", "vol"] = "vol" if is_structure(cell.bucket) else "premium"
    pairs = [(r.cme_mid, r.otc_mid) if series == "vol" else (r.cme_premium, r.otc_premium) for r in cell.rows]
    prices = np.array([both for both in pairs if not math.isnan(sum(both))]).reshape(-1, 2)
    days = len(prices)

    def untested(why: str) -> Cointegration:
        return Cointegration(cell.tenor, cell.bucket, series, days, math.nan, math.nan, None, why)

    if days < FEWEST_DAYS:
        return untested(f"Too short a history: {days} of the {FEWEST_DAYS} days that the test needs.")
    if (np.ptp(prices, axis=0) <= 1e-9 * np.abs(prices).max(axis=0)).any():
        return untested("One market's price never moves, so there is nothing to test.")
    cme, otc = ((prices - prices.mean(axis=0)) / prices.std(axis=0)).T
    if np.mean(cme * otc) ** 2 >= _COLLINEAR:
        return untested("The two series move as one, so there is no gap to test.")

    from statsmodels.tsa.stattools import coint  # takes a second or more to import

    # statsmodels' default allows 9 lags on 30 days, and then finds ties that are not there.
    statistic, p_value, _ = coint(cme, otc, trend="c", maxlag=int(days ** (1.0 / 3.0)), autolag="aic")
    tied = bool(p_value < SIGNIFICANCE)
    verdict = f"{'Cointegrated' if tied else 'Not shown to be cointegrated'} at {SIGNIFICANCE:.0%}."
    return Cointegration(cell.tenor, cell.bucket, series, days, float(statistic), float(p_value), tied, verdict)
