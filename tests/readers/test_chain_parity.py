import math

import pytest

from core.errors import InputError
from tests.readers.chain_samples import FUTURE, chain, changed, load, only


def scaled(factor):
    sides = dict.fromkeys(("bid", "ask", "settle"), lambda cell: f"{float(cell) * factor:.10g}")
    return chain()[:1] + changed(chain()[1:], **sides)


@pytest.mark.parametrize(
    ("factor", "shown"),
    [(100 / FUTURE, "0.86"), (1 / FUTURE, "0.86"), (100 / 1.06, "0.94"), (100 / 0.9, "1.11"), (125_000, "1.24")],
    ids=["percent of notional", "fraction of notional", "near parity", "a rate under one", "per contract"],
)
def test_premiums_whose_slope_is_no_discount_factor_are_refused(factor, shown):
    with pytest.raises(InputError, match=f"discount factor of {shown}; they may be a share of the notional"):
        load(scaled(factor)).usable()


@pytest.mark.parametrize("rate", [-0.005, 0.0, 0.075])
def test_a_far_expiry_in_cents_may_be_well_discounted(rate):
    discount = math.exp(-rate * 2.0)
    content = "time,symbol,settle\n" + "".join(
        f"2026-06-10,EUUM8 C{strike},{20 + discount * (1160 - strike) / 10:.2f}\n2026-06-10,EUUM8 P{strike},20\n"
        for strike in range(1100, 1220, 10)
    )
    assert only(content).chains["EURUSD"].settle[0] == 0.2


def test_a_few_stale_prices_cost_no_product():
    rows = changed(chain()[:9], settle=None)
    rows[1] |= {"bid": "0.04", "ask": "0.0402"}
    rows[3] |= {"bid": "0.02", "ask": "0.0202"}
    (report,) = load(rows).reports
    assert (report.options, report.warnings) == (8, [])
