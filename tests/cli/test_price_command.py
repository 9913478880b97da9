import json

import pypdfium2
import pytest

from tests.constructed import constructed_june
from tests.running import csv_rows, run_cli
from tests.support import june_2026

COLLAR = ["--leg", "buy put 1M 25d 50m", "--leg", "sell call 3M solve 100m"]


def yen(*flags):
    return run_cli("price", constructed_june(30), "--pair", "USDJPY", *flags)


def test_free_legs_give_expiries_zero_cost_and_candidates():
    result = json.loads(yen(*COLLAR, "--format", "json").out)
    assert [(leg["expiry"], leg["base_notional"]) for leg in result["legs"]] == [
        ("2026-07-30", 5e7),
        ("2026-09-30", -1e8),
    ]
    assert result["premium_usd"] == pytest.approx(0, abs=0.01)
    assert [event["date"] for event in result["events"]] == ["2026-07-29", "2026-09-16"]
    for candidate in result["candidates"]:
        assert candidate["vega_usd"] == pytest.approx(sum(one["vega_usd"] for one in candidate["contracts"]))
        assert all(one["symbol"].startswith("JPU") and isinstance(one["lots"], int) for one in candidate["contracts"])
    again = json.loads(
        yen(*(word for leg in result["legs"] for word in ("--leg", leg["text"])), "--format", "json").out
    )
    assert again["strikes"] == result["strikes"]


def test_the_verdict_leads_and_an_event_names_the_leg_that_holds_it():
    out = run_cli("price", june_2026(30), "--pair", "USDJPY", *COLLAR).out
    assert out.index("At settlement, listed is") < out.index("zero cost") < out.index("Listed candidates")
    assert "FOMC 16 Sep (leg 2 only)" in out


def test_a_risk_reversals_legs_add_up_to_its_delta_and_the_file_keeps_its_columns():
    blocks = yen("--structure", "rr", "--format", "csv").out.split("\n\n")
    assert ",leg,strike,base_notional,vol,delta,premium_usd,flags," in blocks[2]
    legs = [(row["direction"], float(row["delta"]), float(row["held_delta"])) for row in csv_rows(blocks[2])]
    assert legs == [("Sell", -25, 25), ("Buy", 25, 25)]
    assert float(csv_rows(blocks[3])[0]["percent"]) == 50


@pytest.mark.parametrize("flags", [["--sell"], ["--tenor", "2M"], ["--vol", "8"], ["--delta", "25P"]])
def test_a_presets_flag_is_refused_beside_legs(flags):
    ran = yen(*COLLAR, *flags)
    assert ran.code == 2 and f"{flags[0]} does not go with --leg" in ran.err


@pytest.mark.parametrize(
    "flags",
    [
        ["--delta", "25P", "--tenor", "2W"],
        ["--structure", "fly", "--tenor", "11M", "--vol", "0.2/0.4", "--spot", "162"],
        ["--structure", "calendar", "--tenor", "7W,1Y"],
    ],
)
def test_a_ticket_is_one_page_with_nothing_over_its_edge(flags, tmp_path):
    yen(*flags, "-o", tmp_path / "ticket.pdf")
    with pypdfium2.PdfDocument(tmp_path / "ticket.pdf") as document:
        (page,) = document
        text = page.get_textpage()
        assert max(text.get_charbox(at)[2] for at in range(text.count_chars())) < page.get_width() - 30
        assert all(words in text.get_text_bounded() for words in ("Verdict", "Volga", "Value across spot", "Open int."))


def test_the_users_events_are_named_and_a_candidate_that_expires_first_misses_them(tmp_path):
    (tmp_path / "events.csv").write_text("date,event,currency\n2026-07-08,Tankan,JPY\n2026-07-09,ECB,EUR\n")
    result = json.loads(
        yen("--tenor", "2W", "--delta", "25P", "--calendar", tmp_path / "events.csv", "--format", "json").out
    )
    assert [(event["name"], event["series"]) for event in result["events"]] == [("Tankan", "JPUQ6")]
    assert {one["name"]: one["misses"] for one in result["candidates"]}["Earlier expiry"] == ["Tankan 8 Jul"]
