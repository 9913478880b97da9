"""The expiry dates that a run states beside its tenors."""

from datetime import date

from core.market.conventions import find_conventions
from core.market.pairs import PAIRS
from core.market.tenors import nominal_years, parse_tenor
from core.quotes.otc_run import StatedExpiry
from core.readers.otc.account import Account
from core.readers.tables.dates import parse_day

_SLACK_DAYS, _SLACK_SHARE = 5, 0.5  # how far a run may place a tenor from where the conventions do
_DELIVERY_DAYS = range(1, 7)  # after expiry


def nearest_reading(cell: str, day: date, tenor: str) -> date | None:
    """Of the two ways to read 02/07/2026, the one nearer the tenor. With no tenor there must be only one."""
    readings = {one for day_first in (True, False) if (one := parse_day(cell, day_first)) and one > day}
    if not tenor:
        return readings.pop() if len(readings) == 1 else None
    return min(readings, key=lambda one: abs((one - day).days - 365 * nominal_years(tenor)), default=None)


def unusual_expiries(
    stated: dict[tuple[date, str, str], date],
    conventions: str,
    may_be_deliveries: bool,
    account: Account,
) -> tuple[StatedExpiry, ...]:
    """`stated` is by day, pair and tenor. Only the dates that differ from the conventions' are kept."""
    rules = find_conventions(conventions)
    usual = {key: rules.expiry(PAIRS[key[1]], key[0], parse_tenor(key[2])) for key in stated}
    gaps = {key: (stated[key] - usual[key]).days for key in stated}
    if may_be_deliveries and gaps and all(gap in _DELIVERY_DAYS for gap in gaps.values()):
        account.note(
            "The dates beside the tenors all lie just after the usual expiries, so they are taken for deliveries and "
            "not used. If they are expiries, give their column the role `expiry`."
        )
        return ()
    used = []
    for key, gap in gaps.items():
        place = "{1} {2} on {0}".format(*key)
        if abs(gap) > _SLACK_DAYS + _SLACK_SHARE * min((usual[key] - key[0]).days, 90):
            account.fault("far", place, f"{stated[key]} is too far from {usual[key]} to be its expiry; it is not used.")
        elif gap:
            used.append(StatedExpiry(*key, stated[key]))
            account.fault("stated", place, f"the stated expiry {stated[key]} is used, not the usual {usual[key]}.")
    return tuple(sorted(used))
