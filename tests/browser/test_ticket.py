"""Price: free legs and listed candidates."""

import json

from tests.constructed import constructed_june
from tests.running import run_cli


def legs(screen):
    return [(row["You"], row["On USD"], row["Notional, USD"]) for row in screen.rows("Legs")]


def test_the_open_cell_is_priced_with_the_verdict_first_and_a_candidate_can_be_chosen(visit, june):
    screen = visit(june, "/price?pair=USDJPY&cell=2W:25P&notional=100m")
    assert screen.text(".verdict").startswith("Nothing listed is close")
    assert [row["Contract"][:5] for row in screen.rows("Contracts")] == ["JPUN6", "JPUQ6"]
    assert [row["Lots"] for row in screen.click("Earlier expiry").rows("Contracts")] == ["+1,283"]
    assert screen.page.locator('.grid[aria-label^="Contracts"]').bounding_box()["y"] < 700
    assert "For 50 million, write 50m" in screen.submit(notional="50").text(".verdict")
    assert screen.rows("Legs")[0]["Delta %"] == "-25.0"
    calendar = screen.submit(notional="5m").choose("kind", "put-calendar").rows("Legs")
    assert [(row["You"], row["Expiry"]) for row in calendar] == [("Sell", "14 Jul 26"), ("Buy", "11 Aug 26")]


def test_editing_a_presets_row_frees_its_legs_and_the_url_keeps_them(visit, constructed):
    texts = ("--leg", "buy put 1M 25d 50m", "--leg", "sell call 3M solve 100m", "--spot", "162")
    expected = json.loads(run_cli("price", constructed_june(30), "--pair", "USDJPY", *texts, "--format", "json").out)
    screen = visit(constructed, "/price?pair=USDJPY&kind=put&delta=25&notional=50m&vol=9").click("Add leg")
    for name, text in {"leg2.when": "3M", "leg2.place": "solve", "leg2.notional": "100m", "leg1.vol": ""}.items():
        screen.page.fill(f'input[name="{name}"]', text)
        screen.press("Enter")
    screen.submit(spot="162")
    for shown in (screen.rows("Legs"), screen.open(screen.page.url.removeprefix(constructed)).rows("Legs")):
        assert [row["Strike"] for row in shown] == [f"{strike:.2f}" for strike in expected["strikes"]]
    assert screen.text(".verdict") == expected["verdict"]
    assert "zero cost" in screen.text() and "FOMC 16 Sep" in screen.text()
    assert "Turn it round" in screen.click("Sell", '[data-parameter="leg1.direction"]').text(".notice.error")
    screen.page.get_by_label("Remove leg 2").click()
    assert legs(screen) == [("Sell", "Put", "50,000,000")]
    assert len(legs(screen.choose("kind", "call-seagull"))) == 3 and "leg1" not in screen.page.url


def test_listed_legs_are_typed_mended_and_edited(visit, june):
    def type_leg(text):
        screen.page.get_by_label("in words").fill(text)
        return screen.press("Enter")

    screen = visit(june, "/price?pair=USDJPY&snapshot=2026-06-16")
    assert "is not a leg" in type_leg("buy JPUQ6").text(".notice.error")
    assert type_leg("buy 125 JPUQ6 C0640").text(".verdict").startswith("At settlement, you pay USD 45,312")
    type_leg("sell 61 6JU6, sell call 2M +2% 20m").page.get_by_label("Leg 1: Lots").fill("250")
    screen.press("Enter")
    assert [(row["Contract"], row["Lots"]) for row in screen.rows("Listed legs")] == [
        ("JPUQ6 C0640", "+250"),
        ("6JU6", "-61"),
    ]
    assert [kind for _, kind, _ in legs(screen)] == ["Put", "Forward", "Call"]
    assert screen.text(".verdict").startswith("For the OTC legs alone")
