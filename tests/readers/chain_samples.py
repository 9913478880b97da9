"""A small made-up chain, and ways to save it."""

import io
import math
from statistics import NormalDist

import openpyxl

from core.readers.files import read_documents
from core.readers.reading import Document

TIME = "2026-06-10T11:00:00-05:00"
FUTURE = 1.16
STRIKES = (1.14, 1.15, 1.1575, 1.16, 1.1625, 1.17, 1.18)
HEADER = ("time", "symbol", "type", "expiry", "strike", "underlying", "bid", "ask", "settle", "open_interest")


def premium(strike, days, kind):
    deviation, cdf = 0.07 * math.sqrt(days / 365), NormalDist().cdf
    d1 = math.log(FUTURE / strike) / deviation + deviation / 2
    call = FUTURE * cdf(d1) - strike * cdf(d1 - deviation)
    return round(math.exp(-0.04 * days / 365) * (call if kind == "C" else call - FUTURE + strike), 4)


def chain(time=TIME):
    """One dict a row: a future, then 28 options. Its dates do not show whether day or month comes first."""
    rows = [(time, "6EU6", "F", "", "", "", "1.15995", "1.16005", "1.16", "")]
    for series, expiry, days in (("EUUN6", "2026-07-02", 22), ("EUUQ6", "2026-08-07", 58)):
        for strike in STRIKES:
            for kind in "CP":
                mid = premium(strike, days, kind)
                prices = (f"{price:.4f}" for price in (mid - 1e-4, mid + 1e-4, mid))
                symbol = f"{series} {kind}{int(strike * 1000 + 1e-6)}"
                rows.append((time, symbol, kind, expiry, str(strike), "6EU6", *prices, "1250"))
    return [dict(zip(HEADER, row, strict=True)) for row in rows]


def changed(rows, **changes):
    """Each change is a function of the old cell, applied where there is one, or None to drop the column."""
    return [
        {
            name: changes[name](cell) if cell and name in changes else cell
            for name, cell in row.items()
            if changes.get(name, True)
        }
        for row in rows
    ]


def grid(rows):
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def text(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in grid(rows))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def document(content, name="chain.csv"):
    if isinstance(content, list):
        content = text(content)
    return Document(name, content.encode() if isinstance(content, str) else content)


def load(*contents, name="chain.csv"):
    return read_documents([document(content, name) for content in contents])


def only(*contents, name="chain.csv"):
    (snapshot,) = load(*contents, name=name).usable()
    return snapshot
