"""What the book is fit to show at a time, and what must be said of it."""

from core.feeds.feed import FeedStatus
from core.market.calendars import CME, is_business_day
from core.market.clock import CHICAGO
from core.quotes.snapshot import Snapshot
from core.readers.databento.dbn_book import Book, Session
from core.readers.databento.dbn_records import SECOND_NS, to_instant

# While Globex trades, neither the currencies' options nor their futures stand still for this long.
_FROZEN_NS = 300 * SECOND_NS
# Nor do one currency's options for this long. Their vols would be read against a future that has moved on.
_CURRENCY_FROZEN_NS = 900 * SECOND_NS
# After skipped records, an older quote may have changed unseen. Those that matter are renewed within this time.
_RENEWAL_NS = 60 * SECOND_NS


def verdict(
    book: Book, time_ns: int, skips_ns: list[int], shown: Snapshot | None
) -> tuple[Snapshot | None, FeedStatus]:
    """`skips_ns` are the times when the gateway skipped records. `shown` stays where there is nothing better."""
    session = Session.at(time_ns)
    options_ns, futures_ns = book.last_quoted_ns()
    trouble = _frozen("option", max(options_ns.values(), default=0), time_ns) or _frozen("futures", futures_ns, time_ns)
    if not trouble:
        still = [
            name for name, last_ns in options_ns.items() if last_ns > 0 and time_ns - last_ns > _CURRENCY_FROZEN_NS
        ]
        since_ns = max((skip_ns for skip_ns in skips_ns if skip_ns + _RENEWAL_NS <= time_ns), default=0)
        if snapshot := book.quoted(time_ns, since_ns, without=still):
            remarks = [f"The option quotes of {', '.join(still)} stand still, and are left out."] * bool(still)
            remarks += ["Databento skipped records, so some quotes may be late."] * (
                max(skips_ns, default=0) > since_ns
            )
            return snapshot, FeedStatus("live", " ".join(remarks))
    if time_ns < session.open_ns:
        opens = to_instant(session.open_ns).astimezone(CHICAGO)
        status = FeedStatus("closed", f"The market is closed until {opens:%A %H:%M} in Chicago.")
    elif not is_business_day(session.trade_date, CME):  # Globex trades through part of some holidays
        status = FeedStatus("closed", "The market is closed for a holiday.")
    else:
        status = FeedStatus("stale", trouble or "No option is quoted.")
    day = book.settle_date(time_ns)
    settled = book.settled(day) if day else None
    if settled and (status.state == "closed" or shown is None or shown.moment <= settled.moment):
        return settled, FeedStatus(status.state, f"{status.detail} These are the settlements of {day}.")
    return shown, status


def _frozen(kind: str, last_ns: int, time_ns: int) -> str:
    if last_ns <= 0:
        return f"No {kind} quote has come."
    frozen = time_ns - last_ns > _FROZEN_NS
    return f"No {kind} quote has changed since {to_instant(last_ns):%H:%M} UTC." if frozen else ""
