import pytest

from core import InputError, Reason, Settings, SimulatedMarket, build_surfaces, drill_down, read_paths
from core.surface.grid.quality import assess
from core.surface.grid.quotes import quotes_of
from tests.running import WEDNESDAY_MORNING
from tests.support import chain_2020, shared


@pytest.fixture(scope="module")
def yen():
    return build_surfaces(read_paths([chain_2020()]).usable()[0], "USDJPY")


def test_a_usdjpy_put_lists_two_yen_calls_of_each_surrounding_expiry(yen):
    (leg,) = drill_down(yen["mid"], "2M", "30P").legs
    assert [quote.fit.series.name for quote in leg.contracts] == ["JPUV0", "JPUV0", "JPUX0", "JPUX0"]
    assert all(quote.is_call and not quote.otc_is_call for quote in leg.contracts)
    for near, far in (leg.contracts[:2], leg.contracts[2:]):
        assert near.otc_delta < -0.30 < far.otc_delta
        assert near.price == pytest.approx((near.bid + near.ask) / 2)


def test_a_tenor_on_an_expiry_lists_that_expiry_alone(yen):
    (leg,) = drill_down(yen["bid"], "1M", "25C").legs
    assert [quote.fit.series.name for quote in leg.contracts] == ["MJ2U0", "MJ2U0"]
    assert all(quote.price == quote.bid for quote in leg.contracts)


def test_structures_show_their_legs(yen):
    reversal, fly = (drill_down(yen["mid"], "3M", column) for column in ("RR25", "BF10"))
    assert [leg.bucket for leg in fly.legs] == ["10P", "ATM", "10C"]
    assert reversal.vol == pytest.approx(reversal.legs[1].point.vol - reversal.legs[0].point.vol)


def test_a_blank_tenor_has_no_contracts_and_a_wrong_column_is_named(yen):
    assert drill_down(yen["mid"], "1Y", "ATM").legs[0].contracts == ()
    with pytest.raises(InputError, match="'45P' is not a column"):
        drill_down(yen["mid"], "1M", "45P")


def test_every_quote_is_used_or_has_a_reason():
    surfaces = build_surfaces(SimulatedMarket().snapshot(WEDNESDAY_MORNING), "GBPUSD")
    for expiry in assess(surfaces, "mid"):
        quotes = quotes_of(surfaces["mid"], expiry.fit)
        assert sum(quote.used for quote in quotes) == expiry.fit.used == len(quotes) - sum(expiry.dropped.values())
        assert Reason.IN_THE_MONEY in expiry.dropped
        assert expiry.inside_share > 0.9


def test_unrounded_premiums_leave_no_residual_and_no_gap_between_calls_and_puts(yen):
    for expiry in assess(yen, "settle")[3:]:
        assert expiry.call_put_gap_vol < 1e-4
        assert max(abs(quote.residual) for quote in quotes_of(yen["settle"], expiry.fit) if quote.used) < 2e-4


def test_real_american_calls_and_puts_give_the_same_vol():
    snapshot = read_paths([shared("data/stlcur-2015-10-29.txt")]).usable()[0]
    expiries = assess(build_surfaces(snapshot, "EURUSD", Settings(exercise="american")), "settle")
    gaps = [expiry.call_put_gap_vol for expiry in expiries if expiry.fit.dte > 30]
    assert len(gaps) >= 4
    assert max(gaps) < 0.0005
