from core import Deal, fit_model, price_exotic
from core.trades.money import Notional
from tests.exotics.support import june_surface

DAY = "snapshot=2026-06-10"


def test_the_ticket_follows_its_product_and_shows_the_librarys_values(visit, june):
    screen = visit(june, f"/exotics?pair=USDJPY&{DAY}")
    assert screen.rows("Static hedge")[0]["Contract"].startswith("JPU")
    screen.choose("product", "double-no-touch")
    assert not screen.page.locator("input[name=strike]").count()
    screen.submit(lower="170")
    assert "lower barrier, 170, must be below the upper" in screen.text(".notice.error")
    screen.submit(lower="154").choose("model", "slv")
    deal = Deal("double-no-touch", lower=154.0, upper=165.30, payout_currency="USD")
    found = price_exotic(june_surface("USDJPY"), deal, "3M", Notional(1e6))
    expected = [one.value for one in found.values.values()] + [found.spread]
    assert [row["% of payout"] for row in screen.rows("Value")] == [f"{100 * value:.2f}" for value in expected]
    assert [(trace["x"][0], trace["x"][-1]) for trace in screen.traces()] == [(154.0, 165.3)] * 2

    screen.click("Crosses").choose("given", "vol").submit(vol="7.5")
    assert [(row["Cross"], row["Vol %"]) for row in screen.rows("Cross")] == [("EURJPY", "7.50")]
    assert len(screen.rows("Baskets and quantos")) == 3


def test_models_shows_each_fit(visit, june):
    screen = visit(june, f"/models?{DAY}").click("Bates", within="#view .bar")
    fit = fit_model(june_surface("EURUSD"), "bates")
    assert screen.rows("Residuals")[0]["10P"] == f"{100 * fit.misses[0, 0]:+.2f}"
    assert screen.rows("All models")[2]["RMSE"] == f"{100 * fit.rmse:.3f}"
    assert "Jumps" in [row["Parameter"] for row in screen.rows("Parameters")]
    assert screen.traces(1)[0]["type"] == "contour"


def test_a_payout_may_name_its_currency_and_a_wild_barrier_is_refused_in_words(visit, june):
    screen = visit(june, f"/exotics?pair=EURUSD&product=one-touch&model=flat&{DAY}").submit(notional="EUR 1m")
    assert "paying EUR 1,000,000" in screen.text() and "Paid in" not in screen.text()
    assert "1e+300 is not a EURUSD rate" in screen.submit(barrier="1e300").text(".notice.error")
