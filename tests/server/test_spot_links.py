"""A stored spot history's links open its own forecast, whether or not its pair has listed prices."""

import html
import io
import re
from datetime import date, timedelta

import numpy as np
import pytest

from app import create_app
from tests.constructed import constructed_june
from tests.running import csv_rows, desk_on
from tests.store.test_file_names import page_text


def closes(first):
    days = [day for back in range(900, -1, -1) if (day := date(2026, 6, 30) - timedelta(back)).weekday() < 5]
    rates = first * np.exp(np.cumsum(np.random.default_rng(1).normal(0.0, 0.005, len(days))))
    return "date,close\n" + "".join(f"{day},{rate:.4f}\n" for day, rate in zip(days, rates, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(("pair", "rate", "is_listed"), [("USDMXN", 18.0, False), ("GBPUSD", 1.3, True)])
def test_the_links_open_the_forecast_of_the_historys_own_pair(tmp_path, pair, rate, is_listed):
    desk = desk_on(tmp_path, constructed_june(30))
    client = create_app(desk).server.test_client()
    reply = client.post("/actions/add-spot", data={"files": [(io.BytesIO(closes(rate).encode()), f"{pair}.csv")]}).text
    links = re.findall(r"/forecast\?(spot=[\w&;=%-]+)", reply + page_text(desk, show="spot"))
    queries = {html.unescape(link) for link in links}
    assert len(links) >= 2 and len(queries) == 1
    rows = csv_rows(client.get(f"/export/csv?page=/forecast&{queries.pop()}").text.split("\n\n")[0])
    assert {row["pair"] for row in rows} == {pair}
    assert any(row.get("market_atm") for row in rows) == is_listed
