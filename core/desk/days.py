"""The days that a desk can show, by the names that a URL has for them."""

from core.desk.desk import LATEST, SIMULATION, Desk, simulated_days, simulated_key
from core.market.calendars import CME, next_business_day, previous_business_day
from core.market.clock import last_settlement_date, trade_date_at
from core.quotes.snapshot import Snapshot
from core.reports.snapshots import entry_label

_MENU_LENGTH = 60  # the Data page lists them all
_SIMULATED_DAYS = 10


def snapshot_choices(desk: Desk, chosen: str, shown: Snapshot | None) -> dict[str, str]:
    """Labels by key."""
    entries, choices = desk.entries(), {LATEST: "Latest"}
    for at, entry in enumerate(entries):
        if shown and entry.id == shown.id and chosen != LATEST:
            choices[chosen] = entry_label(entry)
        elif at < _MENU_LENGTH:
            choices[entry.id] = entry_label(entry)
    if entries or desk.feed:
        choices[SIMULATION] = "Simulated market"
    if shown and shown.simulated:
        days = simulated_days(trade_date_at(desk.clock()), _SIMULATED_DAYS)
        choices |= {simulated_key(day): f"{day:%a %d %b %Y} · simulated" for day in days}
    return choices if chosen in choices else choices | {chosen: chosen[:24]}


def neighbouring_days(desk: Desk, shown: Snapshot, pair: str) -> tuple[str | None, str | None]:
    """The keys of the nearest days before and after that have the pair."""
    day = shown.moment.trade_date
    if shown.simulated:
        after, now = next_business_day(day, CME), desk.clock()
        onward = simulated_key(after) if after <= last_settlement_date(now) else SIMULATION
        return simulated_key(previous_business_day(day, CME)), onward if after <= trade_date_at(now) else None
    days = {entry.moment.trade_date for entry in desk.entries() if pair in entry.pairs}
    earlier = max((one.isoformat() for one in days if one < day), default=None)
    live = desk.feed and desk.feed.latest()
    return earlier, min(
        (one.isoformat() for one in days if one > day),
        default=LATEST if live and live.moment.trade_date > day else None,
    )


def pinned_key(desk: Desk, shown: Snapshot, pair: str) -> str:
    """A key that will mean this day tomorrow too: its date, unless that means a later snapshot."""
    day = shown.moment.trade_date
    if shown.simulated:
        return simulated_key(day) if day <= last_settlement_date(desk.clock()) else SIMULATION
    of_the_day = [entry.id for entry in desk.entries() if entry.moment.trade_date == day and pair in entry.pairs]
    return shown.id if shown.id in of_the_day[1:] else day.isoformat() if of_the_day else LATEST
