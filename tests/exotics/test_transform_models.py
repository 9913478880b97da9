"""Heston, Merton and Bates: their prices and their fits."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from benchmarks.quantlib_models import bates_process, calibrate
from core import Bates, delta_at_strike, fit_model
from core.models.transform.bates import vols_and_slopes
from core.models.transform.fit import fit_family
from tests.exotics.support import june_surface, npv, vanilla

YEARS = np.array([1, 2, 3, 6, 9, 12]) / 12
LOG_STRIKES = 0.08 * np.sqrt(YEARS)[:, None] * np.array([-1.4, -0.7, 0.0, 0.7, 1.4])
BATES = Bates(0.004, 1.2, 0.007, 0.25, -0.3, 2.0, -0.01, 0.025)


def vols_of(model):
    return np.array([model.at(years).vols(np.exp(logs), years) for years, logs in zip(YEARS, LOG_STRIKES, strict=True)])


def test_fang_and_oosterlees_heston_price():
    assert Bates(0.0175, 1.5768, 0.0398, 0.5751, -0.5711).at(1.0, 100.0).prices(100.0, True) == pytest.approx(
        5.785155, abs=5e-7
    )


def test_a_heston_smile_by_delta():
    expiry = Bates(0.006, 1.5, 0.008, 0.2, -0.3).at(1.0)

    def vol(call_delta):
        strike = brentq(lambda k: delta_at_strike(k, 1.0, expiry.vols(k, 1.0).item(), 1.0, True) - call_delta, 0.8, 1.2)
        return 100 * expiry.vols(strike, 1.0)

    assert [vol(0.5), vol(0.25) - vol(0.75), vol(0.1) - vol(0.9)] == pytest.approx([7.675, -0.995, -1.840], abs=5e-4)


def test_prices_match_quantlibs():
    random = np.random.default_rng(1)
    for _ in range(30):
        terms = Bates(
            *random.uniform([0.002, 0.2, 0.002, 0.05, -0.8, 0.1, -0.1, 0.01], [0.04, 8, 0.04, 0.9, 0.8, 5, 0.1, 0.1])
        )
        days = int(random.integers(7, 730))
        expiry = terms.at(days / 365)
        strike = np.exp(expiry.stdev * random.uniform(-2, 2))
        engine = ql.BatesEngine(ql.BatesModel(bates_process(terms)), 1e-11, 100_000)
        assert expiry.prices(strike, True) == pytest.approx(
            npv(ql.VanillaOption(*vanilla("call", strike, days)), engine), abs=1e-9
        )


def test_the_fits_own_vols_and_slopes_are_the_pricers():
    vols, slopes = np.empty(LOG_STRIKES.shape), np.empty((*LOG_STRIKES.shape, 8))
    vols_and_slopes(np.array(BATES), YEARS, LOG_STRIKES, vols, slopes)
    assert vols == pytest.approx(vols_of(BATES), abs=2e-7)
    for term, step in enumerate(np.diag(BATES) * 1e-3):
        moved = (vols_of(Bates(*(BATES + step))) - vols_of(Bates(*(BATES - step)))) / (2 * step[term])
        assert slopes[..., term] == pytest.approx(moved, abs=1e-3 * np.abs(moved).max())


@pytest.mark.parametrize(
    ("family", "model"),
    [("heston", Bates(*BATES[:5])), ("merton", Bates(0.004, 0, 0, 0, 0, *BATES[5:])), ("bates", BATES)],
)
def test_a_fit_finds_the_model_behind_its_vols(family, model):
    assert fit_family(family, YEARS, LOG_STRIKES, vols_of(model)) == pytest.approx(model, rel=5e-3)


@pytest.mark.parametrize(("pair", "day"), [("EURUSD", 10), ("USDJPY", 30), ("USDCAD", 3)])
def test_hestons_rmse_is_no_larger_than_quantlibs(pair, day):
    fit = fit_model(june_surface(pair, day), "heston")
    assert fit.rmse <= calibrate(fit) + 1e-9
