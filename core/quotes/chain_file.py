"""The chain file: one row a contract."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from core.market.contracts import Series, parse_future, parse_series
from core.market.pairs import Pair, find_pair
from core.quotes.reading import Document, Reading
from core.quotes.snapshot import Moment, Price
from core.quotes.tables import decode_text

FORMAT = "chain file"


def read(documents: Sequence[Document], reading: Reading) -> None:
    for document in documents:
        report = reading.report(document, FORMAT)
        groups = defaultdict(list)
        for row in csv.DictReader(decode_text(document.content).splitlines()):
            groups[row.get("time") or row["session"], row["symbol"].split()[0]].append(row)
        for (time, code), rows in groups.items():
            if len(time) > 10:
                moment = Moment.live(datetime.fromisoformat(time))
            else:
                moment = Moment.settlement(date.fromisoformat(time))
            reading.builder.add_source(moment, FORMAT)
            prices = {side: [float(row.get(side) or "nan") for row in rows] for side in ("bid", "ask", "settle")}
            first = Price(*(column[0] for column in prices.values()))
            if future := parse_future(code, moment.trade_date):
                reading.builder.add_future(moment, *future, first)
                report.futures += 1
            elif option := parse_series(code, moment.trade_date):
                _add(reading, moment, *option, rows, prices)
                report.options += len(rows)
            else:
                reading.builder.add_spot(moment, find_pair(code), first)


def _add(reading: Reading, moment: Moment, pair: Pair, series: Series, rows: list[dict], prices: dict) -> None:
    series = Series(series.name, date.fromisoformat(rows[0]["expiry"]), series.underlying)
    strikes = [float(row["strike"]) for row in rows]
    calls = [(row.get("right") or row["type"]) == "C" for row in rows]
    interest = [float(row.get("oi") or "nan") for row in rows]
    symbols = [row["symbol"] for row in rows]
    reading.builder.add_options(moment, pair, series, strikes, calls, symbol=symbols, open_interest=interest, **prices)
