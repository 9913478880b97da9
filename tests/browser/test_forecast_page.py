from playwright.sync_api import expect

from tests.running import csv_rows, desk_on, run_cli
from tests.support import june_2026, shared


def fitted(screen, title):
    expect(screen.page.locator("#view .headline h2")).to_contain_text(title)
    return screen.settle()


def test_at_first_start_the_simulated_history_gives_a_forecast_with_its_record(visit, simulated):
    screen = fitted(visit(simulated, "/forecast"), "SIMULATED · MODEL · EURUSD Forecast by Heston-Nandi")
    assert [row["Against"] for row in screen.rows("Scorecard")][:3] == [
        "implied vol",
        "trailing realised",
        "previous quote",
    ]
    assert {"Forecast", "Market ATM", "Band"} <= set(screen.page.locator("#view .key").all_inner_texts())
    assert "one jump a day" in fitted(screen.choose("model", "mfj"), "by MFJ").text()
    assert "Add a forwards file" in screen.choose("model", "peg").page.locator("#view .empty[role=alert]").inner_text()


def test_an_uploaded_history_reaches_the_forecast_a_cross_and_history(visit, tmp_path):
    ecb, bars = shared("data/spot/eurofxref-hist.zip"), tmp_path / "EURUSD.csv"
    bars.write_text("time,close\n2026-06-29 10:00,1.14\n2026-06-29 11:00,1.15\n")
    desk = desk_on(tmp_path / "store", june_2026(30))
    screen = visit(desk, "/data?show=spot")
    add, outcome = screen.page.get_by_role("button", name="Add", exact=True), screen.page.locator("#outcome")
    for file, words in ((bars, "which time zone"), (ecb, "Stored eurofxref-hist.csv")):
        screen.page.set_input_files("#view input[type=file]", file)
        add.click()
        expect(outcome).to_contain_text(words)

    month = fitted(screen.click("Open its forecast"), "EURUSD Forecast").rows("EURUSD forecast")[2]
    command = run_cli("forecast", june_2026(30), "--spot", ecb, "--format", "csv").rows[2]
    assert (month["Tenor"], month["Market The gap"]) == ("1M", f"{float(command['gap']):+.2f}")

    fitted(screen.submit(other="usd/mxn"), "MODEL · USDMXN Forecast")
    assert len(screen.rows("USDMXN indicative grid, MODEL")) == 9
    screen.page.evaluate("addEventListener('copy', (copy) => (window.copied = copy.clipboardData.getData('text')))")
    heading = screen.click("Copy").page.evaluate("window.copied").partition("\n")[0]
    assert heading.startswith("MODEL · USDMXN Forecast") and "23 Nov 2026" in heading and "EURUSD" not in heading
    first = csv_rows(screen.download("CSV")[1].decode().split("\n\n")[0])[0]
    assert (first["pair"], first["flags"].split(";")[0]) == ("USDMXN", "MODEL")

    assert "Realised vol is spot's" in screen.open("/history?show=realised").text()
