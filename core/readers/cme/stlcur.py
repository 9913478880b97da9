"""CME's currency settlement report, `stlcur`: fixed-width text with every future and option of one day."""

import math
from collections.abc import Sequence

import numpy as np

from core.errors import InputError
from core.market.contracts import expiry_is_assumed, future_contract, series_of
from core.quotes.snapshot import Moment, Price
from core.readers.cme import scales
from core.readers.cme.products import FUTURE_CODES, named_pair, option_root, parse_month
from core.readers.cme.stlcur_text import TITLE, Product, Report, parse_reports
from core.readers.reading import Document, FileReport, Reading
from core.readers.tables.sheets import decode_text

FORMAT = "CME settlement report"

_HEAD_BYTES = 4096
_BAD_LINE_SHARE = 0.05  # beyond this the layout is not understood, and the lines that seem to fit may not


def recognises(document: Document) -> bool:
    # Without its zero bytes, the head of a UTF-16 file is ASCII too.
    head = document.content[:_HEAD_BYTES].replace(b"\0", b"").decode("latin-1").upper()
    return TITLE.search(head) is not None and ("CLEARING" in head or "MTH/" in head)


def read(documents: Sequence[Document], reading: Reading) -> None:
    for document in documents:
        account = reading.report(document, FORMAT)
        # A file that fails leaves nothing behind.
        own = Reading(reading.options)
        try:
            for report in parse_reports(decode_text(document.content), document.name):
                _Import(report, account, own).run()
            if not account.options + account.futures:
                why = account.warnings[0] if account.warnings else "CME's report for currencies is named stlcur."
                raise InputError(f"{document.name}: it has no usable price of a pair that can be converted. {why}")
        except InputError as error:
            account.error, account.options, account.futures = str(error), 0, 0
        else:
            reading.builder.absorb(own.builder)


class _Import:
    """Takes one day's report into a reading."""

    def __init__(self, report: Report, account: FileReport, reading: Reading) -> None:
        self.report, self.account, self.reading = report, account, reading
        self.moment = Moment.settlement(report.trade_date)
        self.futures: dict[str, float] = {}  # USD per unit, by symbol

    def run(self) -> None:
        self.check_text()
        products = [product for product in self.report.products.values() if product.code != self.report.unfinished]
        for product in products:
            if product.wanted and not product.month:
                self.add_futures(product)
        for product in products:
            if product.wanted and product.rows:
                try:
                    self.add_options(product)
                except scales.UnreadableError as reason:
                    self.warn(f"{product.code} {product.month} (line {product.line}) is left out: {reason}.")
        unknown = {p.code for p in products if p.month and not p.wanted and named_pair(p.description)}
        if unknown:
            self.warn(f"Options with unknown codes are left out, for lack of an expiry: {', '.join(sorted(unknown))}.")
        self.reading.builder.add_source(self.moment, FORMAT)

    def warn(self, message: str) -> None:
        self.reading.warn(self.account, self.moment, message)

    def check_text(self) -> None:
        report, bad = self.report, self.report.bad_lines
        good = sum(len(product.rows) + len(product.settles) for product in report.products.values())
        if len(bad) > max(1.0, _BAD_LINE_SHARE * good):
            raise InputError(
                f"{self.account.name}, line {bad[0]}: this row and {len(bad) - 1} more do not fit the header's "
                "columns. Download the report again, and import it without editing it."
            )
        if not report.ended:
            lost = f" {report.unfinished}, in which it stops, is left out." if report.unfinished else ""
            self.warn(f"The report has no END OF REPORT line, so it seems cut short.{lost} Download it again.")
        if report.morning:
            self.warn(f"The report is stamped in the morning. Check that its prices are those of {report.trade_date}.")
        if not report.has_counts:
            self.warn("The header lacks EST.VOL or INT, so volume or open interest is missing.")
        if bad:
            self.warn(f"Rows that do not fit the header's columns are left out: {len(bad)}, from line {bad[0]}.")

    def add_futures(self, product: Product) -> None:
        pair = FUTURE_CODES[product.code]
        settles = {month: settle for month, settle in product.settles.items() if settle > 0.0}
        if not settles:
            return
        scale = scales.price_scale(pair, float(np.median(list(settles.values()))))
        if math.isnan(scale):
            self.warn(
                f"{product.code} (line {product.line}) is left out: these are not {pair.currency} futures prices."
            )
            return
        for month, settle in settles.items():
            contract = future_contract(pair, *parse_month(month))
            # A symbol has one digit of the year, so the nearer contract keeps it.
            self.futures.setdefault(contract.symbol, settle * scale)
            self.reading.builder.add_future(self.moment, pair, contract, Price(settle=settle * scale))
        self.account.futures += len(settles)

    def add_options(self, product: Product) -> None:
        today, month = self.report.trade_date, parse_month(product.month)
        root = option_root(product.code, today)
        series = series_of(root, *month) if root else None
        if root is None or series is None:
            raise scales.UnreadableError("that month has no such week")
        if series.expiry <= today:
            return
        against = scales.Underlying.of(root.pair, series, today, self.futures.get(series.underlying, math.nan))
        rows = scales.with_true_strikes(root.pair, np.array(product.rows, scales.ROW))
        rows = scales.with_premiums_times(rows, scales.premium_scale(rows, against))
        scales.check_parity(rows, against)
        if expiry_is_assumed(root, *month):
            self.warn(f"{series.name} falls on a holiday; it is taken to expire on {series.expiry}.")
        scales.add_rows(self.reading.builder, self.moment, root.pair, series, rows)
        self.account.options += len(rows)
