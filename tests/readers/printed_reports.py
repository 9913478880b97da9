"""Settlement reports and Daily Bulletins, printed from model prices."""

import io
import math
from dataclasses import dataclass
from datetime import date
from statistics import NormalDist

import pytest
from reportlab.pdfgen.canvas import Canvas

from core.market.contracts import series_of
from core.market.pairs import PAIRS
from core.readers.cme.products import option_root, parse_month
from core.readers.reading import Document, Reading

TODAY = date(2026, 11, 25)
FUTURES = {"EURUSD": 1.1613, "USDJPY": 0.006292, "GBPUSD": 1.3217, "AUDUSD": 0.6533, "USDCAD": 0.7118, "USDCHF": 1.2462}
FUTURES |= {"USDMXN": 0.05441, "NZDUSD": 0.5712}
CARRY = 1.004  # from one quarterly future to the next
RATE = 0.04


@dataclass(frozen=True)
class Option:
    series: str
    strike: float
    is_call: bool
    premium: float  # zero at the cabinet price
    delta: float
    open_interest: int


def future_of(pair, month, level=1.0):
    """The price of the future of a month such as MAR27."""
    year, number = parse_month(month)
    tick = PAIRS[pair].option_tick
    return round(level * FUTURES[pair] * CARRY ** ((year * 12 + number - 2026 * 12 - 12) / 3) / tick) * tick


def options(code, month, *, today=TODAY, sides=(True, False), reach=2.2, level=1.0, vol=0.09, delta_lag=0):
    """One series under Black's model with a smile, by strike. Short ones have quarter strikes.

    With `delta_lag`, deltas have that many days less to run than their vols, as in the bulletin of 2018.
    """
    root = option_root(code, today)
    pair, series = root.pair, series_of(root, *parse_month(month))
    delivery = {"H": "MAR", "M": "JUN", "U": "SEP", "Z": "DEC"}[series.underlying[2]]
    future = future_of(pair.name, f"{delivery}{today.year // 10 % 10}{series.underlying[3]}", level)
    years = (series.expiry - today).days / 365
    step = pair.option_tick * (25 if years < 0.1 else 50)
    count = math.ceil(reach * 0.09 * math.sqrt(years) * future / step)
    stretch = math.sqrt(1 + delta_lag / (365 * years))
    result, cdf = [], NormalDist().cdf
    for index in range(-count, count + 1):
        strike = round((round(future / step) + index) * step, 10)
        distance = math.log(strike / future) / math.sqrt(years)
        stdev = (vol - 0.03 * distance + 0.3 * distance**2) * math.sqrt(years)
        d1 = math.log(future / strike) / stdev + stdev / 2
        for is_call in sides:
            sign = 1 if is_call else -1
            value = math.exp(-RATE * years) * sign * (future * cdf(sign * d1) - strike * cdf(sign * (d1 - stdev)))
            premium = round(value / pair.option_tick) * pair.option_tick
            interest = 100 + 7 * abs(index) + is_call + series.expiry.day * 100
            result.append(Option(series.name, strike, is_call, premium, cdf(sign * d1 * stretch), interest))
    return result


def printed(value, unit=1.0):
    """In CME's way, without a leading zero."""
    return f"{value / unit:.8f}".rstrip("0").rstrip(".").lstrip("0") or "CAB"


def strike_digits(strike, unit):
    return str(int(strike / unit + 1e-6))


def read(reader, *contents):
    """The snapshots and the file reports."""
    documents = [Document(f"file{index}", content) for index, content in enumerate(contents, 1)]
    assert all(map(reader.recognises, documents))
    reading = Reading()
    reader.read(documents, reading)
    return reading.builder.snapshots(), reading.reports


def assert_holds(chain, expected):
    """The chain has exactly these options, at these prices."""
    names = [chain.series[index].name for index in chain.series_index]
    keys = list(zip(names, chain.strike.round(10).tolist(), chain.is_call.tolist(), strict=True))
    wanted = {(option.series, option.strike, option.is_call): option for option in expected}
    assert sorted(keys) == sorted(wanted)
    premiums = [0.0 if cabinet else settle for cabinet, settle in zip(chain.cabinet, chain.settle, strict=True)]
    assert premiums == pytest.approx([wanted[key].premium for key in keys], abs=1e-12)
    assert chain.open_interest.tolist() == [wanted[key].open_interest for key in keys]


def bulletin_block(heading, month, rows, strike_unit, premium_unit=1.0):
    """Lines, each a text or a list of cells."""
    lines = [heading, f"{month} {heading} (FUTURES SETT. .00)"]
    for option in rows:
        settle = printed(option.premium, premium_unit)
        change = ["CAB", "----"] if settle == "CAB" else [f"{settle}-", "0.001"]
        delta = f"{option.delta:.3f}".lstrip("0")
        tail = ["----", "12", str(option.open_interest), "+ 3", ".0990B", ".0001A"]
        lines.append([strike_digits(option.strike, strike_unit), *["----"] * 3, ".0777N", *change, delta, *tail])
    return [*lines, "TOTAL 12 345"]


def bulletin_futures(heading, pair, months=("DEC26", "MAR27", "JUN27"), level=1.0):
    prices = {month: future_of(pair, month, level) for month in months}
    rows = [
        [month, *["----"] * 3, printed(p), f"({1 / p:.4f})", "- 8", "----", "5", "9"] for month, p in prices.items()
    ]
    return [heading, *rows, f"TOTAL {heading} 0 5"]


def bulletin_pdf(*sections, today=TODAY, lines_a_page=45):
    """Each section is a title and its lines. Cells are drawn from the right, so the text's order is not the page's."""
    content = io.BytesIO()
    canvas = Canvas(content, pagesize=(612, 1008), invariant=True)
    for title, lines in sections:
        for start in range(0, len(lines), lines_a_page):
            canvas.setFont("Courier", 6)
            canvas.drawString(18, 905, f"PG99 BULLETIN # 227@   {title}   {today:%a, %b %d, %Y}  PG99")
            canvas.drawString(18, 895, "STRIKE OPEN RANGE HIGH LOW CLOSING RANGE SETT.PRICE & PT.CHGE. DELTA")
            for index, line in enumerate(lines[start : start + lines_a_page]):
                for column, cell in reversed(list(enumerate([line] if isinstance(line, str) else line))):
                    canvas.drawString(18 + 40 * column, 885 - 6 * index, cell)
            canvas.drawString(200, 20, "© Copyright CME Group Inc. All rights reserved.")
            canvas.showPage()
    canvas.save()
    return content.getvalue()


def side_of(rows, is_call):
    return [option for option in rows if option.is_call == is_call]


def warnings_of(accounts):
    assert not any(account.error for account in accounts)
    return [warning for account in accounts for warning in account.warnings]


def two_files(name, lines_of, futures=(), **layout):
    """The section of calls, which has the futures, and that of puts."""
    calls = bulletin_pdf((f"{name} CALL OPTIONS", [*futures, *lines_of(True)]), **layout)
    return calls, bulletin_pdf((f"{name} PUT OPTIONS", lines_of(False)), **layout)
