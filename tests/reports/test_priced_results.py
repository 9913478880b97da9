"""What Price and Exotics give a notebook."""

import pytest

from core import Deal, crosses, fit_model, parse_legs, price, price_exotic
from tests.analytics.otc_support import simulated


def test_a_pricing_is_a_frame_of_its_legs_and_a_plot_of_its_value():
    found = price(simulated("USDJPY"), parse_legs(["buy put 1M 25d 50m", "sell 61 6JU6"]))
    frame = found.to_frame()
    assert frame["leg"].tolist() == ["Put", "Forward"] and frame["premium_usd"].sum() == pytest.approx(
        found.premium_usd
    )
    assert found.to_frame("contracts")["lots"].tolist() == [-61]
    assert len(repr(found)) < 200 and max(found.plot().data[0].y) == pytest.approx(found.curve.today_usd.max())


def test_crosses_of_the_peso_and_the_kiwi_are_named_as_the_market_writes_them():
    found = crosses([simulated(pair)["mid"] for pair in ("USDMXN", "USDJPY", "NZDUSD")], "3M", [0.1, -0.3, -0.3])
    assert found.to_frame()["cross"].tolist() == ["MXNJPY", "NZDMXN", "NZDJPY"]


def test_an_exotic_a_fit_and_a_cross_are_frames_and_plots():
    euro, yen = (simulated(pair)["mid"] for pair in ("EURUSD", "USDJPY"))
    touch = price_exotic(euro, Deal("one-touch", barrier=1.2), "3M", beside=())
    assert str(touch.premium) in repr(touch) and "greeks" not in vars(touch)
    assert touch.to_frame()["percent"].tolist()[:2] == pytest.approx(
        [100 * touch.flat_value, 100 * touch.value], abs=1e-4
    )
    cross = crosses([euro, yen], "3M", cross_vols=[0.09])
    assert cross.to_frame()["cross_vol"].tolist() == pytest.approx([9.0])
    for result in (touch, cross, fit_model(euro, "vanna-volga")):
        assert len(repr(result)) < 200 and result.plot().data and "<table" in result._repr_html_()
