import math

import numpy as np
import pytest
from scipy.stats import poisson

from core.errors import InputError
from core.models.transform.pricer import invert
from core.models.vanilla.black import black_price


def merton(variance, jumps, mean, deviation, forward=1.0, discount=1.0):
    def log_transform(phi):
        jump = np.exp(phi * mean + 0.5 * (phi * deviation) ** 2) - 1 - phi * math.expm1(mean + 0.5 * deviation**2)
        return math.log(discount) + phi * math.log(forward) + 0.5 * variance * (phi * phi - phi) + jumps * jump

    return log_transform


def merton_series(variance, jumps, mean, deviation, strikes, forward, discount):
    growth, n = mean + 0.5 * deviation**2, np.arange(80)[:, None]
    forwards = forward * np.exp(n * growth - jumps * math.expm1(growth))
    calls = black_price(np.sqrt(variance + n * deviation**2), forwards, strikes, 1.0, True, discount)
    return (poisson.pmf(n, jumps) * calls).sum(axis=0)


def test_a_lognormal_transform_gives_its_vol_back():
    model = invert(merton(0.1**2 * 0.5, 0.0, 0.0, 0.0, forward=150.0, discount=0.97))
    assert (model.forward, model.discount) == pytest.approx((150.0, 0.97))
    assert model.vols([120.0, 150.0, 180.0], 0.5) == pytest.approx(0.1, abs=1e-10)
    assert np.isnan(model.vols(1500.0, 0.5))


@pytest.mark.parametrize(
    "terms",
    [(0.01, 0.5, -0.05, 0.08), (1e-5, 0.02, -0.01, 0.03), (1e-7, 0.05, 0.3, 0.01), (0.5, 3.0, 0.1, 0.3)],
    ids=["ordinary", "one day", "a peg that may break", "wild"],
)
def test_jumps_match_mertons_series(terms):
    model = invert(merton(*terms, forward=1.3, discount=0.95))
    strikes = 1.3 * np.exp(model.stdev * np.linspace(-5, 5, 21))
    calls = merton_series(*terms, strikes, 1.3, 0.95)
    assert model.prices(strikes, True) == pytest.approx(calls, abs=1e-8 * model.stdev)
    assert model.prices(strikes, False) == pytest.approx(calls - 0.95 * (1.3 - strikes), abs=1e-8 * model.stdev)


def test_a_model_without_variance_is_refused():
    with pytest.raises(InputError, match="variance"):
        invert(merton(0.0, 0.0, 0.0, 0.0))
