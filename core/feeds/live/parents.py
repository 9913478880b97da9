"""Which parent symbols to ask the gateway for. Some weekly roots are always unlisted, which may end a session."""

import re
from datetime import date

from core.market.calendars import previous_business_day
from core.market.contracts import FUTURE_ROOTS, OPTION_ROOTS, listed_series
from core.market.pairs import PAIRS

_ALWAYS = [f"{root}.FUT" for root in FUTURE_ROOTS] + [f"{pair.monthly_root}.OPT" for pair in PAIRS.values()]
_WEEKLIES = frozenset(f"{code}.OPT" for code, root in OPTION_ROOTS.items() if root.week and not root.american)
_PARENT = re.compile(r"\b\w+\.(?:OPT|FUT)\b")


def parents_in(text: str) -> set[str]:
    return set(_PARENT.findall(text))


def names_only_weeklies(text: str) -> bool:
    return set() < parents_in(text) <= _WEEKLIES


class Parents:
    def __init__(self) -> None:
        self.left_out: set[str] = set()

    @property
    def wanted(self) -> list[str]:
        return _ALWAYS + sorted(_WEEKLIES - self.left_out)

    @property
    def monthlies_only(self) -> bool:
        return self.left_out == _WEEKLIES

    def narrow(self, unresolved: set[str], trade_date: date) -> None:
        """Ask for less after a session has ended over these parents; none if the gateway did not name them."""
        named = unresolved & _WEEKLIES
        if unresolved and not named:
            return
        if named and not self.left_out:
            self.left_out = named
            return
        # A gateway that names them one at a time would take dozens of tries, so the listing rules step in.
        unlisted = named | (_WEEKLIES - _listed(trade_date))
        self.left_out |= _WEEKLIES if unlisted <= self.left_out else unlisted


def _listed(trade_date: date) -> set[str]:
    days = (trade_date, previous_business_day(trade_date))  # the day before still has today's expiries
    return {f"{series.name[:-2]}.OPT" for pair in PAIRS.values() for day in days for series in listed_series(pair, day)}
