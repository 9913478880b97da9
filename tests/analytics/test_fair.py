import math
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from core.analytics.pricing.fair import fair_premiums
from core.errors import InputError, NotFoundError
from core.market.inputs import MarketInputs, RateQuote
from core.surface.build import build_surfaces
from core.surface.flags import Flag
from core.surface.settings import Settings
from tests.analytics.otc_support import flat_surfaces, grid_of, run_of, simulated, simulated_snapshot

SMILE = {"ATM": 9.0, "RR25": -1.1, "BF25": 0.25, "RR10": -2.1, "BF10": 0.9}
GRID = {"1D": SMILE, "1M": SMILE | {"ATM": 8.5}, "3M": SMILE, "18M": SMILE | {"ATM": 10.0}}


def there_and_back(pair, conventions, basis, american, grid):
    """Settle every contract at its fair premium, and convert those."""
    snapshot = simulated_snapshot()
    chain, day = snapshot.chains[pair], snapshot.moment.settle_date
    chain = replace(chain, series=tuple(replace(series, american=american) for series in chain.series))
    settings = Settings(conventions, basis, inputs=MarketInputs(rates=(RateQuote(day, "USD", "1Y", 4.0),)))

    def converted(chain):
        return build_surfaces(replace(snapshot, chains={pair: chain}), pair, settings, ["settle"])

    surfaces = converted(chain)
    run = run_of(surfaces, grid(surfaces["settle"]), conventions, "broker" if conventions == "interbank" else "smile")
    sheet = fair_premiums(surfaces, run)
    assert [contract.symbol for contract in sheet.contracts] == chain.symbol.tolist()
    fair = np.array([contract.fair for contract in sheet.contracts])
    return sheet, converted(replace(chain, settle=fair, cabinet=np.zeros(len(chain), bool)))["settle"]


@pytest.mark.parametrize("american", [False, True])
@pytest.mark.parametrize("basis", ["additive", "ratio"])
@pytest.mark.parametrize(("pair", "conventions"), [("EURUSD", "cme"), ("USDJPY", "interbank"), ("USDCAD", "cme")])
def test_otc_to_listed_and_back_returns_each_contracts_vol(pair, conventions, basis, american):
    sheet, back = there_and_back(pair, conventions, basis, american, lambda _: GRID)
    used = back.reasons == 0
    assert used.sum() > 300
    assert back.quote_vols[used] == pytest.approx(np.array([one.otc_vol for one in sheet.contracts])[used], abs=1e-8)


@pytest.mark.parametrize("basis", ["additive", "ratio"])
@pytest.mark.parametrize(("pair", "conventions"), [("EURUSD", "cme"), ("USDJPY", "interbank")])
def test_otc_to_listed_and_back_returns_the_runs_quotes(pair, conventions, basis):
    quotes = {"ATM": 9.0, "RR25": -1.1, "BF25": 0.25}
    _, back = there_and_back(pair, conventions, basis, False, lambda s: {f"{s.pillars[-8].dte}D": quotes})
    fit = simulated(pair)["settle"].pillars[-8]
    assert {name: back.grid.vol(fit.series.name, name) for name in quotes} == pytest.approx(
        {name: percent / 100 for name, percent in quotes.items()}, abs=1e-8
    )


@pytest.mark.parametrize(("pair", "spot"), [("EURUSD", 1.2), ("USDJPY", 110.0)])
def test_a_flat_run_gives_blacks_price_on_the_future(pair, spot):
    surfaces = flat_surfaces(pair, spot, 0.04, 0.0, 0.1)
    flat = {"10P": 9.0, "ATM": 9.0, "10C": 9.0}
    series = surfaces["settle"].pillars[-9]
    sheet = fair_premiums(surfaces, run_of(surfaces, {f"{series.dte}D": flat}), series=series.series.name.lower())
    assert sheet.to_frame()["symbol"].tolist() == [one.symbol for one in sheet.contracts]
    assert len(sheet.contracts) == 122
    years, future = series.dte / 365, series.underlying.price
    for one in sheet.contracts:
        black = ql.blackFormula(
            1 if one.is_call else -1, one.strike, future, 0.09 * years**0.5, math.exp(-0.04 * years)
        )
        assert one.fair == pytest.approx(black, abs=0.01 * surfaces.pair.option_tick)
        assert one.market_vol == pytest.approx(0.1, abs=1e-6)
        assert one.verdict == ("" if one.flags & Flag.OUTSIDE_QUOTES else "rich")


@pytest.mark.parametrize(("shift", "verdict"), [(-1.5, "rich"), (1.5, "cheap")])
def test_rich_and_cheap_need_the_bid_or_ask_to_be_through(shift, verdict):
    surfaces = simulated("EURUSD")
    grid = grid_of(surfaces["mid"], ["1M", "2M", "3M"], ["ATM", "RR25", "BF25", "RR10", "BF10"])
    sheet = fair_premiums(surfaces, run_of(surfaces, {t: row | {"ATM": row["ATM"] + shift} for t, row in grid.items()}))
    marked = [one for one in sheet.contracts if one.verdict]
    assert {one.verdict for one in marked} == {verdict} and sheet.verdict_counts[verdict] == len(marked) > 20
    for one in marked:
        assert one.edge_usd == pytest.approx(125_000 * (one.bid - one.fair if shift < 0 else one.fair - one.ask))
        assert not one.flags & (Flag.EXTRAPOLATED | Flag.OUTSIDE_QUOTES)
    beyond = sheet.contracts[-1]
    assert math.isnan(beyond.fair) and beyond.flags & Flag.OUT_OF_RANGE


def test_a_run_with_no_smile_or_an_unknown_series_is_refused():
    surfaces = simulated("EURUSD")
    with pytest.raises(InputError, match="whole smile"):
        fair_premiums(surfaces, run_of(surfaces, {"1M": {"RR25": -0.4}}))
    with pytest.raises(NotFoundError, match="EUUU6"):
        fair_premiums(surfaces, run_of(surfaces, GRID), series="JPUU6")
