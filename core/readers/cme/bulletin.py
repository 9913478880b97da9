"""CME's Daily Bulletin: PDF sections with one day's settlements, which anyone can download."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from core.errors import InputError
from core.quotes.snapshot import Moment
from core.readers.cme.bulletin_day import Day
from core.readers.cme.bulletin_headings import is_currency_text
from core.readers.cme.bulletin_pdf import read_pages
from core.readers.cme.bulletin_tables import Tables, parse_pages
from core.readers.reading import Document, FileReport, Reading

FORMAT = "Daily Bulletin"

_SECTIONS = "The options are in sections 27 to 39, and the futures in 7 and 8."


def recognises(document: Document) -> bool:
    """Any PDF: its text is compressed, and no other source is a PDF. `read` refuses those that are no bulletin."""
    return b"%PDF-" in document.content[:1024]


def read(documents: Sequence[Document], reading: Reading) -> None:
    days: dict[date, list[tuple[FileReport, Tables]]] = defaultdict(list)
    for document in documents:
        account = reading.report(document, FORMAT)
        try:
            for day, tables in _parse(document).items():
                days[day].append((account, tables))
        except InputError as error:
            account.error = str(error)
    for day, files in days.items():
        moment = Moment.settlement(day)
        for account, tables in files:
            if pages := tables.unread_pages:
                message = f"Option rows that are not understood are left out: {len(pages)}, from page {pages[0]}."
                reading.warn(account, moment, message)
            if pages := tables.undated_pages:
                reading.warn(account, moment, f"Pages without a date are left out: {', '.join(map(str, pages))}.")
        Day(day, files, reading).read()
        reading.builder.add_source(moment, FORMAT)
    for account in (account for files in days.values() for account, _ in files):
        if account.options + account.futures:
            continue
        if account.warnings:
            account.error = f"{account.name}: none of its prices can be used. {account.warnings[0]}"
        else:
            account.warnings.append(f"This section adds no price of a pair that can be converted. {_SECTIONS}")


def _parse(document: Document) -> dict[date, Tables]:
    pages = read_pages(document.content, document.name, _is_currency_page)
    if days := parse_pages(pages, document.name):
        return days
    raise InputError(
        f"{document.name}: this PDF has no currency page of CME's Daily Bulletin, or is a scan of one. {_SECTIONS}"
    )


def _is_currency_page(text: str) -> bool:
    text = text.upper()
    return "BULLETIN#" in text.replace(" ", "") and is_currency_text(text)
