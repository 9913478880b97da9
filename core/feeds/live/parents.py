"""The parent symbols that the feed asks for: all that CME may list. One not yet listed streams once it is."""

from core.market.contracts import FUTURE_ROOTS, OPTION_ROOTS
from core.market.pairs import PAIRS

WEEKLIES = frozenset(f"{code}.OPT" for code, root in OPTION_ROOTS.items() if root.week and not root.american)
PARENTS = (
    *(f"{root}.FUT" for root in FUTURE_ROOTS),
    *(f"{pair.monthly_root}.OPT" for pair in PAIRS.values()),
    *sorted(WEEKLIES),
)
